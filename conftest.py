"""Settings for the tests and for the examples in the docs: no network, and no litter."""

import ipaddress
import os
import socket

import pytest
from astropy.utils import iers
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# For the expected values that tests take from astropy. The package itself needs neither
# setting, which tests/bodies/test_offline.py shows in a fresh process.
iers.conf.auto_download = False
iers.conf.auto_max_age = None


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    look_up = socket.getaddrinfo

    def guarded(host, *args, **kwargs):
        if host not in (None, "", "localhost", socket.gethostname()) and not _is_loopback(host):
            pytest.fail(f"a test tried to reach {host}")
        return look_up(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)


@pytest.fixture(autouse=True)
def examples_in_a_scratch_directory(request, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))


def _is_loopback(host):
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False

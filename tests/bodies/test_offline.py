"""With astropy's own defaults, in a fresh process whose IERS tables look years out of date."""

import subprocess
import sys

SCRIPT = """
import sys, warnings

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "urllib.Request"):
        print("NETWORK", event)
        raise OSError("no network")

sys.addaudithook(refuse)

from astropy.time import Time
from astropy.utils import iers
import astro_formulaire as af
from astro_formulaire.cli.main import main

future = Time("2040-01-01", scale="tai")
iers.LeapSeconds._today = staticmethod(lambda: future)
Time.now = classmethod(lambda cls: future)

warnings.simplefilter("error")
dates = ["1800-01-01", "1910-05-18", "1961-01-01", "2029-04-13", "2200-12-31"]
comet = af.example()
for frame in ("icrs", "B1950", "of-date"):
    comet.ephemeris(dates, "586", model="two-body", columns="all", frame=frame)
comet.apparent(dates, "586", model="two-body")
af.get_sun(dates)
af.get_body("moon", dates, "586")
for form in ("table", "csv", "ecsv"):
    span = ["--start", dates[0], "--stop", dates[-1], "--step", "50y"]
    assert main(["ephem", "Mars", "--site", "586", "--format", form, *span]) == 0
assert iers.conf.auto_download and iers.conf.auto_max_age is not None
"""


def test_any_date_from_a_site_downloads_nothing_and_does_not_warn():
    run = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert run.stderr == ""
    assert run.returncode == 0
    assert "NETWORK" not in run.stdout

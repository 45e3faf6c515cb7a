"""From whatever the user gave as ``ephemeris`` to a source."""

import os
import re
import stat
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Any

from astropy.coordinates import solar_system_ephemeris

from ..core.constants import EARTH
from ..core.errors import EphemerisError, FetchError
from .builtin import BuiltinSource
from .protocol import Source
from .series import DATA, SeriesSource, default_series, published_series
from .series_file import is_ecsv, read_series
from .spk import SpkSource

KERNEL = str(DATA / "planets.bsp")

_JPL_NAME = re.compile(r"jpl|de[0-9]{3}s?")
_JPL_FOLDER = "https://naif.jpl.nasa.gov/pub/naif/generic_kernels/spk/planets/"
_PLANETARY = frozenset((*range(1, 10), EARTH))
_CHOICES = (
    "'series', 'published', 'kernel', 'builtin', a SunSeries, the path of an SPK file, "
    "or a JPL name such as 'de440'"
)


@cache
def shipped_kernel() -> Source:
    return SpkSource([KERNEL], "kernel")


_NAMED: dict[str, Callable[[], Source]] = {
    "series": default_series,
    "published": published_series,
    "kernel": shipped_kernel,
    "builtin": cache(BuiltinSource),
}


def resolve(ephemeris: Any, *, short: bool) -> Source:
    """Give the source for an ``ephemeris`` argument; ``short`` says that a series would do."""
    if ephemeris is None:
        ephemeris = solar_system_ephemeris.get()
        if ephemeris is None or str(ephemeris).lower() == "builtin":
            return default_series() if short else shipped_kernel()
    if isinstance(ephemeris, str) and ephemeris.lower() in _NAMED:
        return _NAMED[ephemeris.lower()]()
    if isinstance(ephemeris, str | os.PathLike):
        return _files([ephemeris])
    if isinstance(ephemeris, SpkSource | SeriesSource | BuiltinSource):
        return ephemeris
    if isinstance(ephemeris, list | tuple) and ephemeris:
        return _files(ephemeris)
    if hasattr(ephemeris, "_source"):
        return ephemeris._source
    if hasattr(ephemeris, "heliocentric") and hasattr(ephemeris, "holds"):
        return ephemeris
    raise EphemerisError(f"ephemeris {ephemeris!r:.60} is not understood: give {_CHOICES}")


def _files(names: Sequence[Any]) -> Source:
    paths, labels = zip(*(_located(name) for name in names), strict=True)
    if paths == (KERNEL,):
        return shipped_kernel()
    return _opened(paths, " + ".join(labels), tuple(_version(path) for path in paths))


@lru_cache(maxsize=16)
def _opened(paths: tuple[str, ...], label: str, versions: tuple[Any, ...]) -> Source:
    """Open files once, and again whenever ``versions`` shows that one was rewritten."""
    if len(paths) == 1 and is_ecsv(paths[0]):
        return read_series(paths[0])
    source = SpkSource(paths, label)
    if _PLANETARY.isdisjoint(source.targets):
        # A kernel of small bodies or satellites alone has no Earth to see them from.
        return SpkSource((KERNEL, *paths), f"kernel + {label}")
    return source


def _located(name: Any) -> tuple[str, str]:
    """Give a kernel's absolute path and its label."""
    if not isinstance(name, str | os.PathLike):
        raise EphemerisError(f"a list of ephemerides takes SPK files only, not {name!r:.60}")
    text = os.fsdecode(name)
    if text == KERNEL or (isinstance(name, str) and text.lower() == "kernel"):
        return KERNEL, "kernel"
    path = os.path.abspath(os.path.expanduser(text))
    if isinstance(name, str) and not os.path.isfile(path):
        if _JPL_NAME.fullmatch(text.lower()):
            return _downloaded(_jpl_address(text.lower())), text.lower()
        if text.lower().startswith(("http://", "https://", "ftp://", "file://")):
            return _downloaded(text), text
        if not os.path.exists(path) and not re.search(r"[./\\]", text):
            raise _unknown_name(text)
    if text.strip() == "":
        raise _unknown_name(text)
    return path, os.path.basename(path)


def _unknown_name(text: str) -> EphemerisError:
    if text.lower() in _NAMED:
        return EphemerisError(f"a list of ephemerides takes SPK files only, not {text!r}")
    near = get_close_matches(text.lower(), _NAMED, n=1)
    hint = f"Did you mean {near[0]!r}? " if near else ""
    return EphemerisError(f"no ephemeris or file is named {text!r:.60}. {hint}Give {_CHOICES}")


def _version(path: str) -> tuple[int, ...]:
    try:
        status = os.stat(path)
    except FileNotFoundError:
        raise EphemerisError(
            f"the kernel {path} does not exist. Check the path, or give {_CHOICES}"
        ) from None
    except (OSError, ValueError) as error:
        raise EphemerisError(f"cannot read the kernel {path}: {error}") from error
    if not stat.S_ISREG(status.st_mode):
        kind = "a directory" if stat.S_ISDIR(status.st_mode) else "not a regular file"
        raise EphemerisError(f"{path} is {kind}: give the path of an SPK (.bsp) file")
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _jpl_address(name: str) -> str:
    """Use astropy's own address, so that a file that it has cached is not fetched again."""
    from astropy.coordinates.solar_system import DEFAULT_JPL_EPHEMERIS

    return f"{_JPL_FOLDER}{DEFAULT_JPL_EPHEMERIS if name == 'jpl' else name}.bsp"


def _downloaded(address: str) -> str:
    from http.client import HTTPException

    from astropy.utils.data import download_file

    try:
        return download_file(address, cache=True)
    except (OSError, ValueError, HTTPException) as error:
        raise FetchError(
            f"cannot download the kernel {address}: {error}. "
            "Give the path of a copy, or use ephemeris='kernel', which needs no network"
        ) from error

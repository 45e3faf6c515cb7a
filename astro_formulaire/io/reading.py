"""Reading orbits from a file, a text or a remote source."""

import io
from typing import Any

from astropy.table import Table

from ..bodies.orbit import Orbit
from ..core.errors import FormatError
from .collector import Collector
from .detection import READERS, detect, format_name
from .inputs import open_input
from .tables import from_table


def read(
    source: Any,
    format: str | None = None,
    *,
    errors: str = "warn",
    refresh: bool = False,
    timeout: float = 30.0,
) -> Orbit:
    if isinstance(source, Table):
        return from_table(source, errors=errors)
    return _read(source, None, format, errors)


def from_string(text: str, format: str | None = None, *, errors: str = "warn") -> Orbit:
    if not isinstance(text, str | bytes):
        raise FormatError(f"a {type(text).__name__} is not text: for a file use Orbit.read")
    stream = io.BytesIO(text) if isinstance(text, bytes) else io.StringIO(text, newline="")
    return _read(stream, "the text", format, errors)


def _read(source: Any, label: str | None, format: str | None, errors: str) -> Orbit:
    if format is not None and format_name(format) not in READERS:
        raise FormatError(f"unknown format {format!r:.40}: choose from {', '.join(READERS)}")
    with open_input(source, label) as opened:
        collector = Collector(opened.label, errors)
        name = detect(opened) if format is None else format_name(format)
        READERS[name](opened, collector)
        if opened.cut_short:
            collector.report.cut_short("its compressed data is cut off, so the rest is missing")
    orbit = collector.orbit()
    if not len(orbit) and not collector.may_be_empty:
        raise FormatError(f"{opened.label} has no orbits in it, read as the format {name!r}")
    return orbit

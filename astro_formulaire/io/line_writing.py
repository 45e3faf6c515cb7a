"""What the writers of one line for each orbit have in common."""

import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np

from ..bodies.orbit import Orbit
from ..core.alerts import abridge, warn
from ..core.arrays import Bools, Floats
from ..core.conics import mean_motion
from ..core.elements import NO_LAW, Elements
from ..core.errors import FormatError
from ..core.name_parts import NameParts

_LINES_A_BLOCK = 20_000


def in_blocks(elements: Elements) -> Iterator[Elements]:
    for start in range(0, len(elements.q), _LINES_A_BLOCK):
        yield elements[start : start + _LINES_A_BLOCK]


def rows(*columns: Any) -> Iterator[tuple[Any, ...]]:
    return zip(*(np.asarray(column).tolist() for column in columns), strict=True)


def write_lines(file: BinaryIO, lines: Iterable[str]) -> None:
    file.write("".join(f"{line}\n" for line in lines).encode("utf-8", "replace"))


def refuse(orbit: Orbit, bad: Bools, title: str, reason: str) -> None:
    if bad.any():
        raise FormatError(f"{title} cannot hold {_listed(orbit, bad)}: {reason}")


def warn_of_losses(orbit: Orbit, title: str, laws_held: Bools, long_names: Bools) -> None:
    """Say once what the format has no room for, short of the elements themselves."""
    forces, laws = orbit._elements.outgassing, orbit._elements.magnitudes.law
    losses = {
        "the non-gravitational terms": (forces.a1 != 0) | (forces.a2 != 0) | (forces.a3 != 0),
        "the magnitude law": ~laws_held & (laws != NO_LAW),
        "the whole name": long_names,
    }
    lost = [f"{what} of {_listed(orbit, mask)}" for what, mask in losses.items() if mask.any()]
    if lost:
        warn(f"{title} has no room for {', or for '.join(lost)}; ECSV and FITS keep everything")


def anomaly_deg(elements: Elements, jd1: Floats, jd2: Floats | float) -> Floats:
    """Give an ellipse's mean anomaly at a date, within ±180°."""
    since = (jd1 - elements.tperi1) + (jd2 - elements.tperi2)
    anomaly = np.degrees(mean_motion(elements.q, elements.e) * since)
    return anomaly - 360.0 * np.rint(anomaly / 360.0)


def within_turn(degrees: Floats, decimals: int) -> Floats:
    """Round first, so that 360 is never printed."""
    return np.round(degrees % 360.0, decimals) % 360.0


def fitted(value: float, width: int, decimals: int) -> str:
    """Print a number in its field, with fewer decimals if it is large; NaN is blank."""
    if value != value:
        return " " * width
    text = f"{value:{width}.{decimals}f}"
    return text if len(text) <= width else f"{value:{width}.{decimals + width - len(text)}f}"


def mpc_name(parts: NameParts) -> str:
    """Spell a name as the MPC does, which is what planetarium programs expect."""
    if parts.is_periodic:
        return f"{parts.designation}/{parts.words}".rstrip("/")
    if parts.number:
        return f"({parts.number}) {parts.words or parts.provisional}".rstrip()
    if parts.kind and parts.words:
        return f"{parts.designation} ({parts.words})"
    return f"{parts.designation} {parts.words}".strip()


def ascii_line(name: str) -> str:
    """Drop accents and line ends, which would shift the columns for a reader of bytes."""
    if name.isascii() and name.isprintable():
        return name.strip()
    letters = unicodedata.normalize("NFKD", " ".join(name.split()).replace("ʻ", "'"))
    bare = "".join(it for it in letters if it.isprintable() and not unicodedata.combining(it))
    return bare.encode("ascii", "replace").decode()


def _listed(orbit: Orbit, mask: Bools) -> str:
    places = np.flatnonzero(mask)
    names = [str(orbit._elements.name[row])[:60] or f"row {row}" for row in places[:3]]
    return abridge(names) + (f" and {len(places) - 3:,} more" if len(places) > 3 else "")

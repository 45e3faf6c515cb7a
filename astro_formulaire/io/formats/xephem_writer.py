"""Writing XEphem's .edb lines."""

import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ...bodies.orbit import Orbit
from ...core.arrays import Bools
from ...core.calendar import from_julian_date
from ...core.conics import mean_motion
from ...core.elements import COMET_LAW, HG_LAW, Elements
from ..line_writing import anomaly_deg, in_blocks, refuse, rows, warn_of_losses, write_lines

# Commas and bars separate fields, and the others begin a comment.
_RESERVED = re.compile(r"^[#!*\s]+|[,|\x00-\x1f\x7f-\x9f\u2028\u2029]")
_FARTHEST_JD = 3.6e8


def write_xephem(orbit: Orbit, file: BinaryIO) -> None:
    elements = orbit._elements
    too_far = np.abs(_dates(elements)[0]) > _FARTHEST_JD
    refuse(orbit, too_far, "XEphem", "its date is a million years away; write ECSV or FITS")
    for block in in_blocks(elements):
        write_lines(file, _lines(block))
    altered = np.array([bool(_RESERVED.search(name)) for name in elements.name.tolist()], bool)
    warn_of_losses(orbit, "XEphem", _laws_held(elements), altered)


def _laws_held(elements: Elements) -> Bools:
    law = elements.magnitudes.law
    return (law == COMET_LAW) | ((law == HG_LAW) & (elements.e < 1))


def _dates(elements: Elements) -> np.ndarray:
    """Give an ellipse's epoch, or else the time of perihelion, where M is 0."""
    has_epoch = (elements.e < 1) & ~np.isnan(elements.epoch1)
    epoch, tperi = (elements.epoch1, elements.epoch2), (elements.tperi1, elements.tperi2)
    return np.where(has_epoch, epoch, tperi)


def _lines(block: Elements) -> Iterator[str]:
    jd1, jd2 = _dates(block)
    year, month, day, fraction = from_julian_date(jd1, jd2, decimals=8)
    dates = [f"{m:02d}/{_trimmed(d, 8)}/{y}" for y, m, d in rows(year, month, day + fraction)]
    names = [_RESERVED.sub(" ", name).strip() or "unnamed" for name in block.name.tolist()]
    # XEphem keeps M in single precision, which serves -0.001 far better than 359.999.
    anomaly = anomaly_deg(block, jd1, jd2)
    motion = np.degrees(mean_motion(block.q, block.e))
    angles = block.inc_deg, block.node_deg % 360, block.argperi_deg % 360
    columns = rows(block.q, block.e, *angles, anomaly, motion)
    for name, date, magnitude, values in zip(
        names, dates, _magnitudes(block), columns, strict=True
    ):
        q, e, inc, node, argperi, m, n = values
        orientation = f"{inc:.8f},{node:.8f},{argperi:.8f}"
        if e < 1:
            middle = f"e,{orientation},{q / (1 - e):.13g},{n:.8g},{e!r},{m:.13g},{date}"
        elif e > 1:
            middle = f"h,{date},{orientation},{e!r},{q:.13g}"
        else:
            middle = f"p,{date},{inc:.8f},{argperi:.8f},{q:.13g},{node:.8f}"
        yield f"{name},{middle},2000,{magnitude}"


def _magnitudes(block: Elements) -> Iterator[str]:
    laws = block.magnitudes
    columns = rows(_laws_held(block), block.e < 1, laws.law, laws.absolute, laws.slope)
    for held, is_ellipse, law, absolute, slope in columns:
        prefix = ("g " if law == COMET_LAW else "H ") if is_ellipse else ""
        yield f"{prefix}{absolute:.6g},{slope:.6g}" if held else ","


def _trimmed(value: float, decimals: int) -> str:
    text = f"{value:0{decimals + 3}.{decimals}f}".rstrip("0")
    return f"{text}0" if text.endswith(".") else text

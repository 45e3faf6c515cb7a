"""Writing the MPC's one-line formats, MPCORB and CometEls, for planetarium programs."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from astropy.time import Time

from ...bodies.orbit import Orbit
from ...core.arrays import Bools, Floats
from ...core.calendar import from_julian_date, to_julian_date
from ...core.conics import mean_motion
from ...core.constants import GM_SUN
from ...core.designations import BASE62, try_pack
from ...core.elements import COMET_LAW, HG_LAW, Elements
from ...core.name_parts import split_name
from ..line_writing import (
    anomaly_deg,
    ascii_line,
    fitted,
    in_blocks,
    mpc_name,
    refuse,
    rows,
    warn_of_losses,
    within_turn,
    write_lines,
)
from .cometels import COMETELS
from .mpcorb import MPCORB

_NUMBERED = re.compile(r"\((\d{1,8})\)(?: (.*))?")
_OTHERWISE = "write it as XEphem, ECSV or FITS"

# An epoch this near 0h TT, as 0h UTC is, needs no integration to get there.
_NEAR_MIDNIGHT = 0.002

# How far rounding may move a body, as a fraction of its distance at perihelion.
_COARSEST = 1e-3


def write_mpcorb(orbit: Orbit, file: BinaryIO) -> None:
    elements = orbit._elements
    refuse(orbit, elements.e >= 1, "MPCORB", "it is for ellipses alone; write CometEls instead")
    refuse(
        orbit,
        np.isnan(elements.epoch1),
        "MPCORB",
        "it needs an epoch; write CometEls, or give one by propagate(epoch, model='two-body') "
        "(--epoch DATE --model two-body in a terminal)",
    )
    refuse(orbit, _outside(elements.epoch1, 1000, 3599), "MPCORB", "its epochs are of 1000-3599")
    elements = _at_midnight(orbit)
    too_coarse = _too_coarse_for_mpcorb(elements)
    refuse(
        orbit, too_coarse, "MPCORB", "its a, e and M have too few digits; write CometEls instead"
    )
    held = _magnitudes_held(elements, HG_LAW, -9.99)
    long_names = []
    for block, block_held in _blocks(elements, held):
        labels = [_asteroid_labels(name) for name in block.name.tolist()]
        long_names += [len(readable) > MPCORB.spans["name"].width for _, readable in labels]
        write_lines(file, _mpcorb_lines(block, block_held, labels))
    warn_of_losses(orbit, "MPCORB", held, np.array(long_names, dtype=bool))


def write_cometels(orbit: Orbit, file: BinaryIO) -> None:
    elements = orbit._elements
    refuse(
        orbit,
        _outside(elements.tperi1, -999, 9999),
        "CometEls",
        f"its years have four digits; {_OTHERWISE}",
    )
    refuse(
        orbit,
        _outside(elements.epoch1, -999, 9999),
        "CometEls",
        f"its years have four digits; {_OTHERWISE}",
    )
    unfit = (elements.q >= 1e6) | (elements.e >= 1e4) | (_COARSEST * elements.q < 5e-7)
    refuse(orbit, unfit, "CometEls", f"q or e does not fit its columns; {_OTHERWISE}")
    elements = _at_midnight(orbit)
    held = _magnitudes_held(elements, COMET_LAW, -89.0)
    long_names = []
    for block, block_held in _blocks(elements, held):
        labels = [_comet_labels(name) for name in block.name.tolist()]
        long_names += [len(readable) > COMETELS.spans["name"].width for _, readable in labels]
        write_lines(file, _cometels_lines(block, block_held, labels))
    warn_of_losses(orbit, "CometEls", held, np.array(long_names, dtype=bool))


def _blocks(elements: Elements, held: Bools) -> Iterator[tuple[Elements, Bools]]:
    start = 0
    for block in in_blocks(elements):
        yield block, held[start : start + len(block.q)]
        start += len(block.q)


def _outside(jd: Floats, first_year: int, last_year: int) -> Bools:
    (first, last), _ = to_julian_date([first_year, last_year], [1, 12], [2, 30])
    return (jd < first) | (jd > last)


def _magnitudes_held(elements: Elements, law: int, least: float) -> Bools:
    laws = elements.magnitudes
    numbers = np.array([laws.absolute, laws.slope])
    return (laws.law == law) & ((numbers > least) & (numbers < 89)).all(axis=0)


def _at_midnight(orbit: Orbit) -> Elements:
    """Give the elements at the nearest 0h, the only epochs that these formats have."""
    elements = orbit._elements
    midnight = np.rint(elements.epoch1 - 0.5 + elements.epoch2) + 0.5
    far = np.flatnonzero(np.abs(elements.epoch1 - midnight + elements.epoch2) > _NEAR_MIDNIGHT)
    if far.size:
        moved = orbit[far].propagate(Time(midnight[far], format="jd", scale="tt"))._elements
        keys = ("q", "e", "inc_deg", "node_deg", "argperi_deg", "tperi1", "tperi2")
        columns = {key: getattr(elements, key).copy() for key in keys}
        for key, column in columns.items():
            column[far] = getattr(moved, key)
        elements = replace(elements, **columns)
    return replace(elements, epoch1=midnight, epoch2=np.zeros_like(midnight))


def _too_coarse_for_mpcorb(elements: Elements) -> Bools:
    """Near a parabola, the last digits of e and M stand for a long way."""
    q, e = elements.q, elements.e
    anomaly = anomaly_deg(elements, elements.epoch1, 0.0)
    late = np.radians(np.abs(np.round(anomaly, 5) - anomaly)) / mean_motion(q, e)
    errors = np.abs(np.round(e, 7) - e) / (1 - e) + late * np.sqrt(2 * GM_SUN / q) / q
    a = q / (1 - e)
    return (errors > _COARSEST) | (a >= 1e8) | (a < 0.05)


def _asteroid_labels(name: str) -> tuple[str, str]:
    """Give the packed designation and the readable name, aligned as the MPC has it."""
    name = ascii_line(name)
    if not (numbered := _NUMBERED.fullmatch(name)) and not (packed := try_pack(name)):
        parts = split_name(name)
        name = mpc_name(parts) if parts.designation else name
        numbered, packed = _NUMBERED.fullmatch(name), try_pack(parts.designation)
    if numbered:
        packed, aligned = try_pack(numbered[1]), f"{f'({numbered[1]})':>8} {numbered[2] or ''}"
    else:
        aligned = " " * 9 + name
    packed = packed.replace(" ", "")[-7:] if packed else re.sub(r"\W", "", name)[:7] or "unnamed"
    return packed, aligned if len(aligned) <= MPCORB.spans["name"].width else name


def _mpcorb_lines(block: Elements, held: Bools, labels: list[tuple[str, str]]) -> Iterator[str]:
    year, month, day, _ = from_julian_date(block.epoch1)
    anomaly = anomaly_deg(block, block.epoch1, 0.0)
    angles = (within_turn(angle, 5) for angle in (anomaly, block.argperi_deg, block.node_deg))
    photometry = np.where(held, [block.magnitudes.absolute, block.magnitudes.slope], np.nan)
    motion, axis = np.degrees(mean_motion(block.q, block.e)), block.q / (1 - block.e)
    columns = rows(*photometry, year, month, day, *angles, block.inc_deg, block.e, motion, axis)
    for (packed, name), (h, g, y, m, d, *orientation, e, n, a) in zip(labels, columns, strict=True):
        yield (
            f"{packed:7} {fitted(h, 5, 2)} {fitted(g, 5, 2)} "
            f"{BASE62[y // 100]}{y % 100:02d}{BASE62[m]}{BASE62[d]} "
            + "%9.5f  %9.5f  %9.5f  %9.5f  " % tuple(orientation)  # noqa: UP031
            + f"{e:9.7f} {n:11.8f} {fitted(a, 11, 7)}{'0000':>62} {name:36.28}"
        )


def _comet_labels(name: str) -> tuple[str, str]:
    """Give columns 1-12 and the readable name. The type of an asteroid is A."""
    name = ascii_line(name)
    parts = split_name(name)
    packed = try_pack(parts.designation) or ""
    if parts.is_periodic:
        field = packed
    elif parts.kind:
        field = f"    {packed or parts.kind}"
    else:
        field = f"    {'A' if parts.designation else 'C'}{packed}"
    return field, mpc_name(parts) if parts.designation else name


def _cometels_lines(block: Elements, held: Bools, labels: list[tuple[str, str]]) -> Iterator[str]:
    year, month, day, fraction = from_julian_date(block.tperi1, block.tperi2, decimals=4)
    angles = (within_turn(angle, 4) for angle in (block.argperi_deg, block.node_deg))
    photometry = np.where(held, [block.magnitudes.absolute, block.magnitudes.slope], np.nan)
    dated = ~np.isnan(block.epoch1)
    epochs = rows(dated, *from_julian_date(np.where(dated, block.epoch1, 0.0))[:3])
    epoch_texts = [f"{y:04d}{m:02d}{d:02d}" if known else "" for known, y, m, d in epochs]
    columns = rows(
        year,
        month,
        day + fraction,
        block.q,
        block.e,
        *angles,
        block.inc_deg,
        epoch_texts,
        *photometry,
    )
    for (packed, name), values in zip(labels, columns, strict=True):
        y, m, d, q, e, argperi, node, inc, epoch, absolute, slope = values
        yield (
            f"{packed:12}  {y:4d} {m:02d} {d:7.4f} {fitted(q, 9, 6)}  {fitted(e, 8, 6)}  "
            f"{argperi:8.4f}  {node:8.4f}  {inc:8.4f}  {epoch:8} "
            f"{fitted(absolute, 5, 1)} {fitted(slope, 4, 1)}  {name:56.56} converted"
        )

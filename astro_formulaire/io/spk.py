"""Orbits written as SPK kernels, for SPICE, Skyfield and this package to read."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..bodies.models import MASKED_AFTER_LOSS
from ..bodies.observer import Observer
from ..bodies.orbit import Orbit
from ..bodies.perturbed import span as forces_span
from ..bodies.reduction import Track, observe
from ..bodies.timescales import Instants, as_time, tdb_days
from ..core.alerts import holding_warnings, warn
from ..core.arrays import Floats, Ints, norm
from ..core.chebyshev import Pieces, fit_pieces
from ..core.constants import AU_KM, BARYCENTRE, LIGHT_SPEED, SUN
from ..core.errors import EphemerisError, FormulaireError
from ..core.fitting import follow
from ..core.name_parts import split_name
from ..core.output_files import check_writable, replacing
from ..core.pairs import Pairs
from ..sources.protocol import Source
from ..sources.resolve import resolve, shipped_kernel
from ..sources.spans import Span, covers, date_text, outside, span_text
from ..sources.spk_file import Segment
from ..sources.spk_writer import write_spk

_TOLERANCE_KM = 0.05
_LONGEST_INTERVAL = 32.0

# A minute at each end, in days, so that a reader whose time scales differ still finds the dates.
_MARGIN = 1.0 / 1440.0

# NAIF adds a minor planet's number to the first of these. It assigns nothing near the second.
_NUMBERED = 2_000_000
_UNASSIGNED = 9_000_000

# From TDB days to a heliocentric position in km.
_Path = Callable[[Floats], Floats]


def write_orbit_spk(
    orbit: Orbit,
    path: str | os.PathLike[str],
    start: Any,
    stop: Any,
    *,
    naif_id: Any = None,
    ephemeris: Any = None,
    model: str | None = None,
    overwrite: bool = False,
) -> int | Ints:
    """Write barycentric segments of type 2, and give the NAIF ids in the orbit's shape."""
    check_writable(path, overwrite)
    if orbit.size == 0:
        raise FormulaireError("there is no orbit to write: the Orbit is empty")
    names = [str(name) for name in np.ravel(orbit.name)]
    ids = _default_ids(names) if naif_id is None else _checked_ids(naif_id, orbit)
    source = _barycentric_source(ephemeris)
    span = _checked_span(start, stop, source)

    wide = _widened(orbit, span, source, ephemeris, model)
    with holding_warnings() as messages:
        track = Track(orbit, ephemeris, model, wide)
    segments, lines = [], []
    for row, (name, target) in enumerate(zip(names, ids.tolist(), strict=True)):
        place = partial(_heliocentric_km, track, row)
        first, last = _lifetime(place, wide, span, name or f"orbit {row}", messages)
        for pieces in follow(place, first, last, _LONGEST_INTERVAL, _TOLERANCE_KM):
            total = _barycentric(pieces, source, (first, last))
            segments.append(Segment(target, BARYCENTRE, pieces.start, pieces.stop, total))
        lines.append(f"{target} {name}: {_model(track, row, first)}, {span_text((first, last))}")

    heading = f"Written by astro-formulaire, with the Sun of {source.label}. Dates are TDB."
    with replacing(path, overwrite) as file:
        write_spk(file, segments, "\n".join([heading, *lines]))
    for message in messages:
        warn(message.replace(MASKED_AFTER_LOSS, "the kernel goes no further than that"))
    return ids.reshape(orbit.shape) if orbit.shape else int(ids[0])


def _default_ids(names: list[str]) -> Ints:
    ids: dict[int, None] = {}
    for row, name in enumerate(names):
        number = split_name(name).number
        known = number.isdecimal() and 0 < int(number) < 1_000_000
        known = known and _NUMBERED + int(number) not in ids
        ids[_NUMBERED + int(number) if known else _UNASSIGNED + 1 + row] = None
    return np.array(list(ids))


def _checked_ids(naif_id: Any, orbit: Orbit) -> Ints:
    ids = np.ravel(naif_id)
    if ids.dtype.kind not in "iu" or ids.size != orbit.size or len(np.unique(ids)) != ids.size:
        raise FormulaireError(
            f"naif_id {naif_id!r:.60} will not do: give a different whole number for each orbit, "
            f"of which there are {orbit.size}"
        )
    if ((ids >= 0) & (ids < 1000)).any() or not ((ids > -(2**31)) & (ids < 2**31)).all():
        raise FormulaireError(
            f"naif_id {naif_id!r:.60} will not do: 0 to 999 belong to the Sun, planets and "
            "satellites, and an id must fit in 32 bits. Minor planet 433, for one, is 2000433"
        )
    return ids


def _barycentric_source(ephemeris: Any) -> Source:
    source = resolve(ephemeris, short=False)
    return shipped_kernel() if source.heliocentric else source


def _checked_span(start: Any, stop: Any, source: Source) -> Span:
    ends = [tdb_days(as_time(end, what)) for end, what in ((start, "start"), (stop, "stop"))]
    if any(end.size != 1 for end in ends):
        raise FormulaireError("start and stop must each be a single time")
    first, last = (float(end.item()) for end in ends)
    if not first < last:
        raise FormulaireError(
            f"stop ({date_text(last)} TDB) must come after start ({date_text(first)} TDB)"
        )
    if not covers(source.span(SUN), np.array([first, last])):
        advice = "Give ephemeris= a kernel that reaches that date"
        raise outside(np.array([first, last]), source.label, [source.span(SUN)], advice)
    return first, last


def _widened(orbit: Orbit, span: Span, source: Source, ephemeris: Any, model: str | None) -> Span:
    """Reach back by the light time to the Earth, so that the body can be observed at the start."""
    low, high = source.span(SUN)
    with holding_warnings():
        conics = Track(orbit, source, "two-body")
        (position,) = observe(conics, _observer(np.array(span[:1])), _position)
        if orbit._dynamics.integrated(ephemeris, model).any():
            low, high = forces_span(source)
    light_time = 2.0 * (float(norm(position).max()) + 1.0) / LIGHT_SPEED
    return (
        min(span[0], max(span[0] - light_time - _MARGIN, low)),
        max(span[1], min(span[1] + _MARGIN, high)),
    )


def _lifetime(place: _Path, wide: Span, span: Span, name: str, messages: list[str]) -> Span:
    """Cut a span short where the orbit runs into something."""
    times = np.linspace(*wide, 1025)
    alive = np.flatnonzero(~np.isnan(place(times)[0]))
    if alive.size:
        first, last = (
            _last_known(place, times[inside], times[np.clip(inside + way, 0, len(times) - 1)])
            for inside, way in ((alive[0], -1), (alive[-1], 1))
        )
        if max(first, span[0]) < min(last, span[1]):
            return first, last
    why = "; ".join(message.removesuffix(f": {MASKED_AFTER_LOSS}") for message in messages)
    raise EphemerisError(f"{name} has no path from {span_text(span)} ({why}): write other dates")


def _last_known(place: _Path, known: float, unknown: float) -> float:
    if known == unknown:
        return float(known)
    for _ in range(3):
        times = np.linspace(known, unknown, 1025)
        lost = int(np.isnan(place(times)[0]).argmax())
        known, unknown = times[lost - 1], times[lost]
    # Stop a tenth of a second short, so that rounding takes no sample past the end.
    return float(known - np.copysign(1e-6, times[-1] - times[0]))


def _barycentric(pieces: Pieces, source: Source, span: Span) -> Pieces:
    """Add the Sun apart, since the joins in a kernel would pass for errors of the fit."""
    count, _, terms = pieces.coefficients.shape
    sun = fit_pieces(
        lambda tdb: AU_KM * source.position(SUN, np.clip(tdb, *span)),
        pieces.start,
        pieces.step,
        count,
        terms,
        terms,
    )
    return Pieces(pieces.start, pieces.step, pieces.coefficients + sun.coefficients)


def _heliocentric_km(track: Track, row: int, tdb: Floats) -> Floats:
    return AU_KM * observe(track, _observer(tdb), _position, _one_body(row, tdb.size))[0]


def _model(track: Track, row: int, tdb: float) -> str:
    observer = _observer(np.array([tdb]))
    return str(observe(track, observer, lambda seen: [[seen.leg.model]], _one_body(row, 1))[0][0])


def _observer(tdb: Floats) -> Observer:
    return Observer(Instants.from_tdb(tdb))


def _one_body(row: int, times: int) -> Pairs:
    return Pairs(np.full(times, row), np.arange(times))


def _position(sighting: Any) -> tuple[Floats]:
    return sighting.heliocentric_state[:1]

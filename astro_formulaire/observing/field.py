"""Which bodies are in a field of view."""

from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import astropy.units as u
import numpy as np
from astropy.coordinates import BaseCoordinateFrame, SkyCoord, UnitSphericalRepresentation
from astropy.table import QTable
from astropy.time import Time

from ..bodies.columns import Column, angle
from ..bodies.drop_ins import as_body
from ..bodies.ephemeris import Request, observer_part, stack, tabulate
from ..bodies.frames import offline_astropy
from ..bodies.observer import Observer
from ..bodies.orbit import Orbit
from ..bodies.parallel import chunks, in_order, portable
from ..bodies.perturbed import attractors
from ..bodies.progress import part_of_a_job, progress_bar
from ..bodies.reduction import N_BODY, Track, observe
from ..bodies.sighting import Sighting
from ..bodies.sites import GEOCENTRE
from ..bodies.timescales import Instants
from ..core.alerts import holding_warnings
from ..core.arrays import Bools, Floats, Ints, angle_between, take
from ..core.cones import Cones, matches
from ..core.errors import FormulaireError
from ..core.pairs import Pairs
from ..core.straying import Attractors, greatest_bend
from ..sources.resolve import resolve
from .arguments import magnitude_limit
from .field_candidates import Sieve
from .field_windows import Window, sky_margin, windows

_ORBITS_A_CHUNK = 2_000_000
_ORBITS_FOR_A_WORKER = 250_000

# Candidates' integrations are kept while they are matched, so only this many at once.
_CANDIDATES_A_BATCH = 60_000
_ORBIT_DAYS_A_BATCH = 1e7


def search_field(
    orbits: Any,
    center: SkyCoord,
    radius: u.Quantity,
    time: Any,
    location: Any = None,
    *,
    mag_limit: Any = None,
    model: str | None = None,
    executor: Executor | None = None,
    ephemeris: Any = None,
) -> QTable:
    """List the bodies inside one or many circular fields.

    The result is that of placing every orbit and cutting. Only the orbits that proven margins
    cannot rule out are integrated, so the search is quickest with recent epochs.

    Parameters
    ----------
    orbits : Orbit or MajorBody
    center : SkyCoord
        Each field's centre, among the stars.
    radius : Quantity
        Each field's radius.
    time : Time, or anything that Time accepts
        The middle of each exposure. ``center``, ``radius``, ``time`` and ``location`` broadcast.
    location, model, ephemeris
        As for `Body`.
    mag_limit : float
        Leave out what is fainter. A body of unknown magnitude is kept.
    executor : concurrent.futures.Executor
        Spreads the orbits over threads, processes or a Dask cluster.

    Returns
    -------
    QTable
        The columns of `Body.ephemeris`, with ``field``, the exposure's index, and ``separation``
        from its centre. Rows are in the order of those two.
    """
    body = as_body(orbits)
    limit = magnitude_limit(mag_limit)
    exposures = _exposures(center, radius, Observer(time, location), limit)
    request = Request(portable(ephemeris), model)
    if not isinstance(body, Orbit):
        table = _search(body, exposures, request)
    else:
        flat = body.ravel()
        parts = chunks(flat.size, _ORBITS_FOR_A_WORKER if executor else _ORBITS_A_CHUNK, executor)

        def arguments(part: slice) -> tuple[Any, ...]:
            return flat if len(parts) == 1 else flat[part], exposures, request

        table = stack(list(in_order(_search, parts, arguments, executor)))
    return table[np.lexsort((table["separation"].value, table["field"]))]


@dataclass(frozen=True)
class _Exposures:
    cones: Cones
    time: Time
    location: Any
    mag_limit: float | None


def _exposures(center: Any, radius: Any, observer: Observer, limit: float | None) -> _Exposures:
    axes, radii = _directions(center), _radii(radius)
    try:
        shape = np.broadcast_shapes(axes.shape[1:], radii.shape, observer.shape)
    except ValueError:
        raise FormulaireError(
            f"center {axes.shape[1:]}, radius {radii.shape} and time {observer.shape} have shapes "
            "that do not broadcast: give one of each for every exposure, or one for all"
        ) from None
    x, y, z, radii = (np.broadcast_to(part, shape).ravel() for part in (*axes, radii))
    cols = np.broadcast_to(np.arange(observer.size).reshape(observer.shape), shape).ravel()
    return _Exposures(Cones(np.array([x, y, z]), radii), *observer_part(observer, cols), limit)


def _directions(center: Any) -> Floats:
    if not isinstance(center, SkyCoord | BaseCoordinateFrame):
        raise FormulaireError(f"center must be a SkyCoord, not {center!r:.60}")
    frame = SkyCoord(center).frame
    # With a distance, astropy would move the point to the barycentre's sky.
    direction = frame.data.without_differentials().represent_as(UnitSphericalRepresentation)
    place = SkyCoord(frame.realize_frame(direction))
    if frame.name != "icrs":
        with offline_astropy():
            place = place.icrs
    axes = place.cartesian.xyz.value
    if np.any(getattr(axes, "mask", False)) or not np.isfinite(axes).all():
        raise FormulaireError("center holds places that are masked or not finite")
    return np.asarray(axes)


def _radii(radius: Any) -> Floats:
    try:
        radii = u.Quantity(radius, dtype=float).to_value(u.rad)
    except (TypeError, ValueError):
        raise FormulaireError(
            f"radius must be an angle with its unit, such as 30 * u.arcmin, not {radius!r:.60}"
        ) from None
    if np.any(getattr(radius, "mask", False)) or not np.all(radii > 0):
        raise FormulaireError("every radius must be above zero")
    return np.minimum(np.asarray(radii), np.pi)


def _search(body: Any, exposures: _Exposures, request: Request) -> QTable:
    observer = Observer(exposures.time, exposures.location)
    if not (isinstance(body, Orbit) and body.size and observer.size):
        every = Pairs.outer(body.size, observer.size)
        pairs = every.indices(every.rows), every.indices(every.cols)
        track = Track(body, request.ephemeris, request.model)
        return _inside(track, observer, exposures, request, *pairs)

    # A warning is given below, and only for the orbits that come near a field.
    with holding_warnings():
        integrated = body._dynamics.integrated(request.ephemeris, request.model)
    source = resolve(request.ephemeris, short=not integrated.any())
    tdb = observer.instants.tdb
    nights = windows(tdb, observer.vantage(source), exposures.cones)
    sieve = Sieve(body._dynamics, integrated, source, exposures.mag_limit)
    wanted = np.zeros(body.size, bool)
    for night in nights:
        wanted[sieve.candidates(night)] = True

    candidates, span = np.flatnonzero(wanted), (tdb.min(), tdb.max())
    most = min(_CANDIDATES_A_BATCH, int(_ORBIT_DAYS_A_BATCH / (np.ptp(tdb) + 1.0)))
    batches, tables = chunks(candidates.size, most, None), []
    with progress_bar() as progress, part_of_a_job() if len(batches) > 1 else nullcontext():
        for batch in batches:
            track = Track(body[candidates[batch]], request.ephemeris, request.model, span)
            rows, cols = np.hstack([_close_pairs(track, night) for night in nights])
            tables.append(_inside(track, observer, exposures, request, rows, cols))
            progress(len(tables) / len(batches))
    table = stack(tables)
    table.meta["ephemeris"] = table.meta["ephemeris"] or source.label
    return table


def _close_pairs(track: Track, window: Window) -> Ints:
    """Pair bodies with the exposures that they may be in, from their true states mid-window."""

    def view(sighting: Sighting) -> tuple[Floats, Floats]:
        state = sighting.heliocentric_state
        directions, distance, reach = window.view(state)
        planets = None
        if sighting.leg.model == N_BODY:
            planets = Attractors(*attractors(sighting.leg.source, window.middle))
        days = window.days_either_way(distance)
        reach = reach + greatest_bend(state, planets, days)
        return directions, sky_margin(reach, distance)

    middle = Observer(Instants.from_tdb(np.array([window.middle])), GEOCENTRE)
    directions, margins = observe(track, middle, view, Pairs.outer(track.body.size, 1))
    rows, cols = matches(directions, margins, window.cones)
    return np.array([rows, window.fields[cols]])


def _inside(
    track: Track,
    observer: Observer,
    exposures: _Exposures,
    request: Request,
    rows: Ints,
    cols: Ints,
) -> QTable:
    cones, limit, fields = exposures.cones, exposures.mag_limit, np.arange(observer.size)

    def separation(sighting: Sighting) -> Floats:
        return angle_between(sighting.offset, take(cones.axes, sighting.cols))

    def is_inside(measured: dict[str, Any]) -> Bools:
        inside = measured["separation"] <= cones.radii[measured["field"]]
        return inside if limit is None else inside & ~(measured["mag"] > limit)

    more = {
        "field": Column("Index of the exposure", lambda s: fields[s.cols], np.asarray),
        "separation": Column("Angle from the centre of the field", separation, angle),
    }
    # In the order of the bodies, their stored steps are read straight through.
    order = np.argsort(rows, kind="stable")
    return tabulate(track, observer, request, Pairs(rows[order], cols[order]), more, is_inside)

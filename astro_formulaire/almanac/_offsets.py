"""One body's place relative to another's, on the tangent plane."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import astropy.units as u
import numpy as np
from astropy.coordinates import Longitude
from astropy.table import QTable

from ..bodies.observer import Observer
from ..bodies.output_frames import frame_name
from ..bodies.quantities import masked_quantity
from ..bodies.reduction import Track, observe
from ..bodies.sighting import Sighting
from ..bodies.timescales import Instants
from ..core import sky
from ..core.arrays import Floats, angle_between, dot, norm
from ..core.constants import ARCSEC
from ..core.errors import FormulaireError
from ..core.roots import even_samples, find_extrema, refine_samples
from ..observing.arguments import ground_site, interval, one_time
from ..observing.results import time_column
from ..sources.resolve import resolve
from ._arguments import flat_times, one_body

# Between samples, the body moves round its primary by no more than this many radians.
_STRIDE = 0.3
_LONGEST_STEP = 10.0

_PLACES: dict[str, Callable[[Sighting], Floats]] = {
    "icrs": lambda s: s.direction,
    "of-date": lambda s: s.of_date(s.apparent),
}


@dataclass(frozen=True)
class Couple:
    """A body and its primary, among the same planets."""

    body: Track
    primary: Track

    @classmethod
    def of(
        cls,
        body: Any,
        primary: Any,
        ephemeris: Any,
        model: str | None = None,
        span: tuple[float, float] | None = None,
    ) -> Self:
        bodies = one_body(body), one_body(primary, "primary")
        if bodies[0] == bodies[1]:
            raise FormulaireError(f"{bodies[0].name} is both the body and its primary")
        source = resolve(ephemeris, short=False)
        return cls(*(Track(each, source, model, span) for each in bodies))

    def both(self, observer: Observer, measure: Callable[[Sighting], Any]) -> list[Floats]:
        return [
            observe(track, observer, lambda s: (np.array(measure(s)),))[0]
            for track in (self.body, self.primary)
        ]


def tangent_plane(direction: Floats, centre: Floats) -> tuple[Floats, Floats]:
    """Give X to the east and Y to the north, which are NaN from 90° away."""
    depth = dot(direction, centre)
    return sky.east_north(centre, direction / np.where(depth > 0, depth, np.nan))


def offsets(
    body: Any,
    primary: Any,
    time: Any,
    location: Any = None,
    ephemeris: Any = None,
    *,
    frame: str = "icrs",
    model: str | None = None,
) -> QTable:
    """Tabulate where a body appears relative to another, as the almanac does for satellites.

    Parameters
    ----------
    body, primary : str, int, MajorBody or Orbit
        A planet's name means its centre where the kernel has that, else its system's barycentre.
    time, location, ephemeris, model
        As for `~astro_formulaire.Body`. Satellites need their kernel as ``ephemeris``.
    frame : {"icrs", "of-date"}
        Astrometric places on ICRS axes, or apparent ones on the true equator of date.

    Returns
    -------
    QTable
        ``time``; ``X`` (east) and ``Y`` (north) on the plane tangent at the primary, masked from
        90° away; ``separation``; and ``position_angle``, from north through east.
    """
    return _table(Couple.of(body, primary, ephemeris, model), Observer(time, location), frame)


def greatest_elongations(
    body: Any,
    primary: Any,
    start: Any,
    stop: Any,
    location: Any = None,
    ephemeris: Any = None,
    *,
    frame: str = "icrs",
    model: str | None = None,
) -> QTable:
    """List each greatest separation of a body from its primary, from ``start`` to ``stop``.

    The other arguments are those of `offsets`.

    Returns
    -------
    QTable
        The columns of `offsets`, with times on the scale of ``start``, and ``side``, which is
        ``"east"`` or ``"west"``.
    """
    start = one_time(start, "start")
    span = interval(start, one_time(stop, "stop"))
    site = ground_site(location, start)
    couple = Couple.of(body, primary, ephemeris, model, span)
    # The turn to the equator of date is costly, and changes no separation.
    place = (lambda s: s.direction) if _frame(frame) == "icrs" else (lambda s: s.apparent)

    def separation(_: Any, tdb: Floats) -> Floats:
        return angle_between(*couple.both(Observer(Instants.from_tdb(tdb), site), place))

    def longest_step(_: Any, tdb: Floats) -> Floats:
        observer = Observer(Instants.from_tdb(tdb), site)
        state, centre = couple.both(observer, lambda s: s.geometric_state)
        rates = [norm(velocity) / norm(position) for position, velocity in (state - centre, state)]
        return _STRIDE / np.maximum(np.max(rates, axis=0), 1e-9)

    samples = refine_samples(even_samples(*span, _LONGEST_STEP), longest_step)
    found = find_extrema(separation, samples)
    times = time_column(found.t[found.direction < 0], start.scale)
    table = _table(couple, Observer(times, site), frame)
    table["side"] = np.where(table["position_angle"] < 180 * u.deg, "east", "west")
    return table


def _frame(frame: str) -> str:
    try:
        name = "of-date" if frame == "apparent" else frame_name(frame)
    except FormulaireError:
        name = ""
    if name not in _PLACES:
        raise FormulaireError(f"frame must be 'icrs' or 'of-date', not {frame!r}")
    return name


def _table(couple: Couple, observer: Observer, frame: str) -> QTable:
    name = _frame(frame)
    if name == "of-date":
        observer.warn_if_velocity_is_missing()
    direction, centre = couple.both(observer, _PLACES[name])
    x, y = tangent_plane(direction, centre)
    angle = np.degrees(sky.position_angle(centre, direction))
    columns = {
        "time": flat_times(observer.instants.time),
        "X": masked_quantity(x / ARCSEC, u.arcsec),
        "Y": masked_quantity(y / ARCSEC, u.arcsec),
        "separation": masked_quantity(angle_between(direction, centre) / ARCSEC, u.arcsec),
        "position_angle": masked_quantity(angle, u.deg, Longitude),
    }
    body: Any = couple.body.body
    primary: Any = couple.primary.body
    meta = {"body": str(body.name), "primary": str(primary.name), "frame": name}
    meta |= {"ephemeris": couple.body.ephemeris.label, "site": observer.label}
    return QTable(columns, meta=meta)

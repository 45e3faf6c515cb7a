"""What each kind of event is: the function whose roots or extrema mark it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import erfa
import numpy as np

from ..bodies.major import MajorBody
from ..bodies.reduction import Track
from ..bodies.sighting import Sighting
from ..core.arrays import Floats, State, cross, dot, norm
from ..core.constants import ARCSEC, AU_KM, EARTH, J2000_JD, MOON, SUN
from ..core.roots import Roots, Samples, find_extrema, find_roots
from ..sources.naif import held_id
from ..sources.resolve import resolve
from .watch import DIURNAL_STEP, Watch, from_observer, from_sun

# The almanacs' conventions: a fixed refraction, and a fixed semi-diameter for the Sun.
REFRACTION = 34 * 60 * ARCSEC
SUNSET_ALTITUDE = -REFRACTION - 16 * 60 * ARCSEC
_MOON_RADIUS = 1737.4 / AU_KM

# Days. The first resolves the Earth's monthly swing about its barycentre; the second, Phobos.
_SLOW_STEP = 3.0
_SATELLITE_STEP = 0.03

# A maximum of elongation this near to opposition, in longitude, is that opposition.
_NEAR_OPPOSITION = np.radians(45)


class Events(NamedTuple):
    """Events of one kind, with the state that their distance and speed refer to."""

    kind: str
    found: Roots
    detail: Any
    watch: Watch
    state: Callable[[Sighting], State] = from_observer


@dataclass(frozen=True)
class Search:
    """One batch of bodies over one interval. Each method yields the kinds that it finds."""

    track: Track
    first: float
    last: float
    site: Any
    horizon: float | None
    targets: list[MajorBody]

    def rise_and_set(self) -> Iterator[Events]:
        found = find_roots(self._local.function(self._above_horizon), self._diurnal_samples)
        yield Events("rise", found[found.direction > 0], "", self._local)
        yield Events("set", found[found.direction < 0], "", self._local)

    def transit(self) -> Iterator[Events]:
        # Unlike the hour angle itself, this is smooth all round the sky and across the pole.
        west = self._local.function(lambda s: np.sin(s.az) * np.cos(s.alt))
        found = find_roots(west, self._diurnal_samples)
        hour_angle = self._local.function(lambda s: s.hour_angle)(found.rows, found.t)
        yield Events("transit", found[np.cos(hour_angle) > 0], "", self._local)

    def perihelion(self) -> Iterator[Events]:
        yield Events("perihelion", self._nearest(from_sun), "", self._central, from_sun)

    def closest_approach(self) -> Iterator[Events]:
        for target in self.targets:
            state = partial(_from_body, target.naif_id, self.track.ephemeris)
            found = self._nearest(state, target.naif_id)
            yield Events("closest_approach", found, target.name, self._central, state)

    def opposition_and_conjunction(self) -> Iterator[Events]:
        found = find_roots(self._central.function(lambda s: _by_the_sun(s)[1]), self._slow_samples)
        (sunward, _), in_front = self._central.measure(
            lambda s: (_by_the_sun(s), s.delta < norm(s.sun_to_observer)), found.rows, found.t
        )
        yield Events("opposition", found[sunward < 0], "", self._central)
        detail = np.where(in_front, "inferior", "superior")[sunward >= 0]
        yield Events("conjunction", found[sunward >= 0], detail, self._central)

    def greatest_elongation(self) -> Iterator[Events]:
        cosine = self._central.function(lambda s: dot(s.apparent_undeflected, s.apparent_sun))
        found = find_extrema(cosine, self._slow_samples)
        sunward, east = self._central.measure(_by_the_sun, found.rows, found.t)
        wanted = (found.direction > 0) & (np.abs(np.arctan2(east, -sunward)) > _NEAR_OPPOSITION)
        detail = np.where(east > 0, "east", "west")[wanted]
        yield Events("greatest_elongation", found[wanted], detail, self._central)

    def brightest(self) -> Iterator[Events]:
        found = find_extrema(self._central.function(lambda s: s.mag), self._slow_samples)
        yield Events("brightest", found[found.direction > 0], "", self._central)

    @cached_property
    def _local(self) -> Watch:
        return Watch(self.track, self.site)

    @cached_property
    def _central(self) -> Watch:
        return Watch(self.track)

    @cached_property
    def _naif_id(self) -> int | None:
        body = self.track.body
        return body.naif_id if isinstance(body, MajorBody) else None

    @cached_property
    def _diurnal_samples(self) -> Samples:
        return self._local.samples(self.first, self.last, DIURNAL_STEP, from_observer)

    @cached_property
    def _slow_samples(self) -> Samples:
        states = [from_observer] if self._naif_id == SUN else [from_observer, from_sun]
        return self._central.samples(self.first, self.last, slow_step(self._naif_id), *states)

    def _nearest(self, state: Callable[[Sighting], State], other: int | None = None) -> Roots:
        step = min(slow_step(self._naif_id), slow_step(other))
        states = [state] if self._naif_id == SUN else [state, from_sun]
        samples = self._central.samples(self.first, self.last, step, *states)

        def recession(sighting: Sighting) -> Floats:
            position, velocity = state(sighting)
            rate = dot(position, velocity)
            # On a circle the rate is only rounding, whose sign would change at every sample.
            return np.where(np.abs(rate) < 1e-14 * norm(position) * norm(velocity), 0.0, rate)

        found = find_roots(self._central.function(recession), samples)
        return found[found.direction > 0]

    def _above_horizon(self, sighting: Sighting) -> Floats:
        horizon: Floats | float
        if self.horizon is not None:
            horizon = self.horizon
        elif self._naif_id == MOON:
            horizon = -REFRACTION - np.arcsin(_MOON_RADIUS / sighting.delta)
        else:
            horizon = SUNSET_ALTITUDE if self._naif_id == SUN else -REFRACTION
        return np.sin(sighting.alt) - np.sin(horizon)


FINDERS: dict[str, Callable[[Search], Iterator[Events]]] = {
    "rise": Search.rise_and_set,
    "transit": Search.transit,
    "set": Search.rise_and_set,
    "perihelion": Search.perihelion,
    "opposition": Search.opposition_and_conjunction,
    "conjunction": Search.opposition_and_conjunction,
    "greatest_elongation": Search.greatest_elongation,
    "closest_approach": Search.closest_approach,
    "brightest": Search.brightest,
}


def is_satellite(naif_id: int | None) -> bool:
    """Tell the moons, and the spacecraft, by their NAIF numbers."""
    if naif_id is None:
        return False
    return naif_id < 0 or (100 < naif_id < 1000 and naif_id % 100 != 99) or 1e4 < naif_id < 1e5


def slow_step(naif_id: int | None) -> float:
    return _SATELLITE_STEP if is_satellite(naif_id) and naif_id != MOON else _SLOW_STEP


def _from_body(naif_id: int, ephemeris: Any, sighting: Sighting) -> State:
    """Give the geometric state from a major body, for a sighting made from the geocentre."""
    if naif_id == EARTH:
        return sighting.geometric_state
    source = resolve(ephemeris, short=False)
    position, velocity = sighting.heliocentric_state
    other = sighting.of(held_id(source, naif_id), source).heliocentric_state
    return position - other[0], velocity - other[1]


def _by_the_sun(sighting: Sighting) -> tuple[Floats, Floats]:
    """Project the direction on the ecliptic of date: towards the Sun, and 90° east of it."""
    pole = erfa.ecm06(J2000_JD, sighting.tdb)[:, 2].T
    east = cross(pole, sighting.apparent_sun)
    direction = sighting.apparent_undeflected
    return dot(direction, cross(east, pole)), dot(direction, east)

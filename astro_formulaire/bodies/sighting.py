"""The reduction: from a body's motion to what an observer sees."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core import light, sky
from ..core.arrays import (
    Floats,
    Ints,
    Selector,
    State,
    angle_between,
    dot,
    longitude_latitude,
    norm,
    take,
)
from ..core.conics import eccentricity_components, wrap_turn
from ..core.constants import LIGHT_SPEED, SUN
from ..core.errors import FormulaireError
from ..sources.protocol import Source
from .motions import Motion, TabulatedMotion
from .observer import Observer, Vantage

# Days, for 25 m: closer than this, rounding would set the direction.
_LEAST_LIGHT_TIME = 1e-12


@dataclass(frozen=True)
class Leg:
    """Bodies that move by one model among one set of planets. No ``members`` means all."""

    members: Ints | None
    motion: Motion
    source: Source
    model: str
    magnitude: Callable[["Sighting"], Floats]


class Sighting:
    """One block of bodies and times. Each quantity is computed when first asked for.

    Units are au, days and radians, and vectors are on ICRS axes. NaN marks what is unknown.
    """

    def __init__(self, leg: Leg, rows: Selector, observer: Observer, cols: Selector) -> None:
        self.leg, self.rows, self.observer, self.cols = leg, rows, observer, cols
        self._flight = leg.motion.flight(rows, observer.instants, cols)

    def of(self, naif_id: int, source: Source | None = None) -> "Sighting":
        """Sight a tabulated body from the same places and times."""
        source = source or self.leg.source
        leg = Leg(None, TabulatedMotion(source, naif_id), source, "", self.leg.magnitude)
        return Sighting(leg, slice(0, 1), self.observer, self.cols)

    @property
    def tdb(self) -> Floats:
        return self.observer.instants.tdb[self.cols]

    @cached_property
    def vantage(self) -> Vantage:
        return Vantage(*(take(part, self.cols) for part in self.observer.vantage(self.leg.source)))

    @cached_property
    def sun_to_observer(self) -> Floats:
        return self.vantage.position - self.vantage.sun_position

    @cached_property
    def heliocentric_state(self) -> State:
        """Geometric: at the time itself, with no light time."""
        position, velocity = self._flight(0.0, light.EVERY)
        if self.leg.motion.heliocentric:
            return position, velocity
        sun_position, sun_velocity = self.leg.source.state(SUN, self.tdb)
        return position - sun_position, velocity - sun_velocity

    @cached_property
    def geometric_state(self) -> State:
        """From the observer, with no light time."""
        position, velocity = self.heliocentric_state
        vantage = self.vantage
        return position - self.sun_to_observer, velocity + vantage.sun_velocity - vantage.velocity

    @cached_property
    def _emission(self) -> light.Emission:
        motion, vantage = self.leg.motion, self.vantage
        if motion.heliocentric:
            observer, drift = self.sun_to_observer, vantage.sun_velocity
        else:
            observer, drift = vantage.position, np.zeros((3, 1))
        found = light.emission(self._flight, observer, drift, motion.keplerian)
        if (found.light_time < _LEAST_LIGHT_TIME).any():
            raise FormulaireError("the observer is at the body's centre, so it has no direction")
        return found

    @property
    def light_time(self) -> Floats:
        return self._emission.light_time

    @property
    def offset(self) -> Floats:
        """The astrometric vector: from the observer now to the body when its light left."""
        return self._emission.offset

    @cached_property
    def emitted_state(self) -> State:
        """Heliocentric, when the light left."""
        offset, velocity, light_time = self._emission
        motion, drift = self.leg.motion, self.vantage.sun_velocity
        if isinstance(motion, TabulatedMotion) and motion.naif_id == SUN:
            return np.zeros_like(offset), np.zeros_like(velocity)
        return offset + self.sun_to_observer + drift * light_time, velocity - drift

    @cached_property
    def delta(self) -> Floats:
        return norm(self.offset)

    @cached_property
    def direction(self) -> Floats:
        return self.offset / self.delta

    @cached_property
    def ra_dec(self) -> tuple[Floats, Floats]:
        return longitude_latitude(self.offset)

    @cached_property
    def offset_rate(self) -> Floats:
        """The rate of `offset`, with the change in light time."""
        velocity = self._emission.velocity
        relative = velocity - self.vantage.velocity
        slowing = dot(self.direction, relative) / (LIGHT_SPEED + dot(self.direction, velocity))
        return relative - velocity * slowing

    @cached_property
    def sky_rates(self) -> tuple[Floats, Floats]:
        """Astrometric motion to the east and to the north."""
        return sky.east_north(self.direction, self.offset_rate / self.delta)

    @property
    def delta_rate(self) -> Floats:
        return dot(self.direction, self.offset_rate)

    @cached_property
    def apparent(self) -> Floats:
        """The unit vector with the Sun's deflection and with aberration."""
        bent = light.deflected(self.direction, self.emitted_state[0], self.sun_to_observer)
        return light.aberrated(bent, self.vantage.velocity)

    @property
    def apparent_undeflected(self) -> Floats:
        return light.aberrated(self.direction, self.vantage.velocity)

    def of_date(self, vector: Floats) -> Floats:
        """Turn a vector to the true equator and equinox."""
        return self._along(self.observer.equator_of_date, vector)

    @cached_property
    def r(self) -> Floats:
        return norm(self.emitted_state[0])

    @cached_property
    def phase(self) -> Floats:
        return angle_between(self.emitted_state[0], self.offset)

    @cached_property
    def apparent_sun(self) -> Floats:
        to_sun = -self.sun_to_observer / np.maximum(norm(self.sun_to_observer), 1e-300)
        return light.aberrated(to_sun, self.vantage.velocity - self.vantage.sun_velocity)

    @property
    def elongation(self) -> Floats:
        """The apparent angle from the Sun."""
        return angle_between(self.apparent, self.apparent_sun)

    @property
    def mag(self) -> Floats:
        return self.leg.magnitude(self)

    @property
    def true_anomaly(self) -> Floats:
        # The Sun has none.
        with np.errstate(invalid="ignore"):
            return wrap_turn(np.arctan2(*eccentricity_components(*self.emitted_state)))

    def az_alt(self, direction: Floats) -> tuple[Floats, Floats]:
        """Give the azimuth, from north through east, and the altitude with no refraction."""
        east, north, up = self._along(self.observer.horizon, direction)
        return longitude_latitude(np.array([north, east, up]))

    @cached_property
    def _az_alt(self) -> tuple[Floats, Floats]:
        return self.az_alt(self.apparent)

    @property
    def az(self) -> Floats:
        return self._az_alt[0]

    @property
    def alt(self) -> Floats:
        return self._az_alt[1]

    @property
    def hour_angle(self) -> Floats:
        """Apparent, from -π to π."""
        south, west, _ = self._along(self.observer.meridian, self.apparent)
        return np.arctan2(west, south)

    def _along(self, axes: Floats, vector: Floats) -> Floats:
        return np.array([dot(take(axis, self.cols), vector) for axis in axes])

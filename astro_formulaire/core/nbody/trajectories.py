"""The steps that were taken, as series that give a state at any time."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, State, dot
from ..constants import GM_SUN
from .collocation import TERMS
from .series import evaluate
from .solar_system import SolarSystem

_TIMES_AT_ONCE = 2048


class Steps(NamedTuple):
    """Positions from the origin over each step, as series shaped (steps, terms, 3)."""

    row: Ints
    start: Floats
    length: Floats
    series: Floats


NO_STEPS = Steps(np.empty(0, np.intp), np.empty(0), np.empty(0), np.empty((0, TERMS, 3)))


class Impact(NamedTuple):
    """The end of an orbit. ``naif_id`` is None if it hit nothing but could not be followed."""

    row: int
    naif_id: int | None
    tdb: float


class Trajectories:
    """Integrated orbits. ``lifetimes``, shaped (2, orbits), are infinite where nothing is hit."""

    def __init__(
        self, system: SolarSystem, steps: Steps, impacts: list[Impact], lifetimes: Floats
    ) -> None:
        self.impacts = impacts
        self._system, self._steps, self._lifetimes = system, steps, lifetimes
        earliest = np.minimum(steps.start, steps.start + steps.length)
        self._order = np.lexsort((earliest, steps.row))
        # Complex numbers sort by one part and then the other, with no digit lost from either.
        self._keys = (steps.row + 1j * earliest)[self._order]
        self._bounds = np.searchsorted(self._keys.real, np.arange(lifetimes.shape[1] + 1))

    def state(self, rows: Ints, tdb: Floats) -> State:
        """Give heliocentric states on ICRS axes, which are NaN past an impact."""
        position, velocity = np.full((2, 3, len(tdb)), np.nan)
        born, dead = self._lifetimes[:, rows]
        known = (born < tdb) & (tdb < dead) & (self._bounds[rows] < self._bounds[rows + 1])
        alive = None if known.all() else np.flatnonzero(known)
        for done in range(0, np.count_nonzero(known), _TIMES_AT_ONCE):
            part = slice(done, done + _TIMES_AT_ONCE)
            some = part if alive is None else alive[part]
            position[:, some], velocity[:, some] = self._state(rows[some], tdb[some])
        return position, velocity

    def _state(self, rows: Ints, tdb: Floats) -> State:
        place = np.searchsorted(self._keys, rows + 1j * tdb, side="right") - 1
        place = np.maximum(place, self._bounds[rows])
        step, earliest = self._order[place], self._keys.imag[place]
        start, half = self._steps.start[step], 0.5 * self._steps.length[step]
        inside = np.minimum(np.maximum(tdb, earliest), earliest + 2.0 * np.abs(half))

        position, velocity = evaluate(self._steps.series[step], (inside - start) - half, half)
        sun, sun_velocity = self._system.sun(inside)
        position -= sun
        velocity -= sun_velocity
        beyond = tdb - inside
        return _coast(position, velocity, beyond) if beyond.any() else (position, velocity)


def _coast(position: Floats, velocity: Floats, days: Floats) -> State:
    """Reach a little past the steps, for light that left before the planets' first date."""
    kick = -GM_SUN * days * position / dot(position, position) ** 1.5
    return position + days * (velocity + 0.5 * kick), velocity + kick

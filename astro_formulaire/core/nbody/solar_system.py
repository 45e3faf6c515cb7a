"""The perturbers at the nodes of any step, and the frame in which orbits are integrated.

The origin is the barycentre of the Sun and Mercury. From the Sun itself, every orbit would shake
every 88 days and need short steps; from the barycentre of the solar system, every error in the
source's velocity of the Sun would pass straight into the orbits.
"""

import threading
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, State, dot
from ..constants import GM_SUN
from .collocation import FRACTIONS
from .masses import GM, IDS, INNER, MERCURY_ROW, MINOR, NOBODY, OUTER
from .series import Tabulated

LONGEST_STEP = 256.0

_MERCURY_COLUMNS = slice(MERCURY_ROW, None, INNER.stop + 1)
_MERCURY_SHARE = GM[MERCURY_ROW] / (GM_SUN + GM[MERCURY_ROW])
_SUN_PER_MERCURY = -GM[MERCURY_ROW] / GM_SUN

# An orbit this near a perturber, as a share of its distance from the Sun, and slower than 75 m/s
# relative to it, is that body: a passer-by has kilometres a second.
_SAME_PLACE = 0.004
_SAME_VELOCITY = 4.3e-5

_ORBITS_AT_ONCE = 2048

# From NAIF ids and n times to heliocentric positions shaped (bodies, 3, n).
Placer = Callable[[tuple[int, ...], Floats], Floats]


class Scene(NamedTuple):
    """The surroundings of some steps. Steps over the same dates share an entry."""

    entry: Ints
    places: Floats  # heliocentric, (entries, nodes, 3, bodies)
    sun: Floats  # from the origin, (entries, nodes, 3)
    recoil: Floats  # the origin's acceleration, likewise

    def of(self, steps: Ints) -> "Scene":
        return self._replace(entry=self.entry[steps])

    def spread(self, vectors: Floats) -> Floats:
        """Give each step its entry of (entries, nodes, 3), to broadcast as (3, nodes, steps)."""
        return vectors.T if len(vectors) == 1 else vectors.T.take(self.entry, axis=-1)


class SolarSystem:
    """The perturbers over a span, refitted so that one product places them all."""

    def __init__(self, place: Placer, span: tuple[float, float]) -> None:
        self.span = span
        self._inner = Tabulated(partial(_sample, place, INNER), span, 16.0, 18)
        self._outer = Tabulated(partial(_sample, place, OUTER), span, 512.0, 32, LONGEST_STEP)
        self._fitting = threading.Lock()

    def prepare(self, first: float, last: float) -> None:
        """Get ready for steps between these dates."""
        with self._fitting:
            self._inner.prepare(first, last)
            self._outer.prepare(first, last)

    def sun(self, tdb: Floats) -> State:
        """Give the Sun's state relative to the origin."""
        position, velocity = self._inner.state(tdb, _MERCURY_COLUMNS)
        return _SUN_PER_MERCURY * position, _SUN_PER_MERCURY * velocity

    def states(self, tdb: float) -> State:
        """Give every perturber's heliocentric state at one time, each part shaped (3, bodies)."""
        self.prepare(tdb, tdb)
        times = np.array([tdb])
        position, velocity = (
            np.hstack([inner.reshape(3, -1)[:, :-1], outer.reshape(3, -1)[:, :-1]]) - sun
            for inner, outer, sun in zip(
                self._inner.state(times), self._outer.state(times), self.sun(times), strict=True
            )
        )
        return position, velocity

    def scene(self, start: Floats, length: Floats) -> Scene:
        """Place the perturbers for steps among which equal ones stand together."""
        new = np.ones(len(start), bool)
        new[1:] = (start[1:] != start[:-1]) | (length[1:] != length[:-1])
        start, offsets = start[new], length[new, None] * FRACTIONS
        inner, outer = (
            values.reshape(*offsets.shape, 3, -1)
            for values in (
                self._inner.at(start, offsets),
                self._outer.within_overlap(start, offsets),
            )
        )
        places = np.concatenate([inner[..., :-1], outer[..., :-1]], axis=-1)
        sun = _SUN_PER_MERCURY * places[..., MERCURY_ROW]
        places -= sun[..., None]
        return Scene(new.cumsum() - 1, places, sun, inner[..., -1] + outer[..., -1])

    def recognise(self, state: State, epoch: Floats) -> Ints:
        """Give the row of the asteroid, or Pluto, that each heliocentric state belongs to."""
        rows = np.empty(len(epoch), np.intp)
        for done in range(0, len(epoch), _ORBITS_AT_ONCE):
            part = slice(done, done + _ORBITS_AT_ONCE)
            rows[part] = self._recognise(state[0][:, part], state[1][:, part], epoch[part])
        return rows

    def _recognise(self, position: Floats, velocity: Floats, epoch: Floats) -> Ints:
        epochs, which = np.unique(epoch, return_inverse=True)
        minor = slice(MINOR.start - OUTER.start, -1)
        places, velocities = (
            values.reshape(3, -1, len(epochs))[:, minor] for values in self._outer.state(epochs)
        )
        offset = (places if len(epochs) == 1 else places[..., which]) - position[:, None]
        body, orbit = np.nonzero(dot(offset, offset) < _SAME_PLACE**2 * dot(position, position))
        relative = velocities[:, body, which[orbit]] - velocity[:, orbit]
        same = dot(relative, relative) < _SAME_VELOCITY**2
        rows = np.full(len(epoch), NOBODY)
        rows[orbit[same]] = MINOR.start + body[same]
        return rows


def _sample(place: Placer, rows: slice, tdb: Floats) -> Floats:
    """Give (n, 3, bodies + 1): the bodies' places from the origin, then their pull on it."""
    has_mercury = rows.start == MERCURY_ROW
    everyone = place(IDS[rows] if has_mercury else (IDS[MERCURY_ROW], *IDS[rows]), tdb)
    mercury, others = everyone[0], everyone[1:]
    gm = GM[rows][-len(others) :]
    recoil = (1.0 - _MERCURY_SHARE) * _pull(gm, others) + _MERCURY_SHARE * _pull(
        gm, others - mercury
    )
    places = (everyone if has_mercury else others) - _MERCURY_SHARE * mercury
    return np.concatenate([places, recoil[None]]).T


def _pull(gm: Floats, offsets: Floats) -> Floats:
    square = np.einsum("bin,bin->bn", offsets, offsets)
    return np.einsum("bin,bn->in", offsets, gm[:, None] / (square * np.sqrt(square)))

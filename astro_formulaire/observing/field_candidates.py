"""Discarding, by cheap two-body places and proven margins, the orbits that no exposure can hold."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..bodies.models import Dynamics
from ..bodies.motions import ConicMotion
from ..bodies.perturbed import attractors, span
from ..bodies.timescales import TwoPart, tdb_minus_tt
from ..core.arrays import Bools, Floats, Ints, Selector, State, norm
from ..core.cones import near_any
from ..core.constants import GM_SUN, J2000_JD
from ..core.elements import HG_LAW
from ..core.pairs import BLOCK
from ..core.straying import Attractors, radial_bound, sampled_bound
from ..sources.protocol import Source
from .field_windows import LIGHT_DAYS, Window, sky_margin

# Each walk along the conic is finer than the last, and is taken by fewer orbits.
_STEPS_DAYS = (26.0, 4.0)
_LONGEST_WALK_DAYS = 600.0

# A smaller share of the margin than this is not worth a finer walk.
_WORTH_REFINING = np.radians(0.1)


@dataclass(frozen=True)
class Sieve:
    dynamics: Dynamics
    integrated: Bools
    source: Source
    mag_limit: float | None

    def candidates(self, window: Window) -> Ints:
        count = self.integrated.size
        directions = np.empty((3, count))
        distance, reach, straying, margins = np.empty((4, count))
        conics = self.dynamics.conics
        middle = _julian_date(window.middle, conics.scale)
        for start in range(0, count, BLOCK):
            rows = slice(start, start + BLOCK)
            state = conics.state(rows, *middle)
            directions[:, rows], distance[rows], steady = window.view(state)
            days = window.days_either_way(distance[rows])
            reach[rows] = steady + 0.5 * GM_SUN * (days / conics.q[rows]) ** 2
            straying[rows] = self._radial_straying(rows, window, days)
            uncertainty = reach[rows] + straying[rows]
            margins[rows] = sky_margin(uncertainty, distance[rows])
            if self.mag_limit is not None:
                margins[rows][self._too_faint(rows, state, distance[rows], uncertainty)] = -1.0

        alive = np.flatnonzero(near_any(directions, margins, window.cones))
        for step in _STEPS_DAYS:
            loose = straying[alive] > _WORTH_REFINING * distance[alive]
            walkers = alive[loose]
            walked = self._sampled_straying(walkers, window, distance[walkers], step)
            straying[walkers] = np.minimum(straying[walkers], walked)
            tighter = sky_margin(reach[walkers] + straying[walkers], distance[walkers])
            loose[loose] = ~near_any(directions.take(walkers, axis=1), tighter, window.cones)
            alive = alive[~loose]
        return alive

    def _outgasses(self, rows: Selector) -> Bools:
        terms = self.dynamics.elements.outgassing
        return (terms.a1[rows] != 0) | (terms.a2[rows] != 0) | (terms.a3[rows] != 0)

    def _radial_straying(self, rows: slice, window: Window, days: Floats) -> Floats | float:
        integrated, elements = self.integrated[rows], self.dynamics.elements
        if not integrated.any():
            return 0.0
        days = np.where(integrated, np.abs(self.dynamics.epochs[rows] - window.middle) + days, 0.0)
        bound = radial_bound(elements.q[rows], elements.e[rows], days)
        bound[self._outgasses(rows)] = np.inf
        return np.where(integrated, bound, 0.0)

    def _sampled_straying(
        self, rows: Ints, window: Window, distance: Floats, step: float
    ) -> Floats:
        """Walk from the far side of the window to each epoch, and as far again past it."""
        bound = np.full(rows.size, np.inf)
        if not rows.size:
            return bound
        edge = window.half_span + LIGHT_DAYS
        to_epoch = self.dynamics.epochs[rows] - window.middle
        days = np.abs(to_epoch) + 2.0 * edge
        first, last = span(self.source)
        room = min(window.middle - first, last - window.middle) - step
        provable = (
            (days < min(_LONGEST_WALK_DAYS, room))
            & (window.days_either_way(distance) <= edge)
            & ~self._outgasses(rows)
        )
        for way, heading_there in ((1.0, to_epoch >= 0), (-1.0, to_epoch < 0)):
            chosen = np.flatnonzero(provable & heading_there)
            walk = _Walk(self.source, window.middle - way * edge, way)
            for start in range(0, chosen.size, BLOCK // 2):
                block = chosen[start : start + BLOCK // 2]
                bound[block] = walk.bound(
                    self.dynamics.conics.subset(rows[block]), days[block], step
                )
        return bound

    def _too_faint(self, rows: slice, state: State, distance: Floats, uncertainty: Floats) -> Bools:
        """Judge only by the H, G law with G ≤ 1, under which no phase makes a body brighter."""
        laws = self.dynamics.elements.magnitudes[rows]
        nearest = [np.maximum(length - uncertainty, 1e-9) for length in (norm(state[0]), distance)]
        brightest = laws.absolute + 5.0 * np.log10(nearest[0] * nearest[1])
        bounded = (laws.law == HG_LAW) & (laws.slope >= 0) & (laws.slope <= 1)
        return bounded & (uncertainty < 0.9 * distance) & (brightest > self.mag_limit)


class _Walk:
    """Times in one direction from a start, whose planets every block of orbits shares."""

    def __init__(self, source: Source, start: float, way: float) -> None:
        self._start, self._way = start, way
        self._planets = cache(lambda tdb: Attractors(*attractors(source, tdb)))

    def bound(self, conics: ConicMotion, days: Floats, step: float) -> Floats:
        return sampled_bound(
            lambda rows, walked: conics.state(rows, *_julian_date(self._tdb(walked), conics.scale)),
            lambda walked: self._planets(self._tdb(walked)),
            conics.q,
            days,
            step,
        )

    def _tdb(self, walked: float) -> float:
        return self._start + self._way * walked


def _julian_date(tdb: float, scale: str) -> TwoPart:
    days = np.array([tdb])
    return np.array([J2000_JD]), days if scale == "tdb" else days - tdb_minus_tt(days)

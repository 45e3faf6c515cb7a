"""The three ways in which a body moves: on a conic, along an integration, or as tabulated."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Protocol

import numpy as np

from ..core.arrays import Floats, Ints, Selector, State, take
from ..core.kepler import plane_state
from ..core.light import EVERY, Flight
from ..sources.protocol import Source
from .timescales import Instants

if TYPE_CHECKING:
    from .perturbed import Trajectories


class Motion(Protocol):
    """States on ICRS axes, from the Sun if ``heliocentric``, else from the source's origin."""

    heliocentric: ClassVar[bool]
    keplerian: ClassVar[bool]

    def flight(self, rows: Selector, instants: Instants, cols: Selector) -> Flight: ...


@dataclass(frozen=True)
class ConicMotion:
    """Two-body motion, timed on the elements' own scale so that t - T keeps every digit."""

    q: Floats
    e: Floats
    tperi1: Floats
    tperi2: Floats
    axes: Floats
    scale: str
    heliocentric: ClassVar[bool] = True
    keplerian: ClassVar[bool] = True

    def subset(self, rows: Ints) -> "ConicMotion":
        timing = self.tperi1[rows], self.tperi2[rows]
        axes = self.axes.take(rows, axis=-1)
        return ConicMotion(self.q[rows], self.e[rows], *timing, axes, self.scale)

    def flight(self, rows: Selector, instants: Instants, cols: Selector) -> Flight:
        jd1, jd2 = instants.two_part(self.scale)
        return self._flight_at(rows, jd1[cols], jd2[cols])

    def state(self, rows: Selector, jd1: Floats, jd2: Floats) -> State:
        return self._flight_at(rows, jd1, jd2)(0.0, EVERY)

    def _flight_at(self, rows: Selector, jd1: Floats, jd2: Floats) -> Flight:
        q, e, axes = self.q[rows], self.e[rows], take(self.axes, rows)
        since = (jd1 - self.tperi1[rows]) + (jd2 - self.tperi2[rows])

        def state(lag: Floats | float, which: Selector) -> State:
            x, y, vx, vy = plane_state(take(q, which), take(e, which), since[which] - lag)
            to_perihelion, ahead = take(axes, which)
            position, velocity, scratch = to_perihelion * x, to_perihelion * vx, ahead * y
            position += scratch
            velocity += np.multiply(ahead, vy, out=scratch)
            return position, velocity

        return state


@dataclass(frozen=True)
class IntegratedMotion:
    members: Ints
    trajectories: "Trajectories"
    heliocentric: ClassVar[bool] = True
    keplerian: ClassVar[bool] = False

    def flight(self, rows: Selector, instants: Instants, cols: Selector) -> Flight:
        if isinstance(rows, slice):
            rows = np.arange(*rows.indices(int(self.members[-1]) + 1))
        local, tdb = np.broadcast_arrays(np.searchsorted(self.members, rows), instants.tdb[cols])
        return lambda lag, which: self.trajectories.state(local[which], tdb[which] - lag)


@dataclass(frozen=True)
class TabulatedMotion:
    source: Source
    naif_id: int
    heliocentric: ClassVar[bool] = False
    keplerian: ClassVar[bool] = False

    def flight(self, rows: Selector, instants: Instants, cols: Selector) -> Flight:
        tdb = instants.tdb[cols]
        return lambda lag, which: self.source.state(self.naif_id, tdb[which] - lag)

"""The three ways in which a body moves: on a conic, along an integration, or as tabulated."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Protocol

import numpy as np

from ..core.arrays import Floats, Ints, Selector, State
from ..core.elements import Elements
from ..core.kepler import plane_state
from ..core.light import Flight, take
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

    elements: Elements
    axes: Floats
    scale: str
    heliocentric: ClassVar[bool] = True
    keplerian: ClassVar[bool] = True

    def flight(self, rows: Selector, instants: Instants, cols: Selector) -> Flight:
        jd1, jd2 = instants.two_part(self.scale)
        return self._flight_at(rows, jd1[cols], jd2[cols])

    def at_epoch(self, rows: Selector) -> State:
        elements = self.elements
        return self._flight_at(rows, elements.epoch1[rows], elements.epoch2[rows])(0.0, slice(None))

    def _flight_at(self, rows: Selector, jd1: Floats, jd2: Floats) -> Flight:
        elements = self.elements
        q, e, axes = elements.q[rows], elements.e[rows], self.axes[..., rows]
        since = (jd1 - elements.tperi1[rows]) + (jd2 - elements.tperi2[rows])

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

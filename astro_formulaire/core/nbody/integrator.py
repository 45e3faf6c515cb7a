"""March many orbits away from their epochs, each with steps of its own."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, State, dot
from ..constants import LIGHT_SPEED
from ..elements import Outgassing
from .collocation import POSITION_SERIES
from .impacts import collisions
from .pacing import SHORTEST_STEP, next_allowance, next_date
from .point_masses import even_parts
from .solar_system import LONGEST_STEP, SolarSystem
from .step import Block, Solution, end_state, solve
from .trajectories import NO_STEPS, Impact, Steps, Trajectories

_BLOCK = 1024

# An orbit is abandoned if it tries more than a step a day for so long that it has spent this many.
_RESERVE = 3000.0


@dataclass(frozen=True)
class Problem:
    """Orbits with their heliocentric states at ``epoch``, wanted from ``first`` to ``last``.

    With ``land``, the final steps end on those dates, where velocities then keep every digit.
    """

    start: State
    epoch: Floats
    first: Floats
    last: Floats
    terms: Outgassing
    land: bool = False


def march(
    system: SolarSystem, problem: Problem, progress: Callable[[float], None] | None = None
) -> Trajectories:
    """Integrate forwards and backwards. Every date must lie within the system's span."""
    _keep_the_heap()
    # Overflow in a step that is too long shows as NaN in its error, and the step is refused.
    with np.errstate(all="ignore"):
        runs = _Runs(system, problem)
        while runs.running.any():
            runs.advance()
            if progress is not None:
                progress(runs.fraction_done())
    return runs.trajectories()


def _keep_the_heap() -> None:
    """Free one large block, untouched, after which glibc keeps as much for reuse.

    Otherwise it hands each step's arrays back to the system, and a quarter of the time goes on
    faulting their pages in again.
    """
    np.empty(16 << 20, np.uint8)


class _Runs:
    """A run is one orbit going one way in time."""

    def __init__(self, system: SolarSystem, problem: Problem) -> None:
        self.system, self.problem = system, problem
        epoch, terms = problem.epoch, problem.terms
        backwards = (problem.first < epoch) | (epoch >= system.span[1])
        forwards = (problem.last > epoch) | ~backwards
        self.row = row = np.concatenate([np.flatnonzero(forwards), np.flatnonzero(backwards)])
        ahead = np.arange(len(row)) < np.count_nonzero(forwards)
        self.sign = np.where(ahead, 1.0, -1.0)

        self.time = epoch[row]
        self.goal = np.where(ahead, problem.last[row], problem.first[row])
        self.wall = np.where(ahead, system.span[1], system.span[0])
        if problem.land:
            self.wall = np.where(self.goal != self.time, self.goal, self.wall)
        self.distance = np.abs(self.goal - self.time)

        if row.size:
            reach = np.concatenate([self.time, self.goal + self.sign * LONGEST_STEP])
            system.prepare(reach.min(), reach.max())

        epochs, which = np.unique(self.time, return_inverse=True)
        self.position, self.velocity = (
            ours[:, row] + suns[:, which]
            for ours, suns in zip(problem.start, system.sun(epochs), strict=True)
        )
        self.own = system.recognise(problem.start, epoch)[row]
        active = (terms.a1 != 0) | (terms.a2 != 0) | (terms.a3 != 0)
        self.active = np.where(active[row], row, -1)

        self.allowed = np.full(len(row), LONGEST_STEP)
        self.reserve = np.full(len(row), _RESERVE)
        self.running = np.ones(len(row), bool)
        self.steps = [NO_STEPS]
        self.endings: dict[int, Impact] = {}

    def advance(self) -> None:
        """Try one step for every run that has not ended."""
        runs = np.flatnonzero(self.running)
        end = self._next_date(runs)
        if len(runs) > 1:
            order = np.lexsort((end, self.time[runs]))
            runs, end = runs[order], end[order]
        for part in even_parts(0, len(runs), _BLOCK):
            self._try(runs[part], end[part])

    def fraction_done(self) -> float:
        left = np.abs(self.goal - self.time) @ self.running
        return float(1.0 - left / max(self.distance.sum(), SHORTEST_STEP))

    def trajectories(self) -> Trajectories:
        lifetimes = np.array([[-np.inf], [np.inf]]).repeat(len(self.problem.epoch), axis=1)
        impacts: dict[Impact, None] = {}
        for run, impact in self.endings.items():
            lifetimes[int(self.sign[run] > 0), impact.row] = impact.tdb
            impacts[impact] = None
        steps = Steps(*(np.concatenate(column) for column in zip(*self.steps, strict=True)))
        in_order = sorted(impacts, key=lambda impact: (impact.row, impact.tdb))
        return Trajectories(self.system, steps, in_order, lifetimes)

    def _next_date(self, runs: Ints) -> Floats:
        sign = self.sign[runs]
        position, velocity = self.position.take(runs, axis=1), self.velocity.take(runs, axis=1)
        end = next_date(sign * self.time[runs], position, sign * velocity, self.allowed[runs])
        return sign * np.minimum(end, sign * self.wall[runs])

    def _try(self, runs: Ints, end: Floats) -> None:
        start = self.time[runs]
        length = end - start
        block = Block(
            start,
            length,
            self.position.take(runs, axis=1),
            self.velocity.take(runs, axis=1),
            self.own[runs],
            self.active[runs],
            self.problem.terms,
            self.system.scene(start, length),
        )
        solution = solve(block)
        position, velocity = end_state(block, solution)
        accepted = (solution.error <= 1.0) & (dot(velocity, velocity) < LIGHT_SPEED**2)
        self._keep(runs, block, solution, accepted)

        moved = runs[accepted]
        self.time[moved] = end[accepted]
        self.position[:, moved], self.velocity[:, moved] = (
            position[:, accepted],
            velocity[:, accepted],
        )
        self.running[moved] = self.sign[moved] * (self.goal[moved] - end[accepted]) > 0.0
        for step, naif_id, fraction in collisions(block.scene, solution, accepted):
            self._end(runs[step], naif_id, start[step] + fraction * length[step])
        self._adapt(runs, np.abs(length), solution.error, accepted)

    def _keep(self, runs: Ints, block: Block, solution: Solution, accepted: Bools) -> None:
        """Store the accepted steps that reach the dates wanted."""
        row, end = self.row[runs], block.start + block.length
        kept = np.flatnonzero(
            accepted
            & (np.maximum(block.start, end) >= self.problem.first[row])
            & (np.minimum(block.start, end) <= self.problem.last[row])
        )
        if not kept.size:
            return
        length = block.length[kept]
        series = POSITION_SERIES @ solution.acceleration
        if len(kept) < len(runs):
            series = series.take(kept, axis=-1)
        half_way = 0.5 * length * block.velocity[:, kept]
        series[:, 0] += block.position[:, kept] + half_way
        series[:, 1] += half_way
        self.steps.append(Steps(row[kept], block.start[kept], length, series.T))

    def _adapt(self, runs: Ints, days: Floats, error: Floats, accepted: Bools) -> None:
        """Set the next step from this one's error, and abandon runs that get nowhere."""
        self.allowed[runs] = allowed = next_allowance(days, error, accepted)
        self.reserve[runs] = reserve = np.minimum(
            self.reserve[runs] + days * accepted - 1.0, _RESERVE
        )
        for run in runs[self.running[runs] & ((reserve < 0.0) | (allowed < SHORTEST_STEP))]:
            self._end(run, None, self.time[run])

    def _end(self, run: int, naif_id: int | None, tdb: float) -> None:
        """End a run, unless that falls after its goal, where nobody asked what happens."""
        sign = self.sign[run]
        earlier = self.endings.get(run)
        if sign * (self.goal[run] - tdb) >= 0 and (not earlier or sign * (earlier.tdb - tdb) > 0):
            self.endings[run] = Impact(int(self.row[run]), naif_id, float(tdb))
            self.running[run] = False

"""One step for a block of orbits.

The Sun's pull is cheap and needs many iterations; the rest is dear and mostly needs two. How often
an orbit is iterated depends on that orbit alone, and so its result does too.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, State, dot
from ..constants import GM_SUN, LIGHT_SPEED
from ..elements import Outgassing
from .accuracy import missed_impulse, position_error, velocity_tolerance
from .central_pull import converge, first_fall, iterate
from .collocation import END_STATE, FRACTIONS, POSITIONS, VELOCITIES
from .forces import oblateness, outgassing, relativity
from .masses import EARTH_ROW, GM
from .point_masses import PointMasses
from .solar_system import Scene

_MOST_PASSES = 12

# Forces taken where the orbit no longer is may cost this share of the tolerance.
_STALE_SHARE = 0.2

# A step with this many tolerances of error will be refused however often it is refined.
_HOPELESS = 100.0

# The inverse cube of the distance, 0.3 au, beyond which J2 is under 1e-18 au/d².
_NEAR_EARTH = 0.3**-3


@dataclass(frozen=True)
class Block:
    """Steps to be tried, with states relative to the origin. ``length`` is negative backwards."""

    start: Floats
    length: Floats
    position: Floats
    velocity: Floats
    own: Ints
    active: Ints  # the orbit's place in ``terms``, or -1 if gravity alone moves it
    terms: Outgassing
    scene: Scene

    @cached_property
    def masses(self) -> PointMasses:
        return PointMasses(self.scene, self.length, self.own)

    def of(self, steps: Ints) -> "Block":
        if len(steps) == len(self.start):
            return self
        return Block(
            self.start[steps],
            self.length[steps],
            self.position[:, steps],
            self.velocity[:, steps],
            self.own[steps],
            self.active[steps],
            self.terms,
            self.scene.of(steps),
        )


class Solution(NamedTuple):
    """Values at the nodes. The last axis of each runs over the steps."""

    heliocentric: Floats
    acceleration: Floats  # times the squared step
    nearness: Floats  # the mean inverse cubed distance of each perturber
    error: Floats  # in tolerances; NaN or infinite if the iteration failed


def solve(block: Block) -> Solution:
    """Find the motion over each step, and judge it."""
    scene, square, travel = block.scene, block.length**2, block.length * block.velocity
    coasting = travel[:, None] * FRACTIONS[:, None]
    coasting += block.position[:, None]
    coasting -= scene.spread(scene.sun)

    position = first_fall(block.position, travel, square)
    position += coasting
    position, _ = iterate(coasting, position, square, 1)
    push = block.masses.rough_pull(position)
    push -= scene.spread(scene.recoil)
    push *= square
    position, fall = iterate(_pushed(coasting, push), position, square, 3)
    push += fall
    return _refine(block, coasting, position, push, _MOST_PASSES)


def end_state(block: Block, solution: Solution) -> State:
    drop, kick = (END_STATE @ solution.acceleration).swapaxes(0, 1)
    position = block.position + (block.length * block.velocity + drop)
    return position, block.velocity + kick / block.length


def _pushed(coasting: Floats, push: Floats) -> Floats:
    base = POSITIONS @ push
    base += coasting
    return base


def _refine(
    block: Block, coasting: Floats, position: Floats, acceleration: Floats, passes: int
) -> Solution:
    """Evaluate every force, and again for orbits that this moves enough to change the forces."""
    length, square_radius = block.length, dot(block.position, block.position)
    square = length * length
    velocity = VELOCITIES @ acceleration
    velocity *= 1.0 / length
    velocity += block.velocity[:, None]
    push, nearness, gradient = _perturbations(block, position, velocity)
    push *= square
    settled, acceleration = converge(_pushed(coasting, push), position, square)
    acceleration += push

    allowed = velocity_tolerance(square_radius)
    error = np.maximum(
        position_error(acceleration, square_radius), missed_impulse(nearness, length) / allowed
    )
    solution = Solution(settled, acceleration, nearness[0], error)

    moved = settled[:, -1] - position[:, -1]
    stale = np.sqrt(dot(moved, moved)) * gradient * np.abs(length)
    rest = ((stale > _STALE_SHARE * allowed) & (error < _HOPELESS)).nonzero()[0]
    if rest.size and passes == 1:
        error[rest] = np.inf
    elif rest.size:
        coasting, settled, acceleration = (
            values.take(rest, axis=-1) for values in (coasting, settled, acceleration)
        )
        refined = _refine(block.of(rest), coasting, settled, acceleration, passes - 1)
        for values, better in zip(solution, refined, strict=True):
            values[..., rest] = better
    return solution


def _perturbations(
    block: Block, position: Floats, velocity: Floats
) -> tuple[Floats, Floats, Floats]:
    """Give all but the Sun's Newtonian pull, the perturbers' nearness, and the pull's gradient."""
    scene = block.scene
    push, nearness = block.masses.pull(position)
    push -= scene.spread(scene.recoil)
    push += relativity(position, velocity)
    last = position[:, -1]
    gradient = GM @ nearness[0] + 10.0 * (GM_SUN / (LIGHT_SPEED * dot(last, last))) ** 2

    near = (nearness[0, EARTH_ROW] > _NEAR_EARTH).nonzero()[0]
    if near.size:
        earth = scene.places[scene.entry[near], ..., EARTH_ROW].T
        push[..., near] += oblateness(position[..., near] - earth, block.start[None, near])

    active = (block.active >= 0).nonzero()[0]
    if active.size:
        position = position[..., active]
        jet = outgassing(position, velocity[..., active], block.terms[block.active[active]])
        push[..., active] += jet
        gradient[active] += 5.0 * np.sqrt((dot(jet, jet) / dot(position, position)).max(axis=0))
    return push, nearness, gradient

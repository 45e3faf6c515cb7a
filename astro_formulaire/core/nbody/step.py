"""One step for a block of orbits, by Picard iteration on the nodes.

The Sun's pull is cheap and needs many iterations; the rest is dear and needs two. How often an
orbit is iterated depends on that orbit alone, and so its result does too.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, dot
from ..constants import GM_SUN
from ..elements import Outgassing
from .collocation import END_STATE, FRACTIONS, POSITIONS, TAIL, VELOCITIES
from .forces import oblateness, outgassing, relativity
from .masses import EARTH_ROW, GM
from .point_masses import planetary_pull, pull
from .solar_system import Scene

# Tolerances for one step: of positions within it in au, and of the velocity at its end in au/d.
_POSITION_TOLERANCE = 1e-11
_VELOCITY_TOLERANCE = 1e-14

# The Sun's pull has converged when an iteration moves the last node by this share of its radius.
_SETTLED = 1e-13
_MOST_ROUNDS = 10
_MOST_PASSES = 12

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
    acceleration: Floats
    nearness: Floats  # the mean inverse cubed distance of each perturber
    error: Floats  # in units of the tolerance; NaN or infinite if the iteration failed


def solve(block: Block) -> Solution:
    """Find the motion over each step, and judge it."""
    length, scene = block.length, block.scene
    square = length * length
    coasting = block.velocity[:, None] * (FRACTIONS[:, None] * length)
    coasting += block.position[:, None]
    coasting -= scene.sun()

    position = _first_guess(block, coasting)
    position, _ = _iterate(coasting, position, square, 2)
    push = planetary_pull(scene, position, length) - scene.spread(scene.recoil)
    position, fall = _iterate(coasting + POSITIONS @ (square * push), position, square, 3)
    return _refine(block, coasting, position, fall / square + push, _MOST_PASSES)


def end_state(block: Block, solution: Solution) -> tuple[Floats, Floats]:
    drop, kick = (END_STATE @ solution.acceleration).transpose(1, 0, 2) * block.length
    return block.position + block.length * (block.velocity + drop), block.velocity + kick


def _first_guess(block: Block, coasting: Floats) -> Floats:
    """Use the f and g series to the fourth order in time."""
    position, velocity, length = block.position, block.velocity, block.length
    inverse = 1.0 / dot(position, position)
    u = GM_SUN * inverse * np.sqrt(inverse) * length * length
    p = dot(position, velocity) * inverse * length
    q = dot(velocity, velocity) * inverse * length * length
    f = u * np.array([np.full_like(p, -0.5), 0.5 * p, (3.0 * q - 2.0 * u - 15.0 * p * p) / 24.0])
    g = u * length * np.array([np.zeros_like(p), np.full_like(p, -1.0 / 6.0), 0.25 * p])
    return coasting + _POWERS @ (f * position[:, None] + g * velocity[:, None])


_POWERS = FRACTIONS[:, None] ** np.arange(2, 5)


def _iterate(base: Floats, position: Floats, square: Floats, times: int) -> tuple[Floats, Floats]:
    """Apply the Sun's pull, and give the last that was used, times the squared step."""
    strength = -GM_SUN * square
    for _ in range(times):
        factor = np.einsum("inm,inm->nm", position, position)
        factor *= np.sqrt(factor)
        fall = position * np.divide(strength, factor, out=factor)
        position = POSITIONS @ fall
        position += base
    return position, fall


def _converge(base: Floats, position: Floats, square: Floats, rounds: int) -> tuple[Floats, Floats]:
    before, _ = _iterate(base, position, square, 2)
    position, fall = _iterate(base, before, square, 1)
    last = position[:, -1]
    moved = last - before[:, -1]
    rest = np.flatnonzero(dot(moved, moved) > _SETTLED**2 * dot(last, last))
    if rest.size and rounds == 1:
        fall[..., rest] = np.nan
    elif rest.size == len(square):
        return _converge(base, position, square, rounds - 1)
    elif rest.size:
        position[..., rest], fall[..., rest] = _converge(
            base.take(rest, axis=-1), position.take(rest, axis=-1), square[rest], rounds - 1
        )
    return position, fall


def _refine(
    block: Block, coasting: Floats, position: Floats, acceleration: Floats, passes: int
) -> Solution:
    """Evaluate every force, and again for orbits that this moves enough to change the forces."""
    length = block.length
    square = length * length
    velocity = VELOCITIES @ acceleration
    velocity *= length
    velocity += block.velocity[:, None]
    push, nearness, gradient = _perturbations(block, position, velocity)

    settled, acceleration = _converge(
        coasting + POSITIONS @ (square * push), position, square, _MOST_ROUNDS
    )
    acceleration /= square
    acceleration += push
    moved = settled[:, -1] - position[:, -1]
    stale = np.sqrt(dot(moved, moved)) * gradient * np.abs(length)
    allowed = _velocity_tolerance(block)
    error = np.maximum(_position_error(acceleration, square), _missed(nearness, length) / allowed)
    solution = Solution(settled, acceleration, nearness[0], error)

    rest = np.flatnonzero((stale > 2.0 * allowed) & (error < 100.0))
    if rest.size and passes == 1:
        error[rest] = np.inf
    elif rest.size:
        arrays = (values.take(rest, axis=-1) for values in (coasting, settled, acceleration))
        for values, better in zip(
            solution, _refine(block.of(rest), *arrays, passes - 1), strict=True
        ):
            values[..., rest] = better
    return solution


def _perturbations(
    block: Block, position: Floats, velocity: Floats
) -> tuple[Floats, Floats, Floats]:
    """Give all but the Sun's Newtonian pull, the perturbers' nearness and the pull's gradient."""
    scene = block.scene
    push, nearness = pull(scene, position, block.length, block.own)
    push -= scene.spread(scene.recoil)
    push += relativity(position, velocity)
    gradient = GM @ nearness[0]

    near = np.flatnonzero(nearness[0, EARTH_ROW] > _NEAR_EARTH)
    if near.size:
        earth = scene.places[..., EARTH_ROW][scene.entry[near]].T
        push[..., near] += oblateness(position[..., near] - earth, block.start[None, near])

    active = np.flatnonzero(block.active >= 0)
    if active.size:
        position = position[..., active]
        jet = outgassing(position, velocity[..., active], block.terms[block.active[active]])
        push[..., active] += jet
        gradient[active] += 5.0 * np.sqrt((dot(jet, jet) / dot(position, position)).max(axis=0))
    return push, nearness, gradient


def _velocity_tolerance(block: Block) -> Floats:
    return _VELOCITY_TOLERANCE * np.clip(dot(block.position, block.position) / 6.0, 0.1, 3.0)


def _position_error(acceleration: Floats, square: Floats) -> Floats:
    """Estimate the error between nodes from the last terms of the acceleration's series."""
    tail = TAIL @ acceleration
    return np.sqrt(np.einsum("ikm,ikm->m", tail, tail)) * square * (1e-3 / _POSITION_TOLERANCE)


def _missed(nearness: Floats, length: Floats) -> Floats:
    """Estimate the impulse that the nodes miss, for each perturber apart.

    If a series has fallen by a factor ρ at its last terms, Gauss's quadrature errs by about the
    square of that. A flyby between two nodes leaves ρ near 1, however small the body.
    """
    mean = nearness[0] + 1e-300
    tail = np.einsum("kbm,kbm->bm", nearness[1:], nearness[1:]) / (mean * mean + 1e-300)
    return 0.1 * np.abs(length) * (GM @ (np.cbrt(mean * mean) * tail * np.sqrt(np.sqrt(tail))))

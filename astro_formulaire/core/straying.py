"""Upper bounds on how far the planets can pull a body from its conic.

The difference δ between the true path and the conic obeys |δ″| ≤ k² |δ| + f, where k² = 2 GM/r³
is the Sun's strongest tide and f bounds the perturbing acceleration. So |δ| ≤ ∫ g f ds, where
g″ = k² g, with g = 0 and g′ = 1 at the time wanted. Distances to the Sun and planets are taken
from the conic, less a slack; a bound that exceeds its slack proves nothing, and becomes infinite.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, State, dot, norm
from .constants import GM_SUN, LIGHT_SPEED

# Covers what is left out: the Earth's J2, rounding, and the slack's effect on the tide.
_SAFETY = 1.25

_LEAST_SLACK_AU = 0.01

# No pass by an asteroid can change a velocity by more than the escape speed of Ceres, in au/d.
_ASTEROID_KICK = 3e-4

# GM in au³/d², and least and greatest distance from the Sun in au, all rounded outwards.
_PLANETS = (
    (1.68e-9, 0.30, 1.03),  # Mercury, Venus, the Earth and the Moon
    (9.6e-11, 1.35, 1.69),
    (2.83e-7, 4.88, 5.53),
    (8.5e-8, 8.6, 10.5),
    (1.3e-8, 17.6, 20.9),
    (1.53e-8, 29.0, 31.2),
    (2.2e-12, 29.0, 50.5),
)
_INDIRECT = 1.7e-8


class Attractors(NamedTuple):
    """The perturbers at one time: GM shaped (m,), and heliocentric states shaped (3, m)."""

    gm: Floats
    position: Floats
    velocity: Floats


def radial_bound(q: Floats, e: Floats, days: Floats) -> Floats:
    """Bound the straying from the range of distance alone, for orbits that cross no planet's."""
    days = days.astype(np.float32)
    slack = np.maximum(2.5 * _ASTEROID_KICK * days, _LEAST_SLACK_AU)
    nearest = np.maximum(q.astype(np.float32) - slack, 0.1)
    farthest = (q * (1.0 + e) / np.maximum(1.0 - e, 1e-3)).astype(np.float32) + slack
    farthest[e > 0.999] = np.inf
    pull = np.full_like(nearest, _INDIRECT)
    for gm, inner, outer in _PLANETS:
        gap = np.maximum(np.maximum(nearest - outer, inner - farthest), 1e-9)
        pull += gm / (gap * gap)
    tide = np.minimum(np.sqrt(2.0 * GM_SUN / nearest) / nearest * days, 20.0) + 0.01
    lever = days * np.sinh(tide) / tide
    bound = _SAFETY * lever * (0.5 * days * pull + _ASTEROID_KICK)
    return np.where(bound < slack, bound, np.inf)


def sampled_bound(
    state_at: Callable[[Ints, float], State],
    attractors_at: Callable[[float], Attractors],
    q: Floats,
    days: Floats,
    step: float,
) -> Floats:
    """Bound the straying by walking each conic through its ``days``, from the time wanted.

    The two functions take the days walked. The walk ends early where no bound is left to find.
    """
    bound, slack = np.zeros(q.size), np.clip(8e-7 * days**2, _LEAST_SLACK_AU, 0.15)
    rows, lever, growth = np.arange(q.size), np.zeros(q.size), np.ones(q.size)
    walked = 0.0
    while rows.size:
        middle = walked + 0.5 * step
        state, attractors = state_at(rows, middle), attractors_at(middle)
        nearest = np.maximum(_nearest_to_sun(state, q[rows], 0.5 * step) - slack[rows], 1e-4)
        pull = _greatest_pull(state, nearest, attractors, 0.5 * step, slack[rows])
        rate = np.sqrt(2.0 * GM_SUN / nearest) / nearest
        tide = np.minimum(rate * np.minimum(step, days[rows] - walked), 20.0)
        sinh, cosh_less_one = np.sinh(tide), 2.0 * np.sinh(0.5 * tide) ** 2
        bound[rows] += _SAFETY * pull * (lever * sinh + growth * cosh_less_one / rate) / rate
        lever, growth = (
            lever * (1.0 + cosh_less_one) + growth * sinh / rate,
            growth * (1.0 + cosh_less_one) + lever * sinh * rate,
        )
        walked += step
        going = (days[rows] > walked) & (bound[rows] < slack[rows])
        rows, lever, growth = rows[going], lever[going], growth[going]
    return np.where(bound < slack, bound, np.inf)


def greatest_bend(state: State, attractors: Attractors | None, days: Floats) -> Floats:
    """Bound how far a body leaves its tangent within ``days`` either way."""
    radius, speed = norm(state[0]), norm(state[1])
    # If it stays outside half its distance it feels under four times the pull, which is checked.
    sun = 4.0 * GM_SUN / radius**2
    holds = speed * days + 0.5 * sun * days**2 < 0.5 * radius - _LEAST_SLACK_AU
    if attractors is None:
        return np.where(holds, 0.5 * sun * days**2, np.inf)
    pull = _greatest_pull(
        state, 0.5 * radius, attractors, float(np.nanmax(days, initial=0.0)), _LEAST_SLACK_AU
    )
    planets = 0.5 * _SAFETY * pull * days**2
    return np.where(holds & (planets < _LEAST_SLACK_AU), 0.5 * sun * days**2 + planets, np.inf)


def _nearest_to_sun(state: State, q: Floats, days: float) -> Floats:
    """Bound from below the distance within ``days`` of a state on a conic."""
    position, velocity = state
    radius = norm(position)
    coasting = radius - np.abs(dot(position, velocity)) / radius * days
    nearest = q
    for _ in range(2):
        nearest = np.maximum(nearest, coasting - 0.5 * GM_SUN * (days / nearest) ** 2)
    return nearest


def _greatest_pull(
    state: State, nearest: Floats, attractors: Attractors, days: float, slack: Floats | float
) -> Floats:
    """Bound the perturbing acceleration within ``days`` of a state."""
    gm, position, velocity = attractors
    # Mercury's distance and the Moon's velocity can change by this much between samples.
    radii = np.maximum(norm(position) - np.minimum(0.006 * days, 0.35 * norm(position)), 0.3)
    bending = 0.5 * days**2 * GM_SUN
    gap = _distances(position, state[0])
    gap -= np.float32(days) * _distances(velocity, state[1])
    gap -= (bending / radii**2 + 0.0012 * days).astype(np.float32)[:, None]
    gap -= (bending / nearest**2 + slack).astype(np.float32)
    np.maximum(gap, 1e-9, out=gap)
    gap *= gap
    direct = gm.astype(np.float32) @ np.reciprocal(gap, out=gap)
    speed_squared = dot(state[1], state[1]) + 2.0 * GM_SUN / nearest
    relativity = 7.0 * GM_SUN / nearest**2 * speed_squared / LIGHT_SPEED**2
    return direct + np.sum(gm / radii**2) + relativity


def _distances(few: Floats, many: Floats) -> Floats:
    """Give every distance between (3, m) and (3, n) points by one matrix product."""
    left = np.vstack([-2.0 * few, dot(few, few), np.ones(few.shape[1])])
    right = np.vstack([many, np.ones(many.shape[1]), dot(many, many)])
    squares = (left.T @ right).astype(np.float32)
    return np.sqrt(np.abs(squares, out=squares), out=squares)

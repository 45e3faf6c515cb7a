"""The tolerances of a step, and estimates of its error.

Tolerances shrink towards the Sun, where errors grow fastest. In ten years they add up to some tens
of metres for an orbit with no close approach.
"""

import numpy as np

from ..arrays import Floats
from .collocation import NODES, TAIL
from .masses import GM

# At 1 au: of positions within a step in au, and of the velocity at its end in au/d.
POSITION_TOLERANCE = 3e-11
VELOCITY_TOLERANCE = 5e-14

_GM_SINGLE = GM.astype(np.float32)


def velocity_tolerance(square_radius: Floats) -> Floats:
    return VELOCITY_TOLERANCE * np.minimum(np.maximum(square_radius, 0.6), 12.0)


def position_error(acceleration: Floats, square_radius: Floats) -> Floats:
    """Estimate the error between nodes, in tolerances, from the last terms of a series.

    ``acceleration`` is multiplied by the squared step.
    """
    tail = TAIL @ acceleration
    size = np.sqrt(np.einsum("ikm,ikm->m", tail, tail) / np.minimum(square_radius, 9.0))
    return size * (0.25 / NODES**2 / POSITION_TOLERANCE)


def missed_impulse(nearness: Floats, length: Floats) -> Floats:
    """Estimate the change of velocity that the nodes miss, for each perturber apart.

    If a series has fallen by a factor ρ at its last terms, Gauss's quadrature errs by about the
    square of that. A flyby between two nodes leaves ρ near 1, however small the body.
    """
    mean = nearness[0] + np.float32(1e-18)
    mean *= mean
    tail = np.einsum("kbm,kbm->bm", nearness[1:], nearness[1:]) / mean
    tail *= np.sqrt(np.sqrt(tail))
    tail *= np.cbrt(mean)
    return 0.1 * np.abs(length) * (_GM_SINGLE @ tail)

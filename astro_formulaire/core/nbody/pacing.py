"""How long each step is.

Steps end on multiples of a power of two of days. Orbits that choose alike therefore share their
dates, whatever their epochs, and no step depends on the other orbits or on the span asked for.
"""

import numpy as np

from ..arrays import Bools, Floats, dot
from ..constants import GM_SUN
from .solar_system import LONGEST_STEP

# A millisecond, in days.
SHORTEST_STEP = 1e-8
_COARSEST_GRID = 32.0

# The distances from a step's two ends to the conic's singularity add up to this many steps,
_CLEARANCE = 2.5
# and a step covers at most this mean anomaly, beyond which the iteration is slow.
_MOST_ANOMALY = 1.6

# Mercury's harmonics are resolved in steps of this many days, or of this many for each au.
_MERCURY_DAYS = 128.0
_MERCURY_DAYS_AN_AU = 42.0


def next_date(now: Floats, position: Floats, velocity: Floats, allowed: Floats) -> Floats:
    """End the next step, for motion forwards in time."""
    radius = np.sqrt(dot(position, position))
    days = np.minimum(allowed, np.maximum(_MERCURY_DAYS_AN_AU * radius, _MERCURY_DAYS))
    days = np.fmax(np.fmin(days, _keplerian_limit(radius, position, velocity)), SHORTEST_STEP)
    grid = np.minimum(np.ldexp(0.25, np.frexp(days)[1]), _COARSEST_GRID)
    return np.floor((now + days) / grid) * grid


def next_allowance(days: Floats, error: Floats, accepted: Bools) -> Floats:
    """Limit the next step from this one's length and error, which is NaN if it failed outright."""
    gain = np.fmin(np.fmax((0.3 / error) ** (1 / 14), 0.25), np.where(accepted, 4.0, 0.8))
    return np.minimum(days * gain, LONGEST_STEP)


def _keplerian_limit(radius: Floats, position: Floats, velocity: Floats) -> Floats:
    """Foresee the longest step that the Sun's pull allows, so that few are refused.

    A conic is singular at the complex times T ± iτ, where T is a perihelion, and their distance
    from a step sets how fast its series converge. Times here are in mean anomaly.
    """
    binding = 2.0 - radius * dot(velocity, velocity) / GM_SUN
    binding = np.copysign(np.maximum(np.abs(binding), 1e-5), binding)
    bound, inverse_axis = binding > 0.0, np.abs(binding) / radius
    e_cosine, e_sine = 1.0 - binding, dot(position, velocity) * np.sqrt(inverse_axis / GM_SUN)
    e = np.sqrt(e_cosine * e_cosine + np.copysign(e_sine * e_sine, binding)) + 1e-12
    width = np.sqrt(np.abs(1.0 - e * e))

    mean = np.where(bound, np.arctan2(e_sine, e_cosine) - e_sine, e_sine - np.arcsinh(e_sine / e))
    tau = np.where(bound, np.log((1.0 + width) / e) - width, width - np.arctan(width))
    ahead = np.array([-mean, 2.0 * np.pi * bound - mean])
    angle = (_CLEARANCE * np.sqrt(ahead * ahead + tau * tau) - ahead).min(axis=0)
    angle *= 2.0 / (_CLEARANCE**2 - 1.0)
    angle = np.where(bound, np.fmin(angle, _MOST_ANOMALY), angle)
    return angle / (inverse_axis * np.sqrt(GM_SUN * inverse_axis))

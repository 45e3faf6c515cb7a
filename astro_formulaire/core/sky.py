"""Directions on the sky."""

import numpy as np

from .arrays import Floats, dot
from .conics import wrap_turn


def east_north(direction: Floats, vector: Floats) -> tuple[Floats, Floats]:
    """Project a vector on the sky at a unit direction."""
    x, y, z = direction
    cos_latitude = np.maximum(np.sqrt(x * x + y * y), 1e-300)
    east = (x * vector[1] - y * vector[0]) / cos_latitude
    return east, vector[2] * cos_latitude - z * (x * vector[0] + y * vector[1]) / cos_latitude


def position_angle(direction: Floats, vector: Floats) -> Floats:
    """Give the angle of a vector on the sky, from north through east."""
    return wrap_turn(np.arctan2(*east_north(direction, vector)))


def illuminated_fraction(sun_to_body: Floats, observer_to_body: Floats) -> Floats:
    lengths = np.sqrt(dot(sun_to_body, sun_to_body) * dot(observer_to_body, observer_to_body))
    return 0.5 + 0.5 * dot(sun_to_body, observer_to_body) / lengths


def airmass(altitude: Floats) -> Floats:
    """Apply Young (1994, Appl. Opt. 33, 1108) to an unrefracted altitude; NaN below zero."""
    sine = np.where(altitude >= 0, np.sin(altitude), np.nan)
    return ((1.002432 * sine + 0.148386) * sine + 0.0096467) / (
        ((sine + 0.149864) * sine + 0.0102963) * sine + 0.000303978
    )

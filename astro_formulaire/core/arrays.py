"""Array types, and arithmetic on vectors whose first axis holds x, y and z."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Selector: TypeAlias = slice | Ints
State: TypeAlias = tuple[Floats, Floats]


def take(values: Floats, which: Selector) -> Floats:
    """Select along the last axis, unless one value there stands for all.

    Indexing with an array would put that axis first in memory, and slow all that follows.
    """
    if values.shape[-1] == 1:
        return values
    return values[..., which] if isinstance(which, slice) else values.take(which, axis=-1)


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("i...,i...->...", a, b)


def norm(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def unit(a: Floats) -> Floats:
    return a / norm(a)


def cross(a: Floats, b: Floats) -> Floats:
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )


def rotate(matrix: Floats, a: Floats) -> Floats:
    """Apply one 3×3 matrix, or a stack shaped (n, 3, 3) as ERFA gives them."""
    return np.einsum("...ij,j...->i...", matrix, a)


def angle_between(a: Floats, b: Floats) -> Floats:
    """Keep every digit near 0 and π, where the arc cosine loses half of them."""
    return np.arctan2(norm(cross(a, b)), dot(a, b))


def longitude_latitude(a: Floats) -> tuple[Floats, Floats]:
    """Give the longitude in [0, 2π) and the latitude."""
    longitude = np.pi - np.arctan2(a[1], -a[0])
    return (
        longitude * (longitude < 2 * np.pi),
        np.arctan2(a[2], np.sqrt(a[0] * a[0] + a[1] * a[1])),
    )


def sin_cos(angle: Floats) -> tuple[Floats, Floats]:
    """Get both from the half-angle tangent, which NumPy computes far faster than either."""
    tangent = np.tan(0.5 * angle)
    scale = 2.0 / (1.0 + tangent * tangent)
    return tangent * scale, scale - 1.0

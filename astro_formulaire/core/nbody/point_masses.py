"""The pull of the perturbers on many orbits, at every node of a step.

Positions are heliocentric and shaped (3, nodes, orbits).
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Selector, dot
from .collocation import MEAN_AND_TAIL, NODES
from .masses import GM, NOBODY, PLANETS
from .solar_system import Scene

EVERYONE = slice(0, len(GM))

# This many orbits on the same dates repay the setting up of matrix products.
_CROWD = 6

# Such products get squared distances by a subtraction that loses digits in a close approach,
# which is what a step shorter than this many days suggests.
_SHORTEST_SHARED = 2.0

# Orbits taken at once, so that the arrays stay in cache.
_SHARED_AT_ONCE = 128
_ALONE_AT_ONCE = 48


class Pull(NamedTuple):
    acceleration: Floats
    nearness: Floats  # the mean and tail of each body's inverse cubed distance, (5, bodies, orbits)


def pull(scene: Scene, position: Floats, length: Floats, own: Ints) -> Pull:
    """Sum over every perturber but the one that an orbit is itself."""
    count = position.shape[-1]
    result = Pull(np.empty_like(position), np.empty((len(MEAN_AND_TAIL), len(GM), count)))
    crowds, loners = _divide(scene.entry, length)
    for part in crowds:
        places = scene.places[scene.entry[part.start]]
        result.acceleration[..., part], weights = _shared(places, position[..., part], own[part])
        spectrum = MEAN_AND_TAIL @ weights.reshape(NODES, -1)
        result.nearness[..., part] = spectrum.reshape(len(spectrum), len(GM), -1)
    for some in loners:
        places = scene.places[scene.entry[some]]
        result.acceleration[..., some], weights = _alone(places, position[..., some], own[some])
        result.nearness[..., some] = (MEAN_AND_TAIL @ weights).transpose(1, 2, 0)
    return result


def planetary_pull(scene: Scene, position: Floats, length: Floats) -> Floats:
    """Sum over the planets and the Moon alone, which is enough for a first approximation."""
    acceleration = np.empty_like(position)
    crowds, loners = _divide(scene.entry, length)
    for part in crowds:
        places = scene.places[scene.entry[part.start], ..., PLANETS]
        acceleration[..., part] = _shared(places, position[..., part])[0]
    for some in loners:
        places = scene.places[..., PLANETS][scene.entry[some]]
        acceleration[..., some] = _alone(places, position[..., some])[0]
    return acceleration


def _divide(entry: Ints, length: Floats) -> tuple[list[slice], list[Selector]]:
    """Give runs of orbits that share their dates, and batches of the rest."""
    if len(entry) < _CROWD:
        return [], [slice(None)]
    sizes = np.bincount(entry)
    shared = (sizes[entry] >= _CROWD) & (np.abs(length) >= _SHORTEST_SHARED)
    stops = np.cumsum(sizes)
    crowds = [
        slice(start, min(start + _SHARED_AT_ONCE, stops[crowd]))
        for crowd in np.flatnonzero(np.bincount(entry, shared))
        for start in range(stops[crowd] - sizes[crowd], stops[crowd], _SHARED_AT_ONCE)
    ]
    rest = np.flatnonzero(~shared)
    return crowds, [rest[i : i + _ALONE_AT_ONCE] for i in range(0, len(rest), _ALONE_AT_ONCE)]


def _shared(places: Floats, position: Floats, own: Ints | None = None) -> tuple[Floats, Floats]:
    """Use |p - x|² = p² - 2 p·x + x², for one set of places shaped (nodes, 3, bodies)."""
    bodies = np.empty((NODES, 5, places.shape[-1]))
    bodies[:, :3], bodies[:, 3] = places, 1.0
    bodies[:, 4] = np.einsum("nib,nib->nb", places, places)
    orbits = np.empty((5, *position.shape[1:]))
    np.multiply(position, -2.0, out=orbits[:3])
    orbits[3], orbits[4] = dot(position, position), 1.0

    weights = _inverse_cube(bodies.transpose(0, 2, 1) @ orbits.transpose(1, 0, 2))
    if own is not None and (selves := np.flatnonzero(own != NOBODY)).size:
        weights[:, own[selves], selves] = 0.0
    sums = ((bodies[:, :4] * GM[: places.shape[-1]]) @ weights).transpose(1, 0, 2)
    return sums[:3] - sums[3] * position, weights


def _alone(places: Floats, position: Floats, own: Ints | None = None) -> tuple[Floats, Floats]:
    """Subtract directly, with places shaped (orbits, nodes, 3, bodies)."""
    offsets = places - position.T[..., None]
    weights = _inverse_cube(np.einsum("onib,onib->onb", offsets, offsets))
    if own is not None and (selves := np.flatnonzero(own != NOBODY)).size:
        weights[selves, :, own[selves]] = 0.0
    return np.einsum("onib,onb->ino", offsets, weights * GM[: places.shape[-1]]), weights


def _inverse_cube(square: Floats) -> Floats:
    square *= np.sqrt(square)
    return np.divide(1.0, square, out=square)

"""The pull of the perturbers on many orbits, at every node of a step.

Positions are heliocentric and shaped (3, nodes, orbits).
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Selector
from .collocation import MEAN_AND_TAIL, NODES
from .masses import GM, MAJOR, MINOR, NOBODY
from .solar_system import Scene

# This many orbits on the same dates repay the setting up of matrix products.
_CROWD = 8

# Such products get squared distances by a subtraction that loses digits in a close approach,
# which is what a step shorter than this many days suggests.
_SHORTEST_SHARED = 2.0

# Orbits taken at once, so that the arrays stay in cache.
_SHARED_AT_ONCE = 176
_ALONE_AT_ONCE = 48

_SPECTRUM = {np.float64: MEAN_AND_TAIL, np.float32: MEAN_AND_TAIL.astype(np.float32)}


class Pull(NamedTuple):
    acceleration: Floats
    nearness: Floats  # the mean and tail of each body's inverse cubed distance, (5, bodies, orbits)


class PointMasses:
    """The perturbers as they act on some steps. ``own`` is the body, if any, that an orbit is."""

    def __init__(self, scene: Scene, length: Floats, own: Ints) -> None:
        self._scene, self._own = scene, own
        self._crowds, self._loners = _divide(scene.entry, length)

    def rough_pull(self, position: Floats) -> Floats:
        """Sum over the planets and the Moon in single precision, for a first approximation."""
        acceleration = np.empty_like(position)
        if self._crowds:
            orbits = _augmented(position)
            sums = np.empty((NODES, 4, position.shape[-1]), np.float32)
            for crowd, part in self._crowds:
                self._add_up(crowd, part, MAJOR, orbits, sums)
            _finish(sums, position, acceleration)
        for some in self._loners:
            offsets = self._offsets(position, some, MAJOR)
            weights = _inverse_cube(np.einsum("onib,onib->onb", offsets, offsets))
            acceleration[..., some] = np.einsum("onib,onb->ino", offsets, weights * GM[MAJOR])
        return acceleration

    def pull(self, position: Floats) -> Pull:
        """Sum over every perturber, with single precision for the asteroids and Pluto."""
        nearness = np.empty((len(MEAN_AND_TAIL), len(GM), position.shape[-1]), np.float32)
        result = Pull(np.empty_like(position), nearness)
        if self._crowds:
            self._pull_crowds(position, result)
        for some in self._loners:
            offsets = self._offsets(position, some, slice(None))
            weights = _inverse_cube(np.einsum("onib,onib->onb", offsets, offsets))
            own = self._own[some]
            if (selves := (own != NOBODY).nonzero()[0]).size:
                weights[selves, :, own[selves]] = 0.0
            result.acceleration[..., some] = np.einsum("onib,onb->ino", offsets, weights * GM)
            nearness[..., some] = (MEAN_AND_TAIL @ weights).transpose(1, 2, 0)
        return result

    def _pull_crowds(self, position: Floats, result: Pull) -> None:
        orbits = _augmented(position)
        major = np.empty((NODES, 4, position.shape[-1]))
        minor = np.empty_like(major, np.float32)
        for crowd, part in self._crowds:
            for bodies, sums in ((MAJOR, major), (MINOR, minor)):
                weights = self._add_up(crowd, part, bodies, orbits, sums)
                spectrum = _SPECTRUM[sums.dtype.type] @ weights.reshape(NODES, -1)
                result.nearness[:, bodies, part] = spectrum.reshape(-1, *weights.shape[1:])
        major += minor
        _finish(major, position, result.acceleration)

    def _add_up(
        self, crowd: int, part: slice, bodies: slice, orbits: Floats, sums: Floats
    ) -> Floats:
        """Fill in the sums of GM p/d³ and GM/d³, in their own precision, and give each 1/d³."""
        places, weighted = self._factors
        square = places[crowd, :, bodies] @ orbits[..., part]
        weights = _inverse_cube(square.astype(sums.dtype, copy=False))
        if bodies is MINOR and (selves := (self._own[part] != NOBODY).nonzero()[0]).size:
            weights[:, self._own[part][selves] - MINOR.start, selves] = 0.0
        np.matmul(weighted[crowd, ..., bodies].astype(sums.dtype), weights, out=sums[..., part])
        return weights

    @cached_property
    def _factors(self) -> tuple[Floats, Floats]:
        """Give each body's (-2 p, 1, p²), to multiply an orbit's (x, x², 1), and its GM (p, 1)."""
        entries = {crowd: self._scene.entry[part.start] for crowd, part in self._crowds}
        places = self._scene.places[list(entries.values())]
        factors = np.empty((len(places), NODES, 5, len(GM)))
        factors[:, :, :3], factors[:, :, 3] = places, 1.0
        np.einsum("enib,enib->enb", places, places, out=factors[:, :, 4])
        weighted = factors[:, :, :4] * GM
        factors[:, :, :3] *= -2.0
        return factors.swapaxes(2, 3), weighted

    def _offsets(self, position: Floats, some: Selector, bodies: slice) -> Floats:
        offsets = self._scene.places[self._scene.entry[some], ..., bodies]
        offsets -= position[..., some].T[..., None]
        return offsets


def _divide(entry: Ints, length: Floats) -> tuple[list[tuple[int, slice]], list[Selector]]:
    """Give the crowds of orbits that share their dates, numbered, and batches of the rest."""
    if len(entry) < _CROWD:
        return [], [slice(None)]
    sizes = np.bincount(entry)
    shared = (sizes[entry] >= _CROWD) & (np.abs(length) >= _SHORTEST_SHARED)
    crowded = np.bincount(entry, shared) > 0
    crowds = []
    for number, (size, stop) in enumerate(
        zip(sizes[crowded].tolist(), sizes.cumsum()[crowded].tolist(), strict=True)
    ):
        crowds += [(number, part) for part in even_parts(stop - size, stop, _SHARED_AT_ONCE)]
    rest = (~shared).nonzero()[0]
    return crowds, [rest[part] for part in even_parts(0, len(rest), _ALONE_AT_ONCE)]


def even_parts(start: int, stop: int, most: int) -> list[slice]:
    count = -((start - stop) // most)
    edges = [start + (stop - start) * i // max(count, 1) for i in range(count + 1)]
    return [slice(edges[i], edges[i + 1]) for i in range(count)]


def _augmented(position: Floats) -> Floats:
    orbits = np.empty((5, *position.shape[1:]))
    orbits[:3], orbits[4] = position, 1.0
    np.einsum("inm,inm->nm", position, position, out=orbits[3])
    return orbits.swapaxes(0, 1)


def _finish(sums: Floats, position: Floats, acceleration: Floats) -> None:
    sums = sums.swapaxes(0, 1).astype(np.float64, copy=False)
    np.multiply(sums[3], position, out=acceleration)
    np.subtract(sums[:3], acceleration, out=acceleration)


def _inverse_cube(square: Floats) -> Floats:
    square *= np.sqrt(square)
    return np.divide(1.0, square, out=square)

"""Functions of time kept as Chebyshev series on equal cells, which are fitted when first needed."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Floats, Ints

# Below this many points the recurrence's calls cost more than the arithmetic that they save.
_FEW_POINTS = 400

_CELLS_AT_ONCE = 512


def basis(x: Floats, terms: int) -> Floats:
    """Give the first Chebyshev polynomials at points in [-1, 1], along a new last axis."""
    if x.size < _FEW_POINTS:
        powers = np.empty((*x.shape, terms), complex)
        powers[..., 0] = 1.0
        powers[..., 1:] = (x + 1j * np.sqrt(np.abs((1.0 - x) * (1.0 + x))))[..., None]
        return np.ascontiguousarray(np.multiply.accumulate(powers, axis=-1).real)
    values = np.empty((terms, *x.shape))
    values[0], values[1], twice = 1.0, x, 2.0 * x
    for k in range(2, terms):
        np.multiply(twice, values[k - 1], out=values[k])
        values[k] -= values[k - 2]
    return np.ascontiguousarray(np.moveaxis(values, 0, -1))


def differentiation(terms: int) -> Floats:
    """Give the square matrix that takes coefficients to those of the derivative."""
    return np.vstack([chebyshev.chebder(np.eye(terms)), np.zeros(terms)])


class Tabulated:
    """A function from n times to (n, columns), on cells that begin at multiples of ``length``.

    The first and last cells are cut short at ``span``, so no sample is taken outside it.
    """

    def __init__(
        self,
        function: Callable[[Floats], Floats],
        columns: int,
        span: tuple[float, float],
        length: float,
        terms: int,
    ) -> None:
        self._function, self._length, self._terms = function, length, terms
        self._first_cell = math.floor(span[0] / length)
        edges = np.clip(
            length * np.arange(self._first_cell, math.ceil(span[1] / length) + 1), *span
        )
        self._middle, self._half = 0.5 * (edges[1:] + edges[:-1]), 0.5 * np.diff(edges)
        self._coefficients = np.empty((len(self._half), terms, columns))
        self._fitted = np.zeros(len(self._half), bool)

    def prepare(self, first: float, last: float) -> None:
        """Fit the cells from one time to another. Only those can be evaluated."""
        low, high = self._cell(np.array([first, last]))
        missing = low + np.flatnonzero(~self._fitted[low : high + 1])
        for done in range(0, len(missing), _CELLS_AT_ONCE):
            self._fit(missing[done : done + _CELLS_AT_ONCE])

    def at(self, start: Floats, offset: Floats | float = 0.0) -> Floats:
        """Give (..., columns) at times in two parts, which keeps the digits of a short offset."""
        cell = self._cell(start + offset)
        values = self._basis(cell, start, offset)[..., None, :] @ self._coefficients[cell]
        return values[..., 0, :]

    def within_cells(self, start: Floats, offsets: Floats) -> Floats:
        """Give (m, n, columns) for offsets (m, n) whose rows each lie in one cell."""
        cell = self._cell(start + offsets[:, offsets.shape[1] // 2])
        return self._basis(cell[:, None], start[:, None], offsets) @ self._coefficients[cell]

    def state(self, tdb: Floats) -> tuple[Floats, Floats]:
        """Give the values and their rates, each (columns, n)."""
        cell = self._cell(tdb)
        return evaluate(self._coefficients[cell], tdb - self._middle[cell], self._half[cell])

    def _cell(self, tdb: Floats) -> Ints:
        cell = np.floor(tdb / self._length).astype(np.intp) - self._first_cell
        return np.minimum(np.maximum(cell, 0), len(self._half) - 1)

    def _basis(self, cell: Ints, start: Floats, offset: Floats | float) -> Floats:
        return basis(((start - self._middle[cell]) + offset) / self._half[cell], self._terms)

    def _fit(self, cells: Ints) -> None:
        nodes = chebyshev.chebpts1(self._terms)
        times = self._middle[cells, None] + self._half[cells, None] * nodes
        samples = self._function(times.ravel()).reshape(*times.shape, -1)
        self._coefficients[cells] = np.linalg.inv(basis(nodes, self._terms)) @ samples
        self._fitted[cells] = True


def evaluate(coefficients: Floats, from_middle: Floats, half: Floats) -> tuple[Floats, Floats]:
    """Give the values and rates, each (columns, n), of n series shaped (n, terms, columns)."""
    terms = coefficients.shape[1]
    both = np.empty((len(half), 2, terms))
    both[:, 0] = polynomials = basis(from_middle / half, terms)
    both[:, 1] = polynomials @ _DERIVATIVE[:terms, :terms]
    values, rates = np.moveaxis(both @ coefficients, 0, -1)
    return np.ascontiguousarray(values), np.ascontiguousarray(rates) / half


_DERIVATIVE = differentiation(32)

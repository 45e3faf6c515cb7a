"""Functions of time kept as Chebyshev series on equal cells, which are fitted when first needed."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Floats, Ints, State
from ..chebyshev import polynomials

_CELLS_AT_ONCE = 512

_MOST_TERMS = 40
_DERIVATIVE = np.vstack([chebyshev.chebder(np.eye(_MOST_TERMS)), np.zeros(_MOST_TERMS)])


def basis(x: Floats, terms: int) -> Floats:
    """Give the first Chebyshev polynomials at points in [-1, 1], along a new last axis."""
    values = polynomials(np.minimum(np.maximum(x.ravel(), -1.0), 1.0), terms)
    return np.ascontiguousarray(values.T).reshape(*x.shape, terms)


def evaluate(coefficients: Floats, from_middle: Floats, half: Floats) -> State:
    """Give the values and rates, each (columns, n), of n series shaped (n, terms, columns)."""
    terms = coefficients.shape[1]
    both = np.empty((len(half), 2, terms))
    both[:, 0] = plain = basis(from_middle / half, terms)
    both[:, 1] = plain @ _DERIVATIVE[:terms, :terms]
    values, rates = (both @ coefficients).transpose(1, 2, 0)
    return np.ascontiguousarray(values), np.ascontiguousarray(rates) / half


class Tabulated:
    """A function from n times to (n, columns), on cells that begin at multiples of ``stride``.

    A cell reaches ``overlap`` days into the next. The first and last are cut short at ``span``,
    so no sample is taken outside it.
    """

    def __init__(
        self,
        function: Callable[[Floats], Floats],
        span: tuple[float, float],
        stride: float,
        terms: int,
        overlap: float = 0.0,
    ) -> None:
        self._function, self._stride, self._terms = function, stride, terms
        self._first_cell = math.floor(span[0] / stride)
        starts = stride * np.arange(self._first_cell, math.ceil(span[1] / stride))
        low, high = np.maximum(starts, span[0]), np.minimum(starts + (stride + overlap), span[1])
        self._middle, self._half = 0.5 * (high + low), 0.5 * (high - low)
        # Cells take their slots in the order of fitting, so memory grows only with use.
        self._slots = np.full(len(starts), -1)
        self._coefficients: Floats = np.empty((0, terms, 0))
        self._used = 0

    def prepare(self, first: float, last: float) -> None:
        """Fit the cells from one time to another. Only those can be evaluated."""
        low, high = self._cell(np.array([first, last]))
        missing = low + np.flatnonzero(self._slots[low : high + 1] < 0)
        for done in range(0, len(missing), _CELLS_AT_ONCE):
            self._fit(missing[done : done + _CELLS_AT_ONCE])

    def at(self, start: Floats, offsets: Floats) -> Floats:
        """Give (m, n, columns) at offsets (m, n) from m times, a form that keeps their digits."""
        start = start[:, None]
        cell = self._cell(start + offsets)
        series = self._coefficients.take(self._slots[cell], axis=0)
        return (self._basis(cell, start, offsets)[:, :, None] @ series)[:, :, 0]

    def within_overlap(self, start: Floats, offsets: Floats) -> Floats:
        """Do as `at`, but faster, for rows of ordered offsets that span less than the overlap."""
        cell = self._cell(start + np.minimum(offsets[:, 0], offsets[:, -1]))
        series = self._coefficients.take(self._slots[cell], axis=0)
        return self._basis(cell[:, None], start[:, None], offsets) @ series

    def state(self, tdb: Floats, columns: slice = slice(None)) -> State:
        """Give the values and their rates, each (columns, n)."""
        cell = self._cell(tdb)
        if cell.size > 64 and (cell == cell[0]).all():
            return self._state_in_one_cell(cell[0], tdb, columns)
        series = self._coefficients[self._slots[cell], :, columns]
        return evaluate(series, tdb - self._middle[cell], self._half[cell])

    def _state_in_one_cell(self, cell: int, tdb: Floats, columns: slice) -> State:
        """Spare the times of one night the gathering of a series each."""
        series, half, terms = (
            self._coefficients[self._slots[cell], :, columns],
            self._half[cell],
            self._terms,
        )
        values = polynomials(np.clip((tdb - self._middle[cell]) / half, -1.0, 1.0), terms)
        return series.T @ values, (_DERIVATIVE[:terms, :terms] @ series / half).T @ values

    def _cell(self, tdb: Floats) -> Ints:
        cell = np.floor(tdb / self._stride).astype(np.intp) - self._first_cell
        return np.minimum(np.maximum(cell, 0), len(self._half) - 1)

    def _basis(self, cell: Ints, start: Floats, offsets: Floats) -> Floats:
        return basis(((start - self._middle[cell]) + offsets) / self._half[cell], self._terms)

    def _fit(self, cells: Ints) -> None:
        nodes = chebyshev.chebpts1(self._terms)
        times = self._middle[cells, None] + self._half[cells, None] * nodes
        samples = self._function(times.ravel()).reshape(*times.shape, -1)
        used, needed = self._used, self._used + len(cells)
        if needed > len(self._coefficients):
            grown = np.empty((max(needed, min(2 * used, len(self._slots))), *samples.shape[1:]))
            if used:
                grown[:used] = self._coefficients[:used]
            self._coefficients = grown
        self._coefficients[used:needed] = np.linalg.inv(basis(nodes, self._terms)) @ samples
        self._slots[cells], self._used = np.arange(used, needed), needed

"""Chebyshev polynomials on equal intervals, the form in which ephemerides are stored."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from .arrays import Floats, State
from .piecewise import combine, in_blocks, locate

# Up to this many points, one call of the cosine costs less than the recurrence's many calls.
_FEW = 40


@dataclass(frozen=True, eq=False)
class Pieces:
    """A vector function of time, with ``coefficients`` shaped (intervals, components, terms)."""

    start: float
    step: float
    coefficients: Floats

    @property
    def stop(self) -> float:
        return self.start + self.step * len(self.coefficients)

    def values(self, t: Floats) -> Floats:
        return in_blocks(self._values, t)

    def values_and_rates(self, t: Floats) -> State:
        values, rates = in_blocks(self._values_and_rates, t)
        return values, rates

    def _values(self, t: Floats) -> Floats:
        index, fraction = locate(t, self.start, self.step, len(self.coefficients))
        basis = polynomials(2.0 * fraction - 1.0, self.coefficients.shape[2])
        return combine(self.coefficients, index, basis[None])[0]

    def _values_and_rates(self, t: Floats) -> Floats:
        terms = self.coefficients.shape[2]
        index, fraction = locate(t, self.start, self.step, len(self.coefficients))
        bases = np.empty((2, terms, t.size))
        bases[0] = polynomials(2.0 * fraction - 1.0, terms)
        np.matmul(_derivative(terms), bases[0], out=bases[1])
        both = combine(self.coefficients, index, bases)
        both[1] *= 2.0 / self.step
        return both


def polynomials(x: Floats, terms: int) -> Floats:
    """Give T₀(x), T₁(x)… for x in [−1, 1], shaped (terms, n)."""
    if x.size <= _FEW:
        return np.cos(_degrees(terms) * np.arccos(x))
    basis = np.empty((terms, x.size))
    basis[0] = 1.0
    basis[1:2] = x
    known = 1
    while known < terms - 1:
        # T(m + j) = 2 T(m) T(j) − T(m − j) doubles the degree in one step.
        count = min(known, terms - 1 - known)
        new = basis[known + 1 : known + 1 + count]
        np.multiply(basis[1 : 1 + count], 2.0 * basis[known], out=new)
        new -= basis[known - count : known][::-1]
        known += count
    return basis


def fit_pieces(
    function: Callable[[Floats], Floats],
    start: float,
    step: float,
    intervals: int,
    terms: int,
    samples: int | None = None,
) -> Pieces:
    """Fit a function that gives (components, n), by least squares at Chebyshev nodes.

    ``samples`` is the number of nodes in an interval, by default twice ``terms``.
    """
    nodes = chebyshev.chebpts1(samples or 2 * terms)
    times = start + step * (np.arange(intervals)[:, None] + 0.5 * (nodes + 1.0))
    values = function(times.ravel()).reshape(-1, intervals, nodes.size)
    # The polynomials are orthogonal over these nodes, so the fit is a projection.
    projection = chebyshev.chebvander(nodes, terms - 1) * (2.0 / nodes.size)
    projection[:, 0] *= 0.5
    return Pieces(start, step, np.ascontiguousarray((values @ projection).transpose(1, 0, 2)))


@cache
def _degrees(terms: int) -> Floats:
    return np.arange(float(terms))[:, None]


@cache
def _derivative(terms: int) -> Floats:
    """Give the matrix that turns the polynomials into their derivatives."""
    matrix = np.zeros((terms, terms))
    matrix[:, : max(terms - 1, 1)] = chebyshev.chebder(np.eye(terms)).T
    return matrix

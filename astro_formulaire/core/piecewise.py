"""Sums of basis functions whose coefficients change from one equal interval to the next."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .arrays import Floats, Ints

# Times in a block, few enough for its basis functions to stay in the cache.
_BLOCK = 2048

# From this many times in a row in one interval, a matrix product beats gathering coefficients.
_LONG_RUN = 32


def in_blocks(function: Callable[[Floats], Floats], t: Floats) -> Floats:
    """Apply a function whose result has time as its last axis, a block of times at once."""
    if t.size <= _BLOCK:
        return function(t)
    first = function(t[:_BLOCK])
    result = np.empty((*first.shape[:-1], t.size))
    result[..., :_BLOCK] = first
    for begin in range(_BLOCK, t.size, _BLOCK):
        result[..., begin : begin + _BLOCK] = function(t[begin : begin + _BLOCK])
    return result


def locate(t: Floats, start: float, step: float, intervals: int) -> tuple[Ints, Floats]:
    """Give each time's interval and the fraction of it that has passed, from 0 to 1.

    The caller checks the span; what rounding puts beyond an end is brought back to it.
    """
    if t.size == 1:
        # Plain floats do the same in a third of the time.
        only = min(int((t.item() - start) / step), intervals - 1)
        passed = (t.item() - (start + step * only)) / step
        return np.array([only]), np.array([min(max(passed, 0.0), 1.0)])
    index = np.minimum(((t - start) / step).astype(np.intp), intervals - 1)
    # Subtracting the interval's own start keeps digits that t − start would lose.
    fraction = (t - (start + step * index)) / step
    return index, np.minimum(np.maximum(fraction, 0.0), 1.0)


def combine(coefficients: Floats, index: Ints, bases: Floats) -> Floats:
    """Sum (intervals, components, terms) with (k, terms, n), giving (k, components, n)."""
    if index.size == 1:
        return coefficients[index[0]] @ bases
    result = np.empty((len(bases), coefficients.shape[1], index.size))
    changes = np.flatnonzero(index[1:] != index[:-1])
    if (changes.size + 1) * _LONG_RUN <= index.size:
        for begin, end in pairwise([0, *(changes + 1).tolist(), index.size]):
            np.matmul(coefficients[index[begin]], bases[..., begin:end], out=result[..., begin:end])
    else:
        by_time = np.ascontiguousarray(bases.transpose(2, 1, 0))
        result[...] = (coefficients[index] @ by_time).transpose(2, 1, 0)
    return result

"""Chebyshev pieces that follow a path to a given tolerance."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from .arrays import Bools, Floats
from .chebyshev import Pieces, fit_pieces
from .errors import FormulaireError

_TERMS = 20
_CHECKS = chebyshev.chebpts2(_TERMS + 1)

# Past this many intervals, 8 MB, only the parts of a path that need shorter ones get them.
_MANY = 16_384
_TOO_MANY = 500_000
_SHORTEST = 1e-7

# No path is known more finely than this share of its size.
_ROUNDING = 1e-13


def follow(
    path: Callable[[Floats], Floats], first: float, last: float, longest: float, tolerance: float
) -> list[Pieces]:
    """Fit a function that gives (3, n), in one run of equal intervals unless that is wasteful."""
    count = math.ceil((last - first) / longest)
    while True:
        step = (last - first) / count
        if count > _TOO_MANY or step < _SHORTEST:
            raise FormulaireError(
                "this orbit turns too quickly to be tabulated over that span: write a shorter one"
            )
        pieces = fit_pieces(path, first, step, count, _TERMS, _TERMS)
        poor = _poor(path, pieces, tolerance)
        if not poor.any():
            return [pieces]
        if 2 * count > _MANY and poor.mean() < 0.25:
            return _refit(path, pieces, poor, tolerance)
        count *= 2


def _poor(path: Callable[[Floats], Floats], pieces: Pieces, tolerance: float) -> Bools:
    """Test each interval at its ends and half-way between the points that were fitted."""
    count = len(pieces.coefficients)
    times = pieces.start + pieces.step * (np.arange(count)[:, None] + 0.5 * (_CHECKS + 1.0))
    true = path(times.ravel()).reshape(3, count, -1).swapaxes(0, 1)
    fitted = pieces.coefficients @ chebyshev.chebvander(_CHECKS, _TERMS - 1).T
    allowed = np.maximum(tolerance, _ROUNDING * np.linalg.norm(true, axis=1))
    return ~(np.linalg.norm(fitted - true, axis=1) <= allowed).all(axis=1)


def _refit(
    path: Callable[[Floats], Floats], pieces: Pieces, poor: Bools, tolerance: float
) -> list[Pieces]:
    """Keep each run of good intervals, and follow each run of poor ones more closely."""
    runs: list[Pieces] = []
    for run in np.split(np.arange(len(poor)), np.flatnonzero(np.diff(poor)) + 1):
        part = Pieces(pieces.start + pieces.step * run[0], pieces.step, pieces.coefficients[run])
        if poor[run[0]]:
            runs += follow(path, part.start, part.stop, 0.5 * part.step, tolerance)
        else:
            runs.append(part)
    return runs

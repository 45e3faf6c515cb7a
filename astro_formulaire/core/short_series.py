"""The 14-term series of Chapront, Morando & Francou (1984), for each axis and interval.

With t in Julian years from J2000 and N = 2π, a coordinate is

    a0 + a0p t + a1 sin(Nt + phi1) + a1p t sin(Nt + phi1p) + a2 sin(2Nt + phi2)
       + a2p t sin(2Nt + phi2p) + a3 sin(3Nt + phi3) + a4 sin(4Nt + phi4)

Here it is summed in its linear form, with a sine and a cosine for each amplitude and phase.
"""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, sin_cos
from .constants import JULIAN_YEAR

TERM_NAMES = (
    *("a0", "a0p", "a1", "phi1", "a1p", "phi1p", "a2", "phi2", "a2p", "phi2p"),
    *("a3", "phi3", "a4", "phi4"),
)
INTERVAL_DAYS = 400.0
HARMONICS = (1, 2, 3, 4)

# The place of each amplitude among the terms, and its harmonic.
_SINES = ((2, 1), (4, 1), (6, 2), (8, 2), (10, 3), (12, 4))
_TIMES_T, _WITHOUT_T = [1, 4, 5, 8, 9], [0, 2, 3, 6, 7]
_FIT_SAMPLES = 200


def basis(years: Floats) -> Floats:
    """Give the 14 functions of the linear form, shaped (14, n)."""
    sin1, cos1 = sin_cos(2.0 * np.pi * (years - np.rint(years)))
    sin2, cos2 = 2.0 * sin1 * cos1, 2.0 * cos1 * cos1 - 1.0
    rows = np.empty((len(TERM_NAMES), years.size))
    rows[0], rows[1] = 1.0, years
    rows[2], rows[3], rows[6], rows[7] = sin1, cos1, sin2, cos2
    np.multiply(rows[2:4], years, out=rows[4:6])
    np.multiply(rows[6:8], years, out=rows[8:10])
    np.multiply(rows[6:8], 2.0 * cos1, out=rows[10:12])
    rows[10:12] -= rows[2:4]
    np.multiply(rows[10:12], 2.0 * cos1, out=rows[12:14])
    rows[12:14] -= rows[6:8]
    return rows


def linear_form(terms: Floats, harmonics: int) -> Floats:
    """Turn amplitudes and phases into the coefficients of `basis`, up to a harmonic."""
    linear = terms.copy()
    for place, harmonic in _SINES:
        amplitude, phase = terms[..., place] * (harmonic <= harmonics), terms[..., place + 1]
        linear[..., place] = amplitude * np.cos(phase)
        linear[..., place + 1] = amplitude * np.sin(phase)
    return linear


def daily_rates(linear: Floats) -> Floats:
    """Give the coefficients of the derivative, which has the same form."""
    rates = np.zeros_like(linear)
    for place, harmonic in _SINES:
        rates[..., place] = -2.0 * np.pi * harmonic * linear[..., place + 1]
        rates[..., place + 1] = 2.0 * np.pi * harmonic * linear[..., place]
    rates[..., _WITHOUT_T] += linear[..., _TIMES_T]
    return rates / JULIAN_YEAR


def fit_terms(function: Callable[[Floats], Floats], start: float, step: float) -> Floats:
    """Fit one interval of a function of TDB days by least squares, giving (3, 14) terms."""
    # Nodes that crowd towards the ends keep the worst error near the least possible.
    tdb = start + 0.5 * step * (1.0 + np.polynomial.chebyshev.chebpts1(_FIT_SAMPLES))
    years = tdb / JULIAN_YEAR
    middle = years.mean()
    # With t counted from J2000 the functions would be nearly dependent, centuries away.
    design = basis(years)
    design[_TIMES_T] -= middle * design[_WITHOUT_T]
    linear = np.linalg.lstsq(design.T, function(tdb).T)[0].T
    linear[:, _WITHOUT_T] -= middle * linear[:, _TIMES_T]
    terms = linear.copy()
    terms[:, 2::2] = np.hypot(linear[:, 2::2], linear[:, 3::2])
    terms[:, 3::2] = np.arctan2(linear[:, 3::2], linear[:, 2::2]) % (2.0 * np.pi)
    return terms

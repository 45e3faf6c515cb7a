"""The Earth-Moon barycentre seen from the Earth's centre, by a few terms of lunar theory.

The form and the first terms are those of Chapront, Morando & Francou (1984). The further terms
are the next largest of ELP-2000/82 (Chapront-Touzé & Chapront 1983), in the same units.
"""

import math

import numpy as np

from .arrays import Floats, sin_cos
from .constants import JULIAN_YEAR, OBLIQUITY_J2000

# Radians at J2000, and radians in a Julian year, of D, l′, l and F.
_ARGUMENTS = np.array(
    [[5.19847, 77.713771], [6.24006, 6.283020], [2.35556, 83.286914], [1.62791, 84.334662]]
)
_MEAN_LONGITUDE = (3.81034, 83.996847)
_MEAN_DISTANCE = 31270e-9

# Multiples of D, l′, l and F; then the cosine's amplitude in the distance (1e-9 au), and the
# sine's in the longitude and in the latitude (1e-5 rad).
_NOTE_TERMS = (
    (0, 0, 1, 0, -1698, 10976, 0),
    (2, 0, -1, 0, -300, 2224, 0),
    (2, 0, 0, 0, -240, 1149, 0),
    (0, 0, 2, 0, -46, 373, 0),
    (0, 1, 0, 0, 0, -323, 0),
    (0, 0, 0, 2, 0, -200, 0),
    (0, 0, 0, 1, 0, 0, 8950),
    (0, 0, 1, 1, 0, 0, 490),
    (0, 0, 1, -1, 0, 0, 485),
    (2, 0, 0, -1, 0, 0, 302),
)
_FURTHER_TERMS = (
    (2, 0, -2, 0, 20, 103, 0),
    (2, -1, -1, 0, -12, 100, 0),
    (2, 0, 1, 0, -14, 93, 0),
    (2, -1, 0, 0, -17, 80, 0),
    (0, 1, -1, 0, -11, -71, 0),
    (1, 0, 0, 0, 9, -61, 0),
    (0, 1, 1, 0, 9, -53, 0),
    (2, 0, -1, 1, 0, 0, 97),
    (2, 0, -1, -1, 0, 0, 81),
    (2, 0, 0, 1, 0, 0, 57),
)

_COS, _SIN = math.cos(OBLIQUITY_J2000), math.sin(OBLIQUITY_J2000)
_TO_EQUATOR = np.array([[1.0, 0.0, 0.0], [0.0, _COS, -_SIN], [0.0, _SIN, _COS]])


class LunarTerm:
    """A table of terms, arranged so that one matrix product gives every sum and its rate."""

    def __init__(self, terms: tuple[tuple[int, ...], ...]) -> None:
        table = np.array(terms, dtype=float)
        phase, rate = (table[:, :4] @ _ARGUMENTS).T
        rate = rate / JULIAN_YEAR
        distance, longitude, latitude = table[:, 4:].T * [[1e-9], [1e-5], [1e-5]]
        self._half_phase, self._half_rate = 0.5 * phase[:, None], 0.5 * rate[:, None]
        # With u = tan(θ/2) and w = 1/(1 + u²), sin θ = 2uw and cos θ = 2w − 1.
        cosines = np.array([distance, longitude * rate, latitude * rate])
        self._sines = 2.0 * np.array([longitude, latitude, -distance * rate])
        self._cosines = 2.0 * cosines
        means = np.array([_MEAN_DISTANCE, _MEAN_LONGITUDE[1] / JULIAN_YEAR, 0.0])
        self._constants = (means - cosines.sum(axis=1))[:, None]

    def state(self, tdb: Floats) -> Floats:
        """Give position and velocity on the J2000 equator, shaped (2, 3, n)."""
        tangent = self._half_rate * tdb
        tangent += self._half_phase
        np.tan(tangent, out=tangent)
        weight = tangent * tangent
        weight += 1.0
        np.reciprocal(weight, out=weight)
        tangent *= weight
        sums = self._sines @ tangent
        distance, turning, climbing = self._cosines @ weight + self._constants
        sums[0] += _MEAN_LONGITUDE[0] + _MEAN_LONGITUDE[1] / JULIAN_YEAR * tdb
        (sin_lon, sin_lat), (cos_lon, cos_lat) = sin_cos(sums[:2])

        across, height = distance * cos_lat, distance * sin_lat
        widening = sums[2] * cos_lat - height * climbing
        x, y = across * cos_lon, across * sin_lon
        velocity = (
            widening * cos_lon - y * turning,
            widening * sin_lon + x * turning,
            sums[2] * sin_lat + across * climbing,
        )
        return _TO_EQUATOR @ np.array([(x, y, height), velocity])


LUNAR_TERMS = {
    "1984": LunarTerm(_NOTE_TERMS),
    "extended": LunarTerm(_NOTE_TERMS + _FURTHER_TERMS),
}

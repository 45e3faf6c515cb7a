"""The almanac: its calendar and tables, interpolation, offsets, and transits."""

from ._bessel import interpolate
from ._calendar import day_of_year, weekday
from ._chebyshev import ChebyshevTable
from ._offsets import greatest_elongations, offsets
from ._parallax import ParallaxSolution
from ._planes import precess_plane
from ._tables import table
from ._transit import Transit, find_transits

__all__ = [
    "ChebyshevTable",
    "ParallaxSolution",
    "Transit",
    "day_of_year",
    "find_transits",
    "greatest_elongations",
    "interpolate",
    "offsets",
    "precess_plane",
    "table",
    "weekday",
]

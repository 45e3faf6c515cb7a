"""Pictures. Each function takes and returns matplotlib axes."""

from ._chart import finder_chart
from ._comparison import comparison
from ._curves import altitude, light_curve, residuals
from ._orbits import orbit_diagram
from ._transit import transit_chord

__all__ = [
    "altitude",
    "comparison",
    "finder_chart",
    "light_curve",
    "orbit_diagram",
    "residuals",
    "transit_chord",
]

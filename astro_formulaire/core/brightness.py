"""The magnitude laws of comets and asteroids."""

import numpy as np

from .arrays import Floats
from .elements import COMET_LAW, HG_LAW, LINEAR_LAW, Magnitudes


def apparent_magnitude(laws: Magnitudes, r: Floats, delta: Floats, phase: Floats) -> Floats:
    """Apply each body's own law. NaN stands for a magnitude that is unknown."""
    log_r = np.log10(r)
    dimming = np.full(np.broadcast_shapes(laws.law.shape, np.shape(r), np.shape(phase)), np.nan)
    if (chosen := laws.law == COMET_LAW).any():
        dimming = np.where(chosen, 2.5 * laws.slope * log_r, dimming)
    if (chosen := laws.law == HG_LAW).any():
        dimming = np.where(chosen, 5.0 * log_r + hg_dimming(laws.slope, phase), dimming)
    if (chosen := laws.law == LINEAR_LAW).any():
        dimming = np.where(chosen, 5.0 * log_r + laws.slope * np.degrees(phase), dimming)
    return laws.absolute + 5.0 * np.log10(delta) + dimming


def hg_dimming(slope: Floats, phase: Floats) -> Floats:
    """Use the short phase functions of Bowell et al. (1989, Asteroids II), as Horizons does."""
    tangent = np.tan(0.5 * phase)
    light = (1.0 - slope) * np.exp(-3.33 * tangent**0.63) + slope * np.exp(-1.87 * tangent**1.22)
    return -2.5 * np.log10(np.where(light > 0, light, np.nan))

"""Offline ephemerides of comets, asteroids and planets for astropy."""

from .core.errors import FormulaireWarning

__version__ = "0.1.0"
__all__ = ["FormulaireWarning"]

"""The 1984 note as printed, step by step."""

from ._recipe import worksheet
from ._sheet import Worksheet

__all__ = ["Worksheet", "worksheet"]

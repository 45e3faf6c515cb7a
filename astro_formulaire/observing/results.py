"""Columns and phrases that the planning tables share."""

from typing import Any

import numpy as np
from astropy.time import Time

from ..bodies.orbit import Orbit
from ..bodies.timescales import time_from_tdb
from ..core.alerts import abridge
from ..core.arrays import Floats, Ints
from ..core.elements import NO_LAW


def names_of(body: Any, rows: Ints) -> Any:
    return np.ravel(body.name)[rows]


def time_column(tdb: Floats, scale: str) -> Time:
    time = time_from_tdb(tdb, scale)
    # astropy would round to milliseconds on writing.
    time.info.serialize_method["ecsv"] = "jd1_jd2"
    return time


def lacking_magnitude(body: Any) -> Ints:
    """Give the rows of the orbits that have no magnitude law."""
    if not isinstance(body, Orbit):
        return np.zeros(0, np.intp)
    laws = body._elements.magnitudes
    return np.flatnonzero((laws.law == NO_LAW) | np.isnan(laws.absolute))


def list_names(body: Any, rows: Ints) -> str:
    return abridge([name or "an unnamed orbit" for name in names_of(body, rows).tolist()])

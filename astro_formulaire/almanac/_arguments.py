"""Checks on the arguments that the almanac's functions share."""

from typing import Any

from astropy.time import Time

from ..bodies.body import Body
from ..bodies.drop_ins import as_body
from ..bodies.orbit import Orbit
from ..bodies.timescales import Instants
from ..core.errors import FormulaireError


def one_body(body: Any, what: str = "body") -> Body:
    chosen = as_body(body)
    if chosen.size != 1:
        raise FormulaireError(
            f"{what} must be one orbit, not {chosen.size}: choose it by name, as in orbits['12P']"
        )
    return chosen.ravel()[0] if isinstance(chosen, Orbit) else chosen


def flat_times(time: Any) -> Time:
    """Give a column of times that ECSV will not round."""
    times = Instants(time).time.ravel().copy()
    times.info.serialize_method["ecsv"] = "jd1_jd2"
    return times

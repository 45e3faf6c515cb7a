"""Checks on the arguments that the planning functions share."""

from typing import Any

import astropy.units as u
import numpy as np
from astropy.coordinates import Angle, BaseCoordinateFrame, SkyCoord
from astropy.time import Time

from ..bodies.drop_ins import as_body
from ..bodies.observer import Observer
from ..bodies.quantities import plain
from ..bodies.timescales import as_time, tdb_days
from ..core.arrays import Floats
from ..core.errors import ElementsError, FormulaireError


def flat_body(body: Any) -> Any:
    """Give one body or a flat array of them."""
    body = as_body(body)
    return body.ravel() if body.shape else body


def one_time(value: Any, what: str) -> Time:
    time = as_time(value, what)
    if time.size != 1:
        raise FormulaireError(f"{what} must be one time, not {time.size}")
    return time.ravel()[0]


def interval(start: Time, stop: Time) -> tuple[float, float]:
    """Give the two ends in TDB days."""
    first, last = float(tdb_days(start)), float(tdb_days(stop))
    if not first < last:
        raise FormulaireError("stop must be later than start")
    return first, last


def ground_site(location: Any, time: Time) -> Any:
    """Give the one site on the ground that is meant, or None for the geocentre."""
    if isinstance(location, SkyCoord | BaseCoordinateFrame):
        raise FormulaireError(
            "a SkyCoord places an observer at its own times only, and a search needs every time: "
            "give an EarthLocation or an MPC observatory code"
        )
    observer = Observer(time, location)
    if observer.size != 1:
        raise FormulaireError(f"location must be one site, not {observer.size}")
    return observer.location if observer.on_ground else None


def altitude(value: Any, what: str) -> float:
    """Give radians. A bare number is in degrees."""
    try:
        radians = float(Angle(value, u.deg).radian)
    except (ValueError, TypeError, u.UnitsError):
        radians = np.nan
    if not abs(radians) <= np.pi / 2:
        raise FormulaireError(f"{what} must be one angle from -90° to 90°, not {value!r:.60}")
    return radians


def magnitude_limit(value: Any) -> float | None:
    if value is None:
        return None
    try:
        limit = float(u.Quantity(value, u.mag).value)
    except (TypeError, ValueError):
        limit = np.nan
    if np.isnan(limit):
        raise FormulaireError(f"mag_limit must be one number, not {value!r:.60}")
    return limit


def numbers(column: Any, unit: u.UnitBase, name: str) -> Floats:
    """Give a table's column in ``unit``, which a bare number has, with NaN where it is masked."""
    try:
        return plain(column, unit, f"the column {name!r}", bare=True)
    except ElementsError as error:
        raise FormulaireError(str(error)) from None


def unit_vectors(ra: Floats, dec: Floats) -> Floats:
    return np.array([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])

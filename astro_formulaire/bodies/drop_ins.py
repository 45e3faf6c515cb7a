"""Stand-ins for astropy's ``get_body`` and ``get_sun``."""

import shlex
from typing import Any

import numpy as np
from astropy.coordinates import SkyCoord

from ..core.constants import SUN
from ..core.errors import FormulaireError, NameLookupError
from .body import Body
from .examples import example, is_example
from .major import MajorBody
from .sites import GEOCENTRE


def as_body(body: Any) -> Body:
    """Take a body, or the name or NAIF id of one that is shipped."""
    if isinstance(body, Body):
        return body
    if not isinstance(body, str | int | np.integer):
        raise FormulaireError(f"body must be an Orbit, a MajorBody or a name, not {body!r:.60}")
    if isinstance(body, str) and is_example(body):
        return example(body)
    try:
        return MajorBody(body if isinstance(body, str) else int(body))
    except NameLookupError as error:
        source = f"jpl:{body}"
        raise UnknownBody(
            str(error),
            f"For a comet or asteroid, Orbit.read({source!r}) fetches its orbit, as does: "
            f"formulaire ephem --orbits {shlex.quote(source)}",
        ) from None


class UnknownBody(NameLookupError):
    """Keeps the cause apart from the advice, which the command line words for itself."""

    def __str__(self) -> str:
        cause, advice = self.args
        return f"{cause} {advice}" if cause.endswith((".", "?")) else f"{cause}. {advice}"


def get_body(
    body: Any, time: Any, location: Any = None, ephemeris: Any = None, *, model: str | None = None
) -> SkyCoord:
    """Give a body's apparent place, as `astropy.coordinates.get_body` does for a planet.

    Parameters
    ----------
    body : Orbit, MajorBody, str or int
        A body, or the name or NAIF id of a major one.
    time, location, ephemeris, model
        As for `Body`.

    Returns
    -------
    SkyCoord
        GCRS, with distance.
    """
    return as_body(body).apparent(time, location, ephemeris, model=model)


def get_sun(time: Any, *, ephemeris: Any = "series") -> SkyCoord:
    """Give the Sun's apparent geocentric place, as `astropy.coordinates.get_sun` does.

    Parameters
    ----------
    time : Time, or anything that Time accepts
    ephemeris : str, path or SunSeries
        As for `Body`. The default is the short series for 1800-2200.

    Returns
    -------
    SkyCoord
        GCRS, with distance.
    """
    return MajorBody(SUN).apparent(time, GEOCENTRE, ephemeris)

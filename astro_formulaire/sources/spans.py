"""The check that times lie where a source reaches, and the error when they do not."""

from collections.abc import Sequence

import numpy as np

from ..core.alerts import abridge
from ..core.arrays import Floats
from ..core.constants import J2000_JD
from ..core.errors import EphemerisError

Span = tuple[float, float]


def covers(span: Span, tdb: Floats) -> bool:
    if tdb.size <= 1:
        return tdb.size == 0 or span[0] <= tdb.item() <= span[1]
    return bool(span[0] <= tdb.min() and tdb.max() <= span[1])


def outside(tdb: Floats, what: str, spans: Sequence[Span], advice: str) -> EphemerisError:
    """Make the error for those of the times that are in none of the spans."""
    stray = tdb[~np.any([(first <= tdb) & (tdb <= last) for first, last in spans], axis=0)]
    more = f" (like {stray.size - 1} more of the times)" if stray.size > 1 else ""
    reach = abridge([span_text(span) for span in spans])
    return EphemerisError(
        f"{date_text(stray[0])} TDB{more} is outside {what}, which covers {reach}. {advice}"
    )


def span_text(span: Span) -> str:
    return f"{date_text(span[0])} to {date_text(span[1])}"


def date_text(tdb: float) -> str:
    """Write a Gregorian date, with the hour and minute unless it is midnight."""
    if not abs(tdb) < 1e9:
        return f"JD {tdb + J2000_JD:g}"
    moment = np.datetime64("2000-01-01T12:00") + np.timedelta64(round(tdb * 1440), "m")
    return str(moment).removesuffix("T00:00").replace("T", " ")


def merged(spans: Sequence[Span]) -> list[Span]:
    """Join spans that touch or overlap."""
    joined: list[Span] = []
    for first, last in sorted(spans):
        if joined and first <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(last, joined[-1][1]))
        else:
            joined.append((first, last))
    return joined

"""A short series as a source: the Earth about a Sun that stays at the origin."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from ..core.arrays import Floats, State
from ..core.constants import EARTH, EARTH_MOON_BARYCENTRE, J2000_JD, JULIAN_YEAR, SUN
from ..core.lunar_term import LUNAR_TERMS
from ..core.piecewise import combine, in_blocks
from ..core.short_series import (
    INTERVAL_DAYS,
    TERM_NAMES,
    basis,
    daily_rates,
    fit_terms,
    linear_form,
)
from .naif import missing_body
from .protocol import Source
from .spans import Span, covers, outside

DATA = Path(__file__).resolve().parents[1] / "data"

_HELD = (SUN, EARTH_MOON_BARYCENTRE, EARTH)

# The ends of a span are inside it whether they are read as TT or as TDB.
_SLACK_DAYS = 1e-7


@dataclass(frozen=True, eq=False)
class SeriesSource:
    """``terms`` is shaped (intervals, 3, 14), and gives the Sun from the Earth-Moon barycentre.

    ``edges`` bound the intervals. ``lunar`` is a key of ``LUNAR_TERMS``, or None for no such term.
    """

    label: str
    edges: Floats
    terms: Floats
    lunar: str | None
    harmonics: int = 4

    @property
    def heliocentric(self) -> bool:
        return True

    def holds(self, body: int) -> bool:
        return body in _HELD

    def span(self, body: int) -> Span:
        if body not in _HELD:
            advice = "Use ephemeris='kernel', which has the planets, or leave ephemeris out"
            raise missing_body(body, self._title, _HELD, advice)
        return self.edges.item(0), self.edges.item(-1)

    def position(self, body: int, tdb: Floats) -> Floats:
        return self.state(body, tdb)[0]

    def state(self, body: int, tdb: Floats) -> State:
        span = self.span(body)
        if body == SUN:
            # Light that arrives at the first instant left the Sun before it.
            return np.zeros((3, tdb.size)), np.zeros((3, tdb.size))
        if not covers((span[0] - _SLACK_DAYS, span[1] + _SLACK_DAYS), tdb):
            raise outside(tdb, self._title, [span], self._ways_out)
        position, velocity = in_blocks(self._earth if body == EARTH else self._barycentre, tdb)
        return position, velocity

    @cached_property
    def _coefficients(self) -> Floats:
        linear = linear_form(self.terms, self.harmonics)
        return -np.concatenate([linear, daily_rates(linear)], axis=1)

    def _barycentre(self, tdb: Floats) -> Floats:
        index = self.edges[1:-1].searchsorted(tdb, side="right")
        sums = combine(self._coefficients, index, basis(tdb / JULIAN_YEAR)[None])
        return sums.reshape(2, 3, tdb.size)

    def _earth(self, tdb: Floats) -> Floats:
        state = self._barycentre(tdb)
        if self.lunar is not None:
            state -= LUNAR_TERMS[self.lunar].state(tdb)
        return state

    @property
    def _title(self) -> str:
        return f"the short series {self.label!r}"

    @property
    def _ways_out(self) -> str:
        shipped = "" if self.label.startswith("series") else "'series' or 'kernel' (1800-2200), "
        return (
            f"Give ephemeris= {shipped}'builtin' (1000-3000) or the path of an SPK file, "
            "or make a series for those dates with SunSeries.fit"
        )


def fit_series(source: Source, first: float, last: float) -> SeriesSource:
    """Fit intervals of 400 days from ``first``, of which the last stops at ``last``."""

    def sun_from_barycentre(tdb: Floats) -> Floats:
        # Taking off the very term that will be added back needs no Moon of the source.
        earth = source.position(EARTH, tdb)
        return source.position(SUN, tdb) - earth - LUNAR_TERMS["extended"].state(tdb)[0]

    # The source refuses a span that it does not cover, before any work is done.
    sun_from_barycentre(np.array([first, last]))
    starts = np.arange(first, max(last - _SLACK_DAYS, first + _SLACK_DAYS), INTERVAL_DAYS)
    (earth_first, earth_last), (sun_first, sun_last) = source.span(EARTH), source.span(SUN)
    earliest, latest = max(earth_first, sun_first), min(earth_last, sun_last)
    # Over much less than a year the harmonics cannot be told apart, so each fit takes 400 days.
    length = min(INTERVAL_DAYS, latest - earliest)
    terms = [
        fit_terms(sun_from_barycentre, min(start, latest - length), length) for start in starts
    ]
    # Edges that a Julian date can hold exactly come back from a file as they were.
    edges = (np.append(starts, last) + J2000_JD) - J2000_JD
    return SeriesSource(f"fit to {source.label}", edges, np.array(terms), "extended")


def from_rows(label: str, rows: Floats, lunar: str | None, harmonics: int = 4) -> SeriesSource:
    """Take rows of first JD, last JD and terms, for x, y and z of each interval in turn."""
    edges = np.append(rows[::3, 0], rows[-1, 1]) - J2000_JD
    return SeriesSource(label, edges, rows[:, 2:].reshape(-1, 3, len(TERM_NAMES)), lunar, harmonics)


@cache
def published_series() -> SeriesSource:
    return _shipped("sun_series_1984.csv", "published", "1984")


@cache
def default_series() -> SeriesSource:
    return _shipped("sun_series.csv", "series", "extended")


def _shipped(name: str, label: str, lunar: str) -> SeriesSource:
    """Read a table in the layout of the published one, without the cost of astropy's readers."""
    lines = (DATA / name).read_text(encoding="utf-8").splitlines()
    columns = (0, 1, *range(3, 3 + len(TERM_NAMES)))
    rows = np.loadtxt([line for line in lines if line[0].isdigit()], delimiter=",", usecols=columns)
    return from_rows(label, rows, lunar)

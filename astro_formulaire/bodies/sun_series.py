"""The Sun in short series."""

import os
from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import astropy.units as u
import numpy as np
from astropy.coordinates import CartesianRepresentation, SkyCoord
from astropy.table import QTable
from astropy.time import Time

from ..core.constants import EARTH
from ..core.errors import FormulaireError
from ..core.output_files import replacing
from ..core.short_series import HARMONICS
from ..sources.resolve import resolve
from ..sources.series import SeriesSource, default_series, fit_series, published_series
from ..sources.series_file import read_series, series_table, series_text
from ..sources.spans import date_text, span_text
from .drop_ins import get_sun
from .frames import cartesian
from .timescales import Instants, as_time, time_from_tdb


class SunSeries:
    """The geocentric Sun from 14 numbers for each axis and 400 days, and a short lunar term.

    The form is that of Chapront, Morando & Francou (1984). Get one from `published`, `default`,
    `fit` or `read`. It is immutable, and can be passed wherever there is an ``ephemeris``.

    Examples
    --------
    >>> from astro_formulaire import SunSeries
    >>> SunSeries.published()
    <SunSeries 'published', 1949-05-03 12:00 to 2000-10-22 12:00 TDB, 47 intervals>
    """

    _source: SeriesSource

    def __init__(self) -> None:
        raise TypeError("get a SunSeries from .published(), .default(), .fit() or .read()")

    @classmethod
    def _of(cls, source: SeriesSource) -> Self:
        series = cls.__new__(cls)
        series._source = source
        return series

    @classmethod
    def published(cls) -> Self:
        """Give the table of 1984, for 1949-2000, with the lunar term as printed."""
        return cls._of(published_series())

    @classmethod
    def default(cls) -> Self:
        """Give the shipped fit to DE440, for 1800-2200."""
        return cls._of(default_series())

    @classmethod
    def fit(cls, start: Any, stop: Any, ephemeris: Any = None) -> Self:
        """Fit a new series by least squares.

        Parameters
        ----------
        start, stop : Time, or anything that Time accepts
            The span that the series is to cover.
        ephemeris : str, path or SunSeries
            What to fit. By default ``solar_system_ephemeris`` if that is set, else `KERNEL`.
        """
        first, last = _one_time(start, "start"), _one_time(stop, "stop")
        if last <= first:
            raise FormulaireError(
                f"stop ({date_text(last)}) must be after start ({date_text(first)})"
            )
        return cls._of(fit_series(resolve(ephemeris, short=False), first, last))

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """Read a file that `write` made."""
        return cls._of(read_series(os.path.expanduser(path)))

    def write(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the series as ECSV, with every digit. The path also serves as an ``ephemeris``."""
        with replacing(path, overwrite) as file:
            file.write(series_text(self._source).encode("utf-8"))

    def to_table(self) -> QTable:
        """Give the coefficients in the layout of the note: a row for each interval and axis."""
        return QTable(series_table(self._source))

    @property
    def start(self) -> Time:
        """The first time covered."""
        return time_from_tdb(self._source.edges[0])

    @property
    def stop(self) -> Time:
        """The last time covered."""
        return time_from_tdb(self._source.edges[-1])

    def truncated(self, *, lunar: bool = True, harmonics: int = 4) -> Self:
        """Give this series with terms left out, as the note allows where less accuracy will do.

        Parameters
        ----------
        lunar : bool
            False leaves out the lunar term, so that the Sun is seen from the Earth-Moon barycentre.
        harmonics : {1, 2, 3, 4}
            The highest harmonic of the year to keep.
        """
        if not isinstance(lunar, bool | np.bool_):
            raise FormulaireError(f"lunar must be True or False, not {lunar!r:.60}")
        whole = isinstance(harmonics, Integral) and not isinstance(harmonics, bool)
        if not whole or harmonics not in HARMONICS:
            raise FormulaireError(f"harmonics must be 1, 2, 3 or 4, not {harmonics!r:.60}")
        source = self._source
        if harmonics < source.harmonics:
            label = f"{source.label}, to harmonic {harmonics}"
            source = replace(source, label=label, harmonics=int(harmonics))
        if source.lunar is not None and not lunar:
            source = replace(source, label=f"{source.label}, no lunar term", lunar=None)
        return self._of(source)

    def position(self, time: Any) -> CartesianRepresentation:
        """Give the geometric geocentric Sun in au, on the J2000 equator, in the time's shape."""
        instants = Instants(time)
        return cartesian(-self._source.position(EARTH, instants.tdb), instants.shape, u.au)

    def get_sun(self, time: Any) -> SkyCoord:
        """Give the apparent geocentric Sun in GCRS, as `astropy.coordinates.get_sun` does."""
        return get_sun(time, ephemeris=self)

    def __repr__(self) -> str:
        source = self._source
        count = f"{len(source.terms)} interval{'s' * (len(source.terms) > 1)}"
        return f"<SunSeries {source.label!r}, {span_text(source.span(EARTH))} TDB, {count}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SunSeries) and self._contents() == other._contents()

    def __hash__(self) -> int:
        return hash(self._contents())

    def _contents(self) -> tuple[Any, ...]:
        source = self._source
        return source.edges.tobytes(), source.terms.tobytes(), source.lunar, source.harmonics


def _one_time(value: Any, what: str) -> float:
    instants = Instants(as_time(value, what))
    if instants.size != 1:
        raise FormulaireError(f"{what} must be one time, not {instants.size}")
    return instants.tdb.item()

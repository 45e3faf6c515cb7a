"""Quantities against time: altitude, brightness and residuals."""

from datetime import UTC
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from ..bodies.major import MajorBody
from ..bodies.observer import Observer
from ..bodies.reduction import Track
from ..bodies.timescales import time_from_tdb
from ..core.alerts import abridge, warn
from ..core.constants import MOON
from ..core.errors import FormulaireError
from ..observing.arguments import numbers
from ..observing.clock import as_zone, on_the_clock
from ..observing.event_kinds import SUNSET_ALTITUDE
from ..observing.night import Night
from ..observing.residuals import summary
from ..observing.watch import Watch, from_observer
from ._axes import axes
from ._path import follow
from ._style import colour, date_axis, each_body, literal, title_or_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The Sun's altitude at sunset, and at the ends of civil, nautical and astronomical twilight.
_TWILIGHTS = (SUNSET_ALTITUDE, *np.radians([-6, -12, -18]))
_HOUR = 1 / 24


def altitude(
    body: Any,
    night: Any,
    location: Any,
    *,
    timezone: Any = None,
    ax: "Axes | None" = None,
    ephemeris: Any = None,
    model: str | None = None,
) -> "Axes":
    """Draw altitude through a night, with the Moon's, over shades of twilight.

    Parameters
    ----------
    body : Orbit, MajorBody or name, or a list of them
    night, location, ephemeris, model
        As for `~astro_formulaire.observable`.
    timezone : str or tzinfo
        For the time axis. By default UTC.
    ax : Axes
    """
    bodies, zone, when = each_body(body), as_zone(timezone), Night.of(night, location, ephemeris)
    first, last = when.span
    if (dark := when.darker_than(SUNSET_ALTITUDE)).size:
        first, last = max(first, dark.min() - _HOUR), min(last, dark.max() + _HOUR)

    def curve(one: Any, source: Any) -> tuple[Any, Any]:
        watch = Watch(Track(one, source, model, (first, last)), when.site)
        samples = watch.samples(first, last, _HOUR / 20, from_observer)
        heights = watch.function(lambda sighting: sighting.alt)(samples.rows, samples.t)
        return on_the_clock(time_from_tdb(samples.t), zone), np.degrees(heights)

    curves = [curve(one, ephemeris) for one in bodies]
    ax = axes(ax)
    for index, (one, points) in enumerate(zip(bodies, curves, strict=True)):
        ax.plot(*points, color=colour(index), linewidth=1.8, label=literal(one.name))
    if MajorBody(MOON) not in bodies:
        ax.plot(*curve(MajorBody(MOON), "kernel"), "--", color="0.35", linewidth=1, label="Moon")
    for limit in _TWILIGHTS:
        for stretch in when.darker_than(limit):
            ends: Any = on_the_clock(time_from_tdb(stretch), zone)
            ax.axvspan(*ends, color="#27408b", alpha=0.07, linewidth=0, zorder=0)
    ax.set(xlim=(curves[0][0][0], curves[0][0][-1]), ylim=(0, 90), ylabel="Altitude (°)")
    date_axis(ax, zone)
    title_or_legend(ax, bodies, f"night of {when.date} at {literal(when.label)}", legend=True)
    return ax


def light_curve(
    body: Any,
    time: Any,
    location: Any = None,
    *,
    observations: Any = None,
    ax: "Axes | None" = None,
    ephemeris: Any = None,
    model: str | None = None,
) -> "Axes":
    """Draw the predicted magnitude, with brighter upwards.

    Parameters
    ----------
    body : Orbit, MajorBody or name, or a list of them
    time : Time
        The curve runs from the earliest to the latest, so two are enough.
    location, ephemeris, model
        As for `~astro_formulaire.Body.ephemeris`.
    observations : Table
        Measurements to draw too, with ``time`` and ``mag``, as from
        `~astro_formulaire.read_observations`.
    ax : Axes
    """
    bodies, observer = each_body(body), Observer(time, location)
    paths = [follow(one, observer, lambda s: (s.mag,), ephemeris, model) for one in bodies]
    pairs = list(zip(bodies, paths, strict=True))
    if unknown := [literal(one.name) for one, path in pairs if np.isnan(path.values[0]).all()]:
        if len(unknown) == len(bodies):
            raise FormulaireError(f"no magnitude is known for {abridge(unknown)}: give it a law")
        warn(f"no magnitude is known for {abridge(unknown)}")
    ax = axes(ax)
    for index, (one, path) in enumerate(pairs):
        moments: Any = on_the_clock(time_from_tdb(path.tdb), UTC)
        style = "o" if path.tdb.size == 1 else "-"
        ax.plot(moments, path.values[0], style, color=colour(index), label=literal(one.name))
    if observations is not None:
        _require(observations, ("time", "mag"), "read_observations")
        moments = on_the_clock(observations["time"], UTC)
        measured = numbers(observations["mag"], u.mag, "mag")
        ax.plot(moments, measured, ".", color="0.25", markersize=3, label="Observed")
    ax.yaxis.set_inverted(True)
    ax.set_ylabel("Magnitude")
    date_axis(ax)
    title_or_legend(ax, bodies, "predicted magnitude", legend=observations is not None)
    return ax


def residuals(table: Any, ax: "Axes | None" = None) -> "Axes":
    """Draw observed minus computed against time.

    Parameters
    ----------
    table : QTable
        From `astro_formulaire.residuals`.
    ax : Axes
    """
    _require(table, ("time", "dra_cosdec", "ddec", "separation"), "residuals")
    moments: Any = on_the_clock(table["time"], UTC)
    ax = axes(ax)
    parts = (("dra_cosdec", "o", "Δα cos δ"), ("ddec", "^", "Δδ"))
    for index, (name, marker, label) in enumerate(parts):
        offsets = table[name].to_value(u.arcsec)
        ax.plot(moments, offsets, marker, color=colour(index), markersize=3, alpha=0.7, label=label)
    ax.axhline(0, color="0.3", linewidth=0.8, zorder=1)
    ax.set_ylabel("Observed − computed (″)")
    date_axis(ax)
    ax.legend(fontsize="small")
    title = "{count} observations: median {median_arcsec:.2f}″, rms {rms_arcsec:.2f}″"
    ax.set_title(title.format(**summary(table)), fontsize="medium")
    return ax


def _require(table: Any, columns: tuple[str, ...], maker: str) -> None:
    if not set(columns) <= set(getattr(table, "colnames", ())) or not len(table):
        raise FormulaireError(
            f"this needs a table with rows and the columns {', '.join(columns)}, as {maker} gives"
        )

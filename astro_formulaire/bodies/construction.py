"""From the elements or the state that a user gives, to checked columns."""

from dataclasses import fields
from typing import Any

import astropy.units as u
import numpy as np

from ..core.arrays import Bools, Floats, cross, norm, rotate
from ..core.conics import add_days, elements_from_state, perihelion_time
from ..core.constants import SUN
from ..core.elements import Elements
from ..core.errors import ElementsError
from ..core.validity import faults
from ..sources.resolve import resolve
from .ecliptics import ecliptic_to_icrs
from .frames import anchor_state, anchored
from .laws import magnitude_columns, outgassing_columns
from .quantities import plain
from .timescales import Instants, TwoPart, as_time


def dynamical_scale(time: Any) -> str:
    """Keep JPL's times in TDB and all others in TT, so that neither is converted."""
    return "tdb" if time.scale in ("tdb", "tcb") else "tt"


def two_part(time: Any, scale: str) -> TwoPart:
    """Give Julian dates in the time's shape, with NaN where it is masked."""
    instants = Instants(time.unmasked)
    parts = add_days(*instants.two_part(scale), 0.0)
    jd1, jd2 = (np.where(time.mask, np.nan, part.reshape(time.shape)) for part in parts)
    return jd1, jd2


def elements_from_arguments(given: dict[str, Any]) -> tuple[Elements, str]:
    """Check and broadcast the arguments of `Orbit`, and choose their time scale."""
    size_name = _one_of(given, "q", "a")
    timing_name = _one_of(given, "tperi", "mean_anomaly")
    if timing_name == "mean_anomaly" and given["epoch"] is None:
        raise ElementsError("a mean_anomaly needs the epoch at which it holds")
    times = {key: as_time(given[key], key) for key in ("tperi", "epoch") if given[key] is not None}
    scale = dynamical_scale(next(iter(times.values())))

    columns = {
        "name": _names(given["name"]),
        size_name: plain(given[size_name], u.au, size_name),
        "e": plain(given["e"], u.one, "e"),
        **{key: plain(given[key], u.deg, key) for key in ("inc", "node", "argperi")},
    }
    if timing_name == "mean_anomaly":
        columns["mean_anomaly"] = plain(given["mean_anomaly"], u.deg, "mean_anomaly")
    columns["epoch"] = columns["epoch2"] = np.array(np.nan)
    for key, time in times.items():
        columns[key], columns[f"{key}2"] = two_part(time, scale)
    extras = magnitude_columns(given["magnitude"]), outgassing_columns(given["nongrav"])
    shape = _common_shape(columns, extras)
    columns = {key: np.broadcast_to(column, shape) for key, column in columns.items()}

    if size_name == "a":
        columns["q"] = _q_from_axis(columns)
    if timing_name == "mean_anomaly":
        columns["tperi"], columns["tperi2"] = _tperi_from_anomaly(columns)
    order = ("name", "q", "e", "inc", "node", "argperi", "tperi", "tperi2", "epoch", "epoch2")
    elements = Elements(*(columns[key] for key in order), *extras)  # type: ignore[call-arg]
    elements = elements.map(lambda column: np.broadcast_to(column, shape))
    for bad, key, rule in faults(elements):
        _refuse(columns, bad, key, rule)
    return elements, scale


def arguments_from_state(coord: Any, ephemeris: Any) -> dict[str, Any]:
    """Give the arguments of `Orbit` that osculate a coordinate with velocity."""
    anchor, position, velocity, obstime = anchored(coord, "the state")
    if velocity is None:
        raise ElementsError("the state has no velocity: give a SkyCoord with differentials")
    if obstime is None:
        raise ElementsError("the state has no obstime, which would be the orbit's epoch")
    shape = np.broadcast_shapes(position.shape[1:], obstime.shape)
    position, velocity = (
        np.array([np.broadcast_to(part, shape).ravel() for part in vectors])
        for vectors in (position, velocity)
    )
    instants = Instants(np.broadcast_to(obstime, shape))
    if anchor != SUN:
        source = resolve(ephemeris, short=False)
        origin, sun = anchor_state(source, anchor, instants.tdb), source.state(SUN, instants.tdb)
        position, velocity = position + (origin[0] - sun[0]), velocity + (origin[1] - sun[1])

    radial = ~(norm(cross(position, velocity)) > 1e-14 * norm(position) * norm(velocity))
    if radial.any():
        row = f" in row {np.argmax(radial)}" if shape else ""
        raise ElementsError(f"the state{row} moves along a line through the Sun: it has no plane")
    scale = dynamical_scale(obstime)
    found = osculating(position, velocity, *instants.two_part(scale), "J2000")
    q, e, inc, node, argperi, tperi1, tperi2 = (found[key].reshape(shape) for key in found)
    return {
        "q": q * u.au,
        "e": e,
        "inc": inc * u.deg,
        "node": node * u.deg,
        "argperi": argperi * u.deg,
        "tperi": type(obstime)(tperi1, tperi2, format="jd", scale=scale),
        "epoch": obstime,
    }


def osculating(
    position: Floats, velocity: Floats, jd1: Floats, jd2: Floats, equinox: str
) -> dict[str, Any]:
    """Give the fields of `Elements` that describe heliocentric ICRS states."""
    to_ecliptic = ecliptic_to_icrs(equinox).T
    conic = elements_from_state(rotate(to_ecliptic, position), rotate(to_ecliptic, velocity))
    tperi1, tperi2 = add_days(jd1, jd2, -conic.since_perihelion)
    return {
        "q": conic.q,
        "e": conic.e,
        "inc_deg": np.degrees(conic.inc),
        "node_deg": np.degrees(conic.node),
        "argperi_deg": np.degrees(conic.argperi),
        "tperi1": tperi1,
        "tperi2": tperi2,
    }


def _one_of(given: dict[str, Any], first: str, second: str) -> str:
    present = [key for key in (first, second) if given[key] is not None]
    if len(present) != 1:
        raise ElementsError(f"give either {first} or {second}{', not both' if present else ''}")
    return present[0]


def _names(name: Any) -> Any:
    return np.array(np.ma.filled(np.ma.asarray("" if name is None else name).astype(str), ""))


def _common_shape(columns: dict[str, Any], extras: tuple[Any, Any]) -> tuple[int, ...]:
    shapes = {key: column.shape for key, column in columns.items() if not key.endswith("2")}
    for key, extra in zip(("magnitude", "nongrav"), extras, strict=True):
        shapes |= {f"{key} {part.name}": getattr(extra, part.name).shape for part in fields(extra)}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{key} {shape}" for key, shape in shapes.items() if shape)
        raise ElementsError(f"the elements' shapes do not broadcast: {listed}") from None


def _q_from_axis(columns: dict[str, Any]) -> Floats:
    a, e = columns["a"], columns["e"]
    _refuse(columns, e == 1, "e", "a parabola has no semi-major axis: give q instead of a")
    _refuse(columns, ~np.isfinite(a), "a", "a must be finite")
    _refuse(columns, (e < 1) & (a <= 0), "a", "a must be above zero where e is under 1")
    _refuse(columns, (e > 1) & (a >= 0), "a", "a must be negative where e is over 1; or give q")
    return a * (1.0 - e)


def _tperi_from_anomaly(columns: dict[str, Any]) -> TwoPart:
    e, anomaly = columns["e"], columns["mean_anomaly"]
    _refuse(columns, e == 1, "e", "a parabola has no mean_anomaly: give tperi instead")
    _refuse(columns, ~np.isfinite(anomaly), "mean_anomaly", "mean_anomaly must be a finite angle")
    _refuse(columns, np.isnan(columns["epoch"]), "epoch", "a mean_anomaly needs an epoch")
    return perihelion_time(columns["q"], e, anomaly, columns["epoch"], columns["epoch2"])


def _refuse(columns: dict[str, Any], bad: Bools, key: str, rule: str) -> None:
    if not bad.any():
        return
    index = tuple(int(i) for i in np.argwhere(bad)[0])
    where = f" in row {index[0] if len(index) == 1 else index}" if index else ""
    if name := str(columns["name"][index]):
        where += f" ({name})"
    others = f"; {bad.sum() - 1} more rows break this rule" if bad.sum() > 1 else ""
    raise ElementsError(f"{key} = {float(columns[key][index]):.10g}{where}: {rule}{others}")

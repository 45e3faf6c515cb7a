"""Ephemeris tables: whole, or in bounded pieces for an executor or a stream."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from astropy.coordinates import BaseCoordinateFrame, SkyCoord
from astropy.table import QTable, vstack
from astropy.time import Time

from ..core.arrays import Bools
from ..core.pairs import Pairs
from .columns import Column, chosen_columns
from .observer import Observer
from .output_frames import frame_name, in_frame
from .parallel import chunks, in_order, portable
from .reduction import Track, observe
from .sighting import Sighting

ROWS_A_PIECE = 100_000


@dataclass(frozen=True)
class Request:
    """Everything that shapes a table, but for its bodies, times and site."""

    ephemeris: Any = None
    model: str | None = None
    columns: Iterable[str] | str | None = None
    frame: str = "icrs"


def ephemeris_table(
    body: Any, observer: Observer, request: Request, pairs: Pairs | None = None
) -> QTable:
    """Tabulate the given pairs, or every body at every time."""
    track = Track(body, request.ephemeris, request.model)
    return tabulate(track, observer, request, pairs or Pairs.outer(body.size, observer.size))


def tabulate(
    track: Track,
    observer: Observer,
    request: Request,
    pairs: Pairs,
    more: Mapping[str, Column] = {},
    wanted: Callable[[dict[str, Any]], Bools] | None = None,
) -> QTable:
    """Give a row for each pair, with ``more`` after the usual columns.

    ``wanted`` picks rows from the columns as they were measured, in au, days and radians.
    """
    body: Any = track.body
    frame = frame_name(request.frame)
    columns = in_frame(chosen_columns(request.columns, observer.on_ground), frame) | dict(more)
    observer.warn_if_velocity_is_missing()
    sources: set[str] = set()

    def measure(sighting: Sighting) -> list[Any]:
        sources.add(sighting.leg.source.label)
        return [column.measure(sighting) for column in columns.values()]

    values = dict(zip(columns, observe(track, observer, measure, pairs), strict=True))
    if wanted:
        kept = np.flatnonzero(wanted(values))
        values = {name: column[..., kept] for name, column in values.items()}
        pairs = Pairs(pairs.indices(pairs.rows)[kept], pairs.indices(pairs.cols)[kept])
    contents = {
        "name": np.ravel(body.name)[pairs.indices(pairs.rows)],
        "time": times_of_rows(observer.instants.time, pairs),
    }
    for name, column in columns.items():
        contents[name] = column.finish(values.pop(name))
    meta = {"ephemeris": joined_labels(sources if pairs.size else []), "site": observer.label}
    table = QTable(contents, meta=meta | {"frame": frame}, copy=False)
    for name, column in columns.items():
        table[name].info.description = column.description
    return table


def ephemeris_pieces(
    body: Any, observer: Observer, request: Request, executor: Executor | None
) -> Iterator[QTable]:
    """Yield the whole table in order, in pieces of bounded length."""
    request = replace(request, ephemeris=portable(request.ephemeris))
    bodies = body.ravel() if body.shape else None
    parts = [
        (rows, cols)
        for rows in chunks(body.size, ROWS_A_PIECE // max(observer.size, 1), executor)
        for cols in chunks(observer.size, ROWS_A_PIECE, None)
    ]

    def arguments(part: tuple[slice, slice]) -> tuple[Any, ...]:
        rows, cols = part
        return body if bodies is None else bodies[rows], *observer_part(observer, cols), request

    return in_order(_piece, parts, arguments, executor)


def observer_part(observer: Observer, cols: Any) -> tuple[Time, Any]:
    """Give some of an observer's times, with their location, in a form that pickles small."""
    location = observer.location
    if np.shape(location):
        if isinstance(location, BaseCoordinateFrame):
            location = SkyCoord(location)
        location = np.broadcast_to(location, observer.shape, subok=True).ravel()[cols]
    return observer.instants.time.ravel()[cols], location


def stack(tables: Sequence[QTable]) -> QTable:
    """Join pieces, and name in ``meta`` every source of planets that some piece used."""
    if len(tables) == 1:
        return tables[0]
    table = vstack(tables, metadata_conflicts="silent")
    labels = {label for piece in tables for label in piece.meta["ephemeris"].split(" and ")}
    table.meta["ephemeris"] = joined_labels(labels - {""})
    return table


def _piece(body: Any, time: Time, location: Any, request: Request) -> QTable:
    return ephemeris_table(body, Observer(time, location), request)


def times_of_rows(time: Time, pairs: Pairs) -> Time:
    times = time.ravel()[pairs.indices(pairs.cols)]
    # astropy would round to milliseconds, or to a single float, on writing.
    times.info.serialize_method["ecsv"] = "jd1_jd2"
    return times


def joined_labels(labels: Iterable[str]) -> str:
    return " and ".join(sorted(labels))

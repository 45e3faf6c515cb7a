"""A body's quantities at the user's times, and between them for a smooth curve."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy.coordinates import BaseCoordinateFrame, SkyCoord

from ..bodies.observer import Observer
from ..bodies.reduction import Track, observe
from ..bodies.sighting import Sighting
from ..core.arrays import Floats
from ..core.errors import FormulaireError
from ..observing.watch import Watch, from_observer

_SMOOTH_STEPS = 600


class Path(NamedTuple):
    """Values at ``tdb``, which is in order, and the places in it of the times that were given."""

    tdb: Floats
    values: list[Any]
    given: Any


def follow(
    body: Any,
    observer: Observer,
    measure: Callable[[Sighting], Sequence[Any]],
    ephemeris: Any,
    model: str | None,
) -> Path:
    if not observer.size:
        raise FormulaireError("there is no time to draw")
    tdb = observer.instants.tdb
    first, last, location = tdb.min(), tdb.max(), observer.location
    track = Track(body, ephemeris, model, (first, last))
    # An observer in space, or on the move, is known at the given times only.
    if first == last or isinstance(location, SkyCoord | BaseCoordinateFrame) or np.shape(location):
        order = np.argsort(tdb)
        values = [value[..., order] for value in observe(track, observer, measure)]
        return Path(tdb[order], values, np.arange(tdb.size))
    watch = Watch(track, location)
    dense = np.union1d(
        watch.samples(first, last, (last - first) / _SMOOTH_STEPS, from_observer).t, tdb
    )
    values = watch.measure(measure, np.zeros(dense.size, int), dense)
    return Path(dense, values, np.searchsorted(dense, np.unique(tdb)))

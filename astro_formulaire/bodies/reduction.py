"""Running the reduction over bodies and times, a block at a time."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

import numpy as np

from ..core.arrays import Floats
from ..core.constants import SUN
from ..core.errors import FormulaireError
from ..core.pairs import Pairs
from ..sources.resolve import resolve
from .motions import TabulatedMotion
from .observer import Observer
from .sighting import Leg, Sighting
from .timescales import Instants

TWO_BODY, N_BODY = "two-body", "n-body"

# The first and last TDB at which each body is wanted, worked out only if an integration asks.
Ranges = Callable[[], tuple[Floats, Floats]]


class Moving(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def size(self) -> int: ...

    def _legs(self, ephemeris: Any, model: str | None, ranges: Ranges) -> Iterable[Leg]: ...


class Track:
    """A body with its choice of planets and model.

    Given a ``span`` of TDB days it integrates once and keeps the result, to be observed again and
    again within the span. Otherwise each observation integrates a batch at a time and keeps none.
    """

    def __init__(
        self,
        body: Moving,
        ephemeris: Any = None,
        model: str | None = None,
        span: tuple[float, float] | None = None,
    ) -> None:
        if not (model is None or (isinstance(model, str) and model in (TWO_BODY, N_BODY))):
            raise FormulaireError(f"model must be 'two-body', 'n-body' or None, not {model!r}")
        self.body, self.ephemeris, self.model = body, ephemeris, model
        self._kept: list[Leg] | None = None
        if span is not None:
            first, last = (np.full(body.size, float(end)) for end in span)
            self._kept = list(body._legs(ephemeris, model, lambda: (first, last)))

    def legs(self, ranges: Ranges) -> Iterable[Leg]:
        if self._kept is not None:
            return self._kept
        return self.body._legs(self.ephemeris, self.model, ranges)


def result_shape(body: Moving, times: Observer | Instants) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(body.shape, times.shape)
    except ValueError:
        raise FormulaireError(
            f"orbits of shape {body.shape} and times of shape {times.shape} do not broadcast: "
            "for every orbit at every time, use orbits[:, None]"
        ) from None


def observe(
    track: Track,
    observer: Observer,
    measure: Callable[[Sighting], Sequence[Any]],
    pairs: Pairs | None = None,
) -> list[Any]:
    """Gather each thing that ``measure`` returns into an array whose last axis is the pairs.

    With no ``pairs``, the body's shape is broadcast against the observer's.
    """
    if pairs is None:
        result_shape(track.body, observer)
        pairs = Pairs.broadcast(track.body.shape, observer.shape)
    if pairs.size == 0:
        return _nothing(observer, measure)
    results: list[Any] = []
    for leg in track.legs(lambda: pairs.time_ranges(track.body.size, observer.instants.tdb)):
        for where, rows, cols in pairs.blocks(leg.members):
            values = [np.asarray(value) for value in measure(Sighting(leg, rows, observer, cols))]
            results = results or [_blank(value, pairs.size) for value in values]
            for result, value in zip(results, values, strict=True):
                result[..., where] = value
    return results


def _blank(like: Any, size: int) -> Any:
    return np.empty((*like.shape[:-1], size), like.dtype)


def _nothing(observer: Observer, measure: Callable[[Sighting], Sequence[Any]]) -> list[Any]:
    """Learn the number and kinds of the results by sighting no time at all."""
    source = resolve("builtin", short=False)
    leg = Leg(None, TabulatedMotion(source, SUN), source, "", lambda sighting: sighting.delta)
    sighting = Sighting(leg, slice(0, 0), observer, slice(0, 0))
    return [_blank(np.asarray(value), 0) for value in measure(sighting)]

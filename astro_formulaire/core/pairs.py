"""Which body is wanted at which time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from .arrays import Floats, Ints, Selector

# Blocks of this many keep a few dozen temporaries in the processor's cache.
BLOCK = 8192

_ONE = slice(0, 1)


@dataclass(frozen=True)
class Pairs:
    """Flat indices of a body (``rows``) and a time (``cols``) for each result.

    A slice in place of an index array means that the one entry serves all, or that entries and
    results go one to one. It spares a catalogue the cost of gathering.
    """

    rows: Selector
    cols: Selector
    count: int | None = None

    @classmethod
    def broadcast(cls, bodies: tuple[int, ...], times: tuple[int, ...]) -> Self:
        shape = np.broadcast_shapes(bodies, times)
        return cls(_spread(bodies, shape), _spread(times, shape), math.prod(shape))

    @classmethod
    def outer(cls, bodies: int, times: int) -> Self:
        """Pair every body with every time, body by body."""
        return cls.broadcast((bodies, 1), (times,))

    @property
    def size(self) -> int:
        return len(self.indices(self.rows)) if self.count is None else self.count

    def indices(self, selector: Selector) -> Ints:
        """Spell out ``rows`` or ``cols``."""
        if not isinstance(selector, slice):
            return selector
        return np.zeros(self.size, np.intp) if selector == _ONE else np.arange(self.size)

    def blocks(self, members: Ints | None) -> Iterator[tuple[Selector, Selector, Selector]]:
        """Yield places in the result, with their rows and cols, for some bodies or for all."""
        places = None if members is None else self._places_of(members)
        for start in range(0, self.size if places is None else len(places), BLOCK):
            block = slice(start, start + BLOCK)
            where = block if places is None else places[block]
            yield where, _pick(self.rows, where), _pick(self.cols, where)

    def time_ranges(self, bodies: int, days: Floats) -> tuple[Floats, Floats]:
        """Give each body's first and last time; a body with no pair has first > last."""
        first, last = np.full(bodies, np.inf), np.full(bodies, -np.inf)
        rows, days = self.indices(self.rows), days[self.indices(self.cols)]
        np.minimum.at(first, rows, days)
        np.maximum.at(last, rows, days)
        return first, last

    def _places_of(self, members: Ints) -> Ints:
        if isinstance(self.rows, slice):
            return np.arange(self.size) if self.rows == _ONE else members
        return np.flatnonzero(np.isin(self.rows, members, kind="table"))


def _spread(own: tuple[int, ...], shape: tuple[int, ...]) -> Selector:
    size = math.prod(own)
    if size == 1:
        return _ONE
    if size == math.prod(shape):
        return slice(None)
    return np.broadcast_to(np.arange(size).reshape(own), shape).ravel()


def _pick(selector: Selector, where: Selector) -> Selector:
    if isinstance(selector, slice):
        return _ONE if selector == _ONE else where
    return selector[where]

"""Bodies as functions of time, in the form that the root finder takes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..bodies.observer import Observer
from ..bodies.reduction import Track, observe
from ..bodies.sighting import Sighting
from ..bodies.timescales import Instants
from ..core.arrays import Floats, Ints, State, norm
from ..core.pairs import Pairs
from ..core.roots import Function, Samples, even_samples, refine_samples

Measure: TypeAlias = Callable[[Sighting], Floats]

DIURNAL_STEP = 1 / 12

# Between samples a body moves by no more than this part of its distance.
_STRIDE = 0.2

_SAMPLES_A_BATCH = 500_000
_BODIES_A_BATCH = 20_000


@dataclass(frozen=True)
class Watch:
    """A track seen from one site, or from the geocentre if ``location`` is None."""

    track: Track
    location: Any = None

    def measure(
        self, measure: Callable[[Sighting], Sequence[Any]], rows: Ints, tdb: Floats
    ) -> list[Any]:
        times, cols = np.unique(tdb, return_inverse=True)
        observer = Observer(Instants.from_tdb(times), self.location)
        return observe(self.track, observer, measure, Pairs(rows, cols))

    def function(self, measure: Measure) -> Function:
        return lambda rows, tdb: self.measure(lambda s: (measure(s),), rows, tdb)[0]

    def samples(
        self, first: float, last: float, step: float, *relative: Callable[[Sighting], State]
    ) -> Samples:
        """Sample every ``step``, and more finely while any ``relative`` state changes fast."""

        def longest_step(sighting: Sighting) -> Floats:
            states = (state(sighting) for state in relative)
            rates = [norm(velocity) / norm(position) for position, velocity in states]
            return _STRIDE / np.maximum(np.max(rates, axis=0), 1e-9)

        even = even_samples(first, last, step, self.track.body.size)
        return refine_samples(even, self.function(longest_step))


def from_observer(sighting: Sighting) -> State:
    return sighting.geometric_state


def from_sun(sighting: Sighting) -> State:
    return sighting.heliocentric_state


def batches(body: Any, rows: Ints, samples_each: float) -> Iterator[tuple[Ints, Any]]:
    """Yield some rows of a flat body, with those bodies, few enough to search in one piece."""
    size = int(np.clip(_SAMPLES_A_BATCH / max(samples_each, 1), 1, _BODIES_A_BATCH))
    for start in range(0, max(rows.size, 1), size):
        part = rows[start : start + size]
        yield part, body[part] if body.shape else body

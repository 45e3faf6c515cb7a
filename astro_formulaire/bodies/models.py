"""Which orbits are integrated and which follow their conic, and the integration in batches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core.alerts import abridge, warn
from ..core.arrays import Bools, Floats, Ints, norm
from ..core.brightness import apparent_magnitude
from ..core.constants import J2000_JD, LIGHT_SPEED
from ..core.elements import Elements
from ..core.errors import EphemerisError, FormulaireError
from ..sources.naif import body_name
from ..sources.protocol import Source
from ..sources.resolve import resolve
from .motions import ConicMotion, IntegratedMotion
from .progress import progress_bar
from .reduction import N_BODY, TWO_BODY, Ranges
from .sighting import Leg, Sighting
from .timescales import tdb_minus_tt, time_from_tdb

MASKED_AFTER_LOSS = "results past that are masked"

_BATCH = 20_000

# Stored steps cost about 1 kB for each orbit and 50 days, so this keeps a batch near 200 MB.
_ORBIT_DAYS_A_BATCH = 1e7

# Light may have left before the first time: allow for an observer this far from the Sun.
_OBSERVER_REACH_AU = 200.0


@dataclass(frozen=True)
class Dynamics:
    """A flat array of orbits, ready to be moved by either model.

    With ``landing`` an integration ends exactly on its one date, as new elements need.
    """

    elements: Elements
    conics: ConicMotion
    landing: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return self.elements.q.shape

    @property
    def size(self) -> int:
        return self.elements.q.size

    @cached_property
    def epochs(self) -> Floats:
        """TDB days from J2000, NaN where there is no epoch."""
        elements = self.elements
        days = (elements.epoch1 - J2000_JD) + elements.epoch2
        return days if self.conics.scale == "tdb" else days + tdb_minus_tt(days)

    def _legs(self, ephemeris: Any, model: str | None, ranges: Ranges) -> Iterator[Leg]:
        integrated = self.integrated(ephemeris, model)
        if not integrated.all():
            members = np.flatnonzero(~integrated) if integrated.any() else None
            source = resolve(ephemeris, short=True)
            yield Leg(members, self.conics, source, TWO_BODY, self._magnitude)
        if integrated.any():
            source = resolve(ephemeris, short=False)
            yield from self._integrate(np.flatnonzero(integrated), source, *ranges())

    def integrated(self, ephemeris: Any, model: str | None) -> Bools:
        """Choose n-body or not, for each orbit."""
        none = np.zeros(self.size, bool)
        if model == TWO_BODY:
            return none
        dated = ~np.isnan(self.epochs)
        if model == N_BODY and not dated.all():
            raise FormulaireError(
                f"the n-body model needs an epoch of osculation, and there is none for "
                f"{self.names(np.flatnonzero(~dated))}: leave the model out, to have it chosen "
                "for each orbit, or ask for two-body"
            )
        if not dated.any():
            return none
        source = resolve(ephemeris, short=False)
        if not source.heliocentric:
            return dated & ~self._out_of_reach(source, model)
        if model == N_BODY:
            raise EphemerisError(
                f"the n-body model needs the planets, which a short series ({source.label}) "
                "lacks: leave the ephemeris out, or ask for two-body"
            )
        return none

    def names(self, rows: Ints) -> str:
        return abridge([self._name(row) for row in rows[:5]] + [""] * (len(rows) - 5))

    def _name(self, row: int) -> str:
        names = self.elements.name
        return str(names[row]) or (f"row {row}" if names.size > 1 else "the orbit")

    def _out_of_reach(self, source: Source, model: str | None) -> Bools:
        from .perturbed import span

        start, stop = span(source)
        outside = (self.epochs < start) | (self.epochs > stop)
        if outside.any():
            cause = (
                f"the epoch of {self.names(np.flatnonzero(outside))} is outside "
                f"{_date(start)} to {_date(stop)}, where the planets are known ({source.label})"
            )
            if model == N_BODY:
                raise EphemerisError(f"{cause}: ask for the two-body model")
            warn(f"{cause}: two-body motion is used instead")
        return outside

    def _integrate(
        self, members: Ints, source: Source, first: Floats, last: Floats
    ) -> Iterator[Leg]:
        from .perturbed import integrate, span

        members = members[first[members] <= last[members]]
        if not members.size:
            return
        start, stop = span(source)
        earliest, latest = first[members].min(), last[members].max()
        if earliest < start or latest > stop:
            raise EphemerisError(
                f"{_date(earliest if earliest < start else latest)} is outside {_date(start)} to "
                f"{_date(stop)}, where the n-body model knows the planets ({source.label}): "
                "for other dates ask for the two-body model with the 'builtin' ephemeris"
            )
        size = int(np.clip(_ORBIT_DAYS_A_BATCH / (latest - earliest + 1.0), 256, _BATCH))
        losses = []
        with progress_bar() as progress:
            for done in range(0, len(members), size):
                batch = members[done : done + size]
                elements = self.elements[batch]
                trajectories = integrate(
                    elements,
                    self.conics.state(batch, elements.epoch1, elements.epoch2),
                    self.epochs[batch],
                    np.maximum(first[batch] - self._longest_light_time(batch, first), start),
                    last[batch],
                    source,
                    _share_of(progress, done, len(batch), len(members)),
                    land=self.landing,
                )
                losses += [
                    self._loss(batch[row], struck, tdb) for row, struck, tdb in trajectories.impacts
                ]
                motion = IntegratedMotion(batch, trajectories)
                yield Leg(batch, motion, source, N_BODY, self._magnitude)
        if losses:
            warn(f"{abridge(losses, separator='; ')}: {MASKED_AFTER_LOSS}")

    def _longest_light_time(self, batch: Ints, first: Floats) -> Floats | float:
        if self.landing:
            return 0.0
        position, _ = self.conics.state(batch, np.array([J2000_JD]), first[batch])
        return (2.0 * norm(position) + _OBSERVER_REACH_AU) / LIGHT_SPEED

    def _loss(self, row: int, struck: int | None, tdb: float) -> str:
        what = "could not be followed" if struck is None else f"hits {_with_article(struck)}"
        return f"{self._name(row)} {what} at {time_from_tdb(tdb).iso[:-4]} TDB"

    def _magnitude(self, sighting: Sighting) -> Floats:
        laws = self.elements.magnitudes[sighting.rows]
        return apparent_magnitude(laws, sighting.r, sighting.delta, sighting.phase)


def _share_of(
    progress: Callable[[float], None], done: int, size: int, total: int
) -> Callable[[float], None]:
    return lambda fraction: progress((done + fraction * size) / total)


def _with_article(naif_id: int) -> str:
    name = body_name(naif_id).split()[0]
    return f"the {name}" if name in ("Sun", "Earth", "Moon") else name


def _date(tdb: float) -> str:
    if abs(tdb) > 700_000:
        return f"JD {J2000_JD + tdb:.1f}"
    return time_from_tdb(tdb).iso.split()[0]

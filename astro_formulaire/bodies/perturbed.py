"""The n-body model's perturbers, drawn from a source and completed from the shipped kernel."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ..core.arrays import Floats, State
from ..core.constants import SUN
from ..core.elements import Elements
from ..core.errors import EphemerisError
from ..core.nbody.integrator import Problem, march
from ..core.nbody.masses import GM, IDS
from ..core.nbody.solar_system import SolarSystem
from ..core.nbody.trajectories import Trajectories
from ..sources.naif import ASTEROIDS
from ..sources.protocol import Source
from ..sources.resolve import shipped_kernel
from ..sources.spans import covers, outside

# For each perturber, the source that places it and its NAIF id there.
_Suppliers = dict[int, tuple[Source, int]]


def span(source: Source) -> tuple[float, float]:
    """Give the first and last ``tdb`` at which every force is known."""
    return _solar_system(source).span


def integrate(
    elements: Elements,
    start: State,
    epoch: Floats,
    first: Floats,
    last: Floats,
    source: Source,
    progress: Callable[[float], None] | None = None,
    *,
    land: bool = False,
) -> Trajectories:
    """Follow each orbit from its heliocentric state at ``epoch`` over ``first`` to ``last``.

    ``land`` makes the final steps end on those dates. Velocities there are then good to the
    last digits, as new elements need, but positions depend on the dates by some centimetres.
    """
    system = _solar_system(source)
    _check_dates(system, source, np.concatenate([epoch, first, last]))
    return march(system, Problem(start, epoch, first, last, elements.outgassing, land), progress)


def attractors(source: Source, tdb: float) -> tuple[Floats, Floats, Floats]:
    """Give the GM of every perturber but the Sun, and its heliocentric position and velocity."""
    system = _solar_system(source)
    _check_dates(system, source, np.array([tdb]))
    return GM, *system.states(tdb)


def forget_perturbers() -> None:
    """Drop the series that integrations share, so that the next one fits them again."""
    _solar_system.cache_clear()


def _check_dates(system: SolarSystem, source: Source, tdb: Floats) -> None:
    if not covers(system.span, tdb):
        what = f"the span of the n-body model ({source.label})"
        raise outside(tdb, what, [system.span], "Ask for the two-body model")


@lru_cache(maxsize=4)
def _solar_system(source: Source) -> SolarSystem:
    suppliers = {body: _supplier(source, body) for body in IDS}
    spans = [supplier.span(body) for supplier, held in suppliers.values() for body in (held, SUN)]
    first, last = max(span[0] for span in spans), min(span[1] for span in spans)
    if first >= last:
        raise EphemerisError(
            f"{source.label} has no dates in common with the shipped kernel, which supplies the "
            "asteroids of the n-body model: ask for the two-body model"
        )
    return SolarSystem(partial(_heliocentric, suppliers), (first, last))


def _supplier(source: Source, body: int) -> tuple[Source, int]:
    """Prefer a planet's barycentre, then its centre, then the shipped kernel."""
    if body not in ASTEROIDS and source.holds(SUN) and not source.heliocentric:
        for held in (body, 100 * body + 99) if body < SUN else (body,):
            if source.holds(held):
                return source, held
    return shipped_kernel(), body


def _heliocentric(suppliers: _Suppliers, bodies: tuple[int, ...], tdb: Floats) -> Floats:
    chosen = [suppliers[body] for body in bodies]
    suns = {source: source.position(SUN, tdb) for source in {source for source, _ in chosen}}
    return np.array([source.position(held, tdb) - suns[source] for source, held in chosen])

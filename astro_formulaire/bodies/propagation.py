"""Osculating elements at another epoch."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from astropy.time import Time

from ..core.alerts import holding_warnings, warn
from ..core.conics import add_days
from ..core.elements import Elements
from .construction import osculating
from .models import MASKED_AFTER_LOSS
from .observer import Observer
from .parallel import chunks, in_order, portable
from .reduction import N_BODY, TWO_BODY, Track, observe
from .sites import GEOCENTRE

_ORBITS_A_CHUNK = 100_000


def propagated(
    orbits: Any, epochs: Time, ephemeris: Any, model: str | None, executor: Executor | None
) -> Elements:
    """Move a 1-d `Orbit` to one epoch, or to one for each."""
    ephemeris = portable(ephemeris)

    def arguments(part: slice) -> tuple[Any, ...]:
        return orbits[part], epochs[part] if epochs.shape else epochs, ephemeris, model

    parts = chunks(orbits.size, _ORBITS_A_CHUNK, executor)
    pieces = list(in_order(_changed_fields, parts, arguments, executor))
    fields = {key: np.concatenate([piece[key] for piece in pieces]) for key in pieces[0]}
    undated = np.flatnonzero(np.isnan(fields["epoch1"]))
    if undated.size:
        warn(
            f"there is no epoch to integrate from for {orbits._dynamics.names(undated)}: "
            "those elements are unchanged"
        )
    return replace(orbits._elements, **fields)


def _changed_fields(orbits: Any, epochs: Time, ephemeris: Any, model: str | None) -> dict[str, Any]:
    elements: Elements = orbits._elements
    observer = Observer(epochs, GEOCENTRE)
    with holding_warnings() as messages:
        position, velocity, integrated = observe(
            Track(replace(orbits._dynamics, landing=True), ephemeris, model),
            observer,
            lambda sighting: (*sighting.heliocentric_state, [sighting.leg.model == N_BODY]),
        )
    for message in messages:
        warn(message.replace(MASKED_AFTER_LOSS, "the old epoch and elements are kept"))

    jd1, jd2 = add_days(*observer.instants.two_part(orbits._scale), 0.0)
    moved = integrated & ~np.isnan(position[0])
    fields = {
        key: np.where(moved, values, getattr(elements, key))
        for key, values in osculating(position, velocity, jd1, jd2, orbits.equinox).items()
    }
    # An orbit with no epoch must not gain one unasked, and with it perturbations from that date.
    redated = np.where(integrated, moved, ~np.isnan(elements.epoch1) | (model == TWO_BODY))
    fields["epoch1"] = np.where(redated, jd1, elements.epoch1)
    fields["epoch2"] = np.where(redated, jd2, elements.epoch2)
    return fields

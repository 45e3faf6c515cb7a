"""What happens to light between a body and an observer: delay, deflection and aberration."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .arrays import Floats, Selector, State, dot, norm, take
from .constants import GM_SUN, LIGHT_SPEED

# Fresh arrays with the states of some of a block's bodies, some days before the block's times.
Flight: TypeAlias = Callable[[Floats | float, Selector], State]

EVERY = slice(None)

# While GM τ²/r³ is under this, a second-order step back errs by under 1e-5 arcsec.
_GENTLE_BEND = 1e-6

# ERFA's limit on the deflection of a ray that would pass through the Sun.
_GRAZING = 1e-6


class Emission(NamedTuple):
    """From the observer now to the body when its light left, and its barycentric velocity."""

    offset: Floats
    velocity: Floats
    light_time: Floats


def emission(flight: Flight, observer: Floats, drift: Floats, keplerian: bool) -> Emission:
    """Step back by the light time.

    ``observer`` is relative to the origin of the motion, and ``drift`` is that origin's
    barycentric velocity. A ``keplerian`` body far from the Sun needs no second evaluation.
    """
    position, velocity = flight(0.0, EVERY)
    offset = position - observer
    velocity += drift
    light_time = _light_time_excess(offset, velocity, 0.0)
    if not keplerian:
        return _evaluate_again(flight, EVERY, light_time, observer, drift)

    square = dot(position, position)
    pull = GM_SUN * light_time / (square * np.sqrt(square))
    # A leapfrog step backwards, in place because this is the innermost loop.
    half_kick = np.multiply(position, 0.5 * pull, out=position)
    velocity += half_kick
    offset -= velocity * light_time
    velocity += half_kick
    found = Emission(offset, velocity, light_time)

    sharp = np.flatnonzero(pull * light_time > _GENTLE_BEND)
    if sharp.size:
        origin = take(observer, sharp), take(drift, sharp)
        exact = _evaluate_again(flight, sharp, light_time[sharp], *origin)
        # A sungrazer's velocity turns noticeably even within that last correction.
        exact = _evaluate_again(flight, sharp, exact.light_time, *origin)
        for column, values in zip(found, exact, strict=True):
            column[..., sharp] = values
    return found


def _light_time_excess(offset: Floats, velocity: Floats, guess: Floats | float) -> Floats:
    """Take one Newton step on |offset| = c τ."""
    distance = np.maximum(norm(offset), 1e-300)
    return (distance - LIGHT_SPEED * guess) / (LIGHT_SPEED + dot(offset, velocity) / distance)


def _evaluate_again(
    flight: Flight, which: Selector, guess: Floats, observer: Floats, drift: Floats
) -> Emission:
    # The guess is good to v/c of itself, so the curvature over what is left is under a metre.
    lost = np.isnan(guess)
    position, velocity = flight(np.where(lost, 0.0, guess), which)
    offset, velocity = position - observer - drift * guess, velocity + drift
    excess = _light_time_excess(offset, velocity, guess)
    return Emission(offset - velocity * excess, velocity, guess + excess)


def deflected(direction: Floats, sun_to_body: Floats, sun_to_observer: Floats) -> Floats:
    """Bend a ray by the Sun's gravity (Explanatory Supplement 2013, §7.2.4)."""
    body = sun_to_body / np.maximum(norm(sun_to_body), 1e-300)
    distance = np.maximum(norm(sun_to_observer), 1e-9)
    observer = sun_to_observer / distance
    closeness = np.maximum(1.0 + dot(body, observer), _GRAZING / np.maximum(distance**2, 1.0))
    strength = 2.0 * GM_SUN / LIGHT_SPEED**2 / (distance * closeness)
    return direction + strength * (
        observer * dot(direction, body) - body * dot(direction, observer)
    )


def aberrated(direction: Floats, observer_velocity: Floats) -> Floats:
    """Carry a unit vector into the moving observer's frame, by the Lorentz transformation."""
    beta = observer_velocity / LIGHT_SPEED
    contraction = np.sqrt(1.0 - dot(beta, beta))
    along = dot(direction, beta)
    return (contraction * direction + (1.0 + along / (1.0 + contraction)) * beta) / (1.0 + along)

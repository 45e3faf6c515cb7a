"""Orbits made to order, for the tests of the n-body model."""

import astropy.units as u
import numpy as np
from astropy.coordinates import CartesianDifferential, CartesianRepresentation, SkyCoord
from astropy.table import vstack
from astropy.time import Time

import astro_formulaire as af

EPOCH = Time("2026-06-09", scale="tdb")


def conics(q, e, days_to_perihelion=0.0, *, epoch=EPOCH, seed=0, **options):
    """Give orbits of any shape, turned at random."""
    shape = np.broadcast_shapes(np.shape(q), np.shape(e), np.shape(days_to_perihelion))
    inc, node, argperi = np.random.default_rng(seed).uniform(0, 1, (3, *shape))
    return af.Orbit(
        q=q * u.au,
        e=e,
        inc=30 * inc * u.deg,
        node=360 * node * u.deg,
        argperi=360 * argperi * u.deg,
        tperi=epoch + days_to_perihelion * u.day,
        epoch=epoch,
        **options,
    )


def state_km(body, time, **options):
    """Give the heliocentric position in km and velocity in km/s, with x, y and z first."""
    place = body.heliocentric(time, **options)
    return place.cartesian.xyz.to_value(u.km), place.velocity.d_xyz.to_value(u.km / u.s)


def position_km(body, time, **options):
    return state_km(body, time, **options)[0]


def apart(a, b):
    return np.linalg.norm(a - b, axis=0)


def near(body, offset_km, velocity_km_s, time=EPOCH, **options):
    """Give the orbit whose state differs by so much from a major body's."""
    position, velocity = (0, 0) if body == "Sun" else state_km(af.MajorBody(body), time)
    motion = CartesianDifferential((velocity + np.asarray(velocity_km_s)) * u.km / u.s)
    place = CartesianRepresentation((position + np.asarray(offset_km)) * u.km, differentials=motion)
    return af.Orbit.from_state(SkyCoord(place, frame="hcrs", obstime=time), **options)


def joined(*orbits):
    return af.Orbit.from_table(vstack([orbit.to_table() for orbit in orbits]))

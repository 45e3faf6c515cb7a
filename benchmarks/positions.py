"""Places, from a fresh UTC ``Time`` to a ``SkyCoord``, beside PyEphem and astropy.

python benchmarks/positions.py
"""

from collections.abc import Callable
from typing import Any

import astropy.coordinates as ac
import astropy.units as u
import catalogue
import ephem
import numpy as np
from astropy.time import Time
from astropy.utils import iers
from timing import best_of, report

import astro_formulaire as af

JD = 2461240.5
DUBLIN_JD = 2415020.0
SITE = ac.EarthLocation.from_geodetic(0.1423 * u.deg, 42.9364 * u.deg, 2877 * u.m)

# PyEphem costs the same for every orbit, so it is timed on these and scaled.
PYEPHEM_ORBITS = 150_000


def utc(count: int, days: float = 3650.0) -> Time:
    """Make a new Time for each run, since astropy keeps the conversions of an old one."""
    return Time(JD - days, np.linspace(0.0, days, count), format="jd", scale="utc")


def pyephem_bodies(orbits: af.Orbit) -> list[Any]:
    angles = (orbits.inc, orbits.node, orbits.argperi, orbits.mean_anomaly)
    columns = [*(angle.value for angle in angles), orbits.a.value, orbits.e, orbits.epoch.jd]
    bodies = []
    for inc, node, argperi, anomaly, a, e, epoch in zip(*columns, strict=True):
        body = ephem.EllipticalBody()
        body._inc, body._Om, body._om, body._M, body._a, body._e = inc, node, argperi, anomaly, a, e
        body._epoch_M, body._epoch = epoch - DUBLIN_JD, ephem.J2000
        bodies.append(body)
    return bodies


def agreement(ours: ac.SkyCoord, theirs: list[tuple[float, float]]) -> None:
    """Show that both did the same work. PyEphem keeps its elements in single precision."""
    apart = ours.separation(ac.SkyCoord(*np.transpose(theirs) * u.rad)).arcsec
    print(f"  the two agree to {np.median(apart):.2f} arcsec (median)")


def many_orbits(orbits: af.Orbit) -> None:
    bodies = pyephem_bodies(orbits[:PYEPHEM_ORBITS])

    def theirs() -> list[tuple[float, float]]:
        places = []
        for body in bodies:
            body.compute(JD - DUBLIN_JD)
            places.append((body.a_ra, body.a_dec))
        return places

    def ours() -> ac.SkyCoord:
        return orbits.astrometric(Time(JD, format="jd"), model="two-body")

    scaled = best_of(theirs) * len(orbits) / len(bodies)
    report(f"{len(orbits):,} orbits, one time", "PyEphem", best_of(ours, 7), scaled, 30)
    agreement(ours()[: len(bodies)], theirs())


def many_times(orbit: af.Orbit, site: ac.EarthLocation | None, target: float) -> None:
    (body,) = pyephem_bodies(orbit[None])
    dates = (utc(100_000).jd - DUBLIN_JD).tolist()
    observer = ephem.Observer()
    observer.lon, observer.lat, observer.elevation = SITE.lon.rad, SITE.lat.rad, SITE.height.value
    observer.pressure = 0

    def theirs() -> list[tuple[float, float]]:
        places = []
        for date in dates:
            if site is None:
                body.compute(date)
                places.append((body.a_ra, body.a_dec))
            else:
                observer.date = date
                body.compute(observer)
                places.append((body.ra, body.dec))
        return places

    def ours() -> ac.SkyCoord:
        return orbit.astrometric(utc(100_000), site, model="two-body")

    work = f"One orbit, 100,000 times, {'geocentric' if site is None else 'from a site'}"
    report(work, "PyEphem", best_of(ours, 7), best_of(theirs, 2), target)
    if site is None:
        agreement(ours(), theirs())


def beside_astropy(work: str, call: Callable[[Any], ac.SkyCoord], target: float) -> None:
    report(work, "astropy", best_of(lambda: call(af), 7), best_of(lambda: call(ac), 2), target)
    ours, theirs = call(af).spherical, call(ac).spherical
    apart = ac.angular_separation(ours.lon, ours.lat, theirs.lon, theirs.lat).to_value(u.arcsec)
    print(f"  the two agree to {apart.max():.2g} arcsec (worst)")


def one_place(orbit: af.Orbit) -> None:
    ours = best_of(lambda: af.get_body(orbit, Time(JD, format="jd"), model="two-body"), 200)
    theirs = best_of(lambda: ac.get_body("mars", Time(JD, format="jd")), 200)
    report("One orbit, one time", 'astropy get_body("mars")', ours, theirs, 3)


def main() -> None:
    iers.conf.auto_download, iers.conf.auto_max_age = False, None
    orbits = af.Orbit.read(catalogue.cached())
    many_orbits(orbits)
    many_times(orbits[0], None, 15)
    many_times(orbits[0], SITE, 10)
    beside_astropy("get_sun, 100,000 times", lambda package: package.get_sun(utc(100_000)), 50)
    with ac.solar_system_ephemeris.set(af.KERNEL):
        work = 'get_body("mars"), 10,000 times, from a site'
        beside_astropy(work, lambda package: package.get_body("mars", utc(10_000), SITE), 20)
    one_place(orbits[0])


if __name__ == "__main__":
    main()

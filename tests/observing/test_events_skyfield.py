"""Events beside Skyfield's, which takes its planets from DE440. Run with -s for the figures."""

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import EarthLocation
from astropy.time import Time
from support import de440_path

import astro_formulaire as af

api = pytest.importorskip("skyfield.api", reason="skyfield is not installed")
almanac = pytest.importorskip("skyfield.almanac")

START, STOP = Time(["2024-01-01", "2025-01-01"], scale="tt")

# On May 3 the Moon shows for 12 minutes at 78°. Skyfield's search finds a setting but no rising.
GRAZE = 2460433.8

# A comet like 12P, which in this year goes from +40° to -47° and passes 0.78 au from the Sun.
Q, E, INC, NODE, ARGPERI, TPERI = 0.78, 0.95, 74.2, 255.9, 199.0, 2460421.6
COMET = af.Orbit(
    q=Q * u.au,
    e=E,
    inc=INC * u.deg,
    node=NODE * u.deg,
    argperi=ARGPERI * u.deg,
    tperi=Time(TPERI, format="jd", scale="tt"),
)


@pytest.fixture(scope="module")
def sky():
    from skyfield.constants import GM_SUN_Pitjeva_2005_km3_s2 as gm
    from skyfield.data.spice import inertial_frames
    from skyfield.keplerlib import _KeplerOrbit

    scale, planets = api.load.timescale(builtin=True), api.load_file(de440_path())
    elements = Q * (1 + E), E, INC, NODE, ARGPERI, scale.tt_jd(TPERI)
    comet = _KeplerOrbit._from_periapsis(*elements, gm, 10, "comet")
    comet._rotation = inertial_frames["ECLIPJ2000"].T
    bodies = {name: planets[name] for name in ("sun", "moon", "earth", "venus")}
    bodies |= {"mars": planets["mars barycenter"], "comet": planets["sun"] + comet}
    yield scale, planets, bodies
    planets.close()


def gaps(events, kind, times):
    found = events["time"][events["event"] == kind]
    assert len(found) == len(times)
    return np.abs((found.jd1 - times.whole) + (found.jd2 - times.tt_fraction)) * 86400


@pytest.mark.parametrize("latitude", [0, 49, 78])
@pytest.mark.parametrize("name", ["sun", "moon", "mars", "comet"])
def test_a_year_of_risings_transits_and_settings(sky, name, latitude):
    scale, _, bodies = sky
    site = bodies["earth"] + api.wgs84.latlon(latitude, 15.0)
    arguments = site, bodies[name], scale.tt_jd(START.jd), scale.tt_jd(STOP.jd)
    location = EarthLocation.from_geodetic(15.0, latitude)
    body = COMET if name == "comet" else name
    events = af.find_events(body, START, STOP, location, kinds="rise,transit,set")

    expected = {"transit": almanac.find_transits(*arguments)}
    for kind, find in (("rise", almanac.find_risings), ("set", almanac.find_settings)):
        times, crosses = find(*arguments)
        expected[kind] = times[crosses]
    if (name, latitude) == ("moon", 78):
        events = events[(np.abs(events["time"].jd - GRAZE) > 0.1) | (events["event"] == "transit")]
        expected["set"] = expected["set"][np.abs(expected["set"].tt - GRAZE) > 0.1]
    worst = max(gaps(events, kind, times).max() for kind, times in expected.items())
    print(f"{name} at {latitude}°: {len(events)} events, worst {worst:.3f} s")
    assert worst < 2


def test_the_graze_is_where_skyfields_own_altitudes_cross_the_horizon(sky):
    scale, _, bodies = sky
    span = Time([GRAZE - 0.1, GRAZE + 0.1], format="jd", scale="tt")
    events = af.find_events("moon", *span, EarthLocation.from_geodetic(15, 78), kinds="rise,set")
    times = scale.tt_jd((events["time"].jd[:, None] + np.array([-2, 2]) / 86400).ravel())
    site = bodies["earth"] + api.wgs84.latlon(78, 15)
    altitude, _, distance = site.at(times).observe(bodies["moon"]).apparent().altaz()
    limb = altitude.degrees + 34 / 60 + np.degrees(1737.4 / distance.km)
    assert list(limb > 0) == [False, True, True, False]


@pytest.mark.parametrize("name", ["mars", "venus", "moon", "comet"])
def test_oppositions_and_conjunctions(sky, name):
    scale, planets, bodies = sky
    stop = STOP + (0 if name == "moon" else 4) * u.yr
    events = af.find_events(
        COMET if name == "comet" else name, START, stop, kinds="opposition,conjunction"
    )
    side = almanac.oppositions_conjunctions(planets, bodies[name])
    side.step_days = 5
    times, _ = almanac.find_discrete(scale.tt_jd(START.jd), scale.tt_jd(stop.jd), side)
    earth = bodies["earth"].at(times)
    sun, body = (earth.observe(bodies[key]).ecliptic_latlon()[1].radians for key in ("sun", name))
    opposed = np.cos(sun - body) < 0
    assert len(times) > 3
    assert (gaps(events, "opposition", times[opposed]) < 2).all()
    assert (gaps(events, "conjunction", times[~opposed]) < 2).all()


def test_the_greatest_elongations_of_venus(sky):
    from skyfield.searchlib import find_maxima

    scale, _, bodies = sky

    def elongation(time):
        earth = bodies["earth"].at(time)
        sun, venus = (earth.observe(bodies[name]).apparent() for name in ("sun", "venus"))
        return sun.separation_from(venus).degrees

    elongation.step_days = 15
    stop = START + 5 * u.yr
    times, angles = find_maxima(scale.tt_jd(START.jd), scale.tt_jd(stop.jd), elongation)
    events = af.find_events("venus", START, stop, kinds="greatest_elongation")
    assert gaps(events, "greatest_elongation", times).max() < 10
    assert np.abs(events["elongation"].value - angles).max() < 1e-5
    assert list(events["detail"]) == ["east", "west"] * 3


def test_an_opposition_is_not_also_a_greatest_elongation():
    assert not af.find_events("mars", START, START + 10 * u.yr, kinds="greatest_elongation")

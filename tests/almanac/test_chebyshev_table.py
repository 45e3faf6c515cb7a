import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import Angle, Longitude
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import chebyshev

import astro_formulaire as af
from astro_formulaire.almanac import ChebyshevTable, table

# Connaissance des Temps 1979.
SIDEREAL = [13.10963007, 216.59137990, -98e-8, 202e-8, 102e-8, -42e-8, -15e-8, 0, 1e-8]
MOON = [15.75504470, 1.77082283, 0.03561808, 0.00029832, -0.00036546, -0.00002052, 176e-8, 35e-8]
GANYMEDE = [-28744, 371534, 47122, -59460, -3431, 2418, 90, -41]

START = Time("2027-01-01", scale="tt")


def moon_ra(time):
    return table("apparent", time, "moon")["ra"]


def test_the_printed_examples():
    assert ChebyshevTable(SIDEREAL, 0, 18)(16.664953704) == pytest.approx(197.5721737, abs=1e-7)
    assert ChebyshevTable(MOON, 17, 4)(17) == pytest.approx(14.01919810, abs=1e-8)
    assert ChebyshevTable(GANYMEDE, 12, 4)(13.5) == pytest.approx(-207910.496, abs=1e-3)


def test_a_printed_table_with_times_units_and_a_period():
    start = Time("1979-07-01", scale="ut1")
    sidereal = ChebyshevTable(SIDEREAL * u.hourangle, start, 18 * u.day, period=360 * u.deg)
    time = Time(start.jd1, start.jd2 + 16.664953704, format="jd", scale="ut1")
    value = Angle(sidereal(time))
    assert value.to_string(precision=2) == "5h34m19.83s"
    every_day = sidereal.solve(value)
    assert every_day.scale == "ut1"
    np.testing.assert_allclose(np.diff(every_day.jd), [0.99726957] * 17, atol=1e-6)
    assert abs(every_day[16].jd - time.jd) < 1e-9


def test_the_dates_on_which_uranus_is_19_70_au_away():
    span = Time(["1979-01-01", "1980-01-01"], scale="tt")
    distance = ChebyshevTable.fit(
        lambda time: table("apparent", time, "uranus")["distance"], *span, 1e-8 * u.au
    )
    days = distance.solve(19.70 * u.au).jd - Time("1979-10-31", scale="tt").jd
    np.testing.assert_allclose(days, [6.968, 21.243], atol=0.001, rtol=0)


@pytest.mark.parametrize("tolerance", [10 * u.arcsec, 0.01 * u.arcsec])
def test_a_fit_across_24h_keeps_its_tolerance(tolerance):
    fitted = ChebyshevTable.fit(moon_ra, START, START + 60 * u.day, tolerance)
    time = START + np.random.default_rng(1).uniform(0, 60, 1000) * u.day
    assert isinstance(fitted(time), Longitude)
    assert np.abs(Angle(fitted(time) - moon_ra(time)).wrap_at("180d")).max() < tolerance
    equinoxes = fitted.solve(0 * u.deg)
    assert len(equinoxes) == 2
    assert np.abs(moon_ra(equinoxes).wrap_at("180d")).max() < tolerance


def test_a_fit_can_be_printed_and_typed_in_again():
    fitted = ChebyshevTable.fit(np.exp, -2, 9, 1e-6, degree=6)
    again = ChebyshevTable(fitted.coefficients.tolist(), -2, np.diff(fitted.edges))
    t = np.linspace(-2, 9, 500)
    np.testing.assert_allclose(again(t), np.exp(t), atol=1e-6, rtol=0)


def test_intervals_shorten_only_where_they_must():
    fitted = ChebyshevTable.fit(
        lambda t: np.hypot(t - 0.3 * u.h, 1 * u.s), 0 * u.h, 1 * u.d, 1 * u.us
    )
    assert len(fitted.coefficients) < 60
    assert u.allclose(fitted.solve(np.hypot(2, 1) * u.s), 0.3 * u.h + [-2, 2] * u.s, atol=5 * u.us)


def test_every_root_is_found_once_even_at_the_edges_of_intervals():
    fitted = ChebyshevTable.fit(lambda t: np.sin(np.pi * t), -0.5, 63.5, 1e-10)
    np.testing.assert_allclose(fitted.solve(0), np.arange(64), atol=1e-9)
    np.testing.assert_allclose(fitted.solve(1 - 1e-6)[::2], np.arange(0.5, 63, 2), atol=1e-3)
    assert fitted.solve(1.1).size == 0
    zigzag = ChebyshevTable([[0, 1], [0, -1]], 0, 1)
    assert zigzag.solve(1).tolist() == [1]
    assert zigzag.solve(-1).tolist() == [0, 2]


def test_a_value_that_is_only_touched_is_found():
    parabola = ChebyshevTable(chebyshev.chebfromroots([0.3, 0.3]), -1, 2)
    np.testing.assert_allclose(parabola.solve(0), [0.3], atol=1e-7)


@given(st.sets(st.integers(-99, 99), min_size=1, max_size=6))
def test_the_roots_of_any_polynomial_are_found(hundredths):
    roots = np.sort(list(hundredths)) / 100
    terms = chebyshev.chebfromroots(roots)
    found = ChebyshevTable(terms, -1, 2).solve(0)
    # Rounding the terms moves each root by their error over the slope, which a cluster flattens.
    slopes = np.abs(chebyshev.chebval(roots, chebyshev.chebder(terms)))
    assert len(found) == len(roots)
    assert np.all(np.abs(found - roots) < 1e-11 + 2e-15 * np.abs(terms).sum() / slopes)


def test_rows_may_stop_at_different_degrees():
    rows = ChebyshevTable([[1, 2] * u.m, [300] * u.cm], 0, [1, 3])
    assert u.allclose(rows([0.75, 3.5]), [2, 3] * u.m)


@pytest.mark.parametrize(
    ("mistake", "reason"),
    [
        (lambda: ChebyshevTable(MOON, 17, 4)(22), "outside the table, which runs from 17 to 21"),
        (lambda: ChebyshevTable(MOON, 17, 4)(START), "not a Time"),
        (lambda: ChebyshevTable(MOON, 17, 0), "above zero"),
        (lambda: ChebyshevTable([], 17, 4), "a row for each interval"),
        (lambda: ChebyshevTable(MOON, [17, 21], 4), "one time"),
        (lambda: ChebyshevTable(MOON * u.hourangle, 17, 4).solve(15), "must be a Quantity"),
        (lambda: ChebyshevTable([2.0], 0, 1).solve(2), "throughout"),
        (lambda: ChebyshevTable.fit(np.sin, 1, 0, 1e-3), "later than start"),
        (lambda: ChebyshevTable.fit(np.sin, 0, 1, 0), "tolerance must be"),
        (lambda: ChebyshevTable.fit(np.sin, 0, 1, 1e-3, degree=0), "degree"),
        (lambda: ChebyshevTable.fit(np.sin, 0, 1, 1e-20), "noisier"),
        (lambda: ChebyshevTable.fit(lambda t: t % 24, 0, 35, 1e-3), "near 2[34].*give its period"),
        (lambda: ChebyshevTable.fit(lambda t: 1.0, 0, 1, 1e-3), "one value for each"),
        (
            lambda: ChebyshevTable.fit(lambda t: np.where(t < 1, t, np.nan), 0, 1, 1),
            "no value at 1",
        ),
    ],
)
def test_mistakes_are_named(mistake, reason):
    with pytest.raises(af.FormulaireError, match=reason):
        mistake()

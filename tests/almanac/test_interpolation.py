import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import Angle, Latitude, Longitude
from astropy.table import Table
from astropy.time import Time
from astropy.utils.masked import Masked
from hypothesis import given
from hypothesis import strategies as st

import astro_formulaire as af
from astro_formulaire.almanac import interpolate, table

HOURS = Time("2009-01-20", scale="tt") + [0, 6, 12, 18] * u.hour


def test_the_moon_in_the_2009_volume():
    ra = Angle(["15h09m23.531s", "15h22m03.918s", "15h34m49.985s", "15h47m41.499s"])
    dec = Latitude(["-23d03m25.64s", "-23d46m52.55s", "-24d26m17.05s", "-25d01m32.41s"])
    time = Time("2009-01-20 08:28", scale="tt")
    assert abs(interpolate(time, HOURS, ra) - Angle("15h27m18.183s")) < Angle("0h0m0.001s")
    assert interpolate(time.utc, HOURS, dec).to_string(precision=2) == "-24d03m34.35s"


@given(st.lists(st.floats(-1, 1), min_size=4, max_size=4), st.floats(0, 1))
def test_it_is_the_printed_formula(f, m):
    first, second, third = (np.diff(f, order) for order in (1, 2, 3))
    printed = f[1] + m * first[1] - m * (1 - m) * (second[0] + second[1]) / 4
    printed += m * (1 - m) * (1 - 2 * m) * third[0] / 12
    assert interpolate(16 + 6 * m, [10, 16, 22, 28], f) == pytest.approx(printed, abs=1e-13)


def test_a_cubic_is_exact_to_the_ends_and_across_a_missing_row():
    cubic = np.polynomial.Polynomial([3, -2, 0.5, 0.1])
    rows, wanted = np.array([0, 1, 2, 4, 5, 6.0]), np.linspace(0, 6, 12).reshape(3, 4)
    values = interpolate(wanted * 60 * u.min, rows * u.hour, cubic(rows) * u.km)
    assert u.allclose(values, cubic(wanted) * u.km, rtol=1e-13)


def test_a_leap_second_does_no_harm():
    times = Time(
        [f"2016-12-31 {hour}:00" for hour in (22, 23)] + ["2017-01-01", "2017-01-01 01:00"]
    )
    wanted = Time("2016-12-31 23:59:60.5")
    seconds = interpolate(wanted, times, (times - times[0]).to(u.s))
    assert abs(seconds - 7200.5 * u.s) < 1 * u.us


@pytest.mark.parametrize(
    "dress",
    [
        lambda hours: Longitude(hours, u.hourangle),
        lambda hours: Longitude(hours, u.hourangle, wrap_angle=180 * u.deg),
        lambda hours: Angle(15 * hours, u.deg),
        lambda hours: hours * u.hour,
        lambda hours: Table({"ra": hours * u.hourangle})["ra"],
    ],
)
@pytest.mark.parametrize("start", [23.0, 11.0])
def test_it_is_safe_across_24h(dress, start):
    wanted = np.linspace(0, 3, 14)
    values = interpolate(wanted, np.arange(4), dress((start + 0.6 * np.arange(4)) % 24))
    expected = dress((start + 0.6 * wanted) % 24)
    assert u.allclose(values, u.Quantity(expected))
    assert isinstance(values, Longitude) == isinstance(expected, Longitude)


def test_bare_numbers_wrap_when_told_and_are_warned_of_otherwise():
    hours = [23.0, 23.6, 0.2, 0.8]
    assert interpolate(1.75, range(4), hours, period=24) == pytest.approx(0.05)
    with pytest.warns(af.FormulaireWarning, match="period=24"):
        interpolate(1.75, range(4), hours)


def test_an_angle_that_counts_its_turns_keeps_them():
    assert interpolate(1.5, range(4), [0, 361, 722, 1083] * u.deg) == 541.5 * u.deg


def test_a_months_table_of_the_moon_gives_its_place_at_any_time():
    rows = table("apparent", HOURS[0] + np.arange(0, 30, 0.25) * u.day, "moon")
    exact = table("apparent", HOURS[0] + np.linspace(0.3, 29.4, 200) * u.day, "moon")
    for name in ("ra", "dec"):
        values = interpolate(exact["time"], rows["time"], rows[name])
        # The first term left out is at most 3/128 of the fourth difference.
        fourth = np.abs(np.diff(np.unwrap(rows[name].deg, period=360), 4)).max() * u.deg
        assert (
            np.abs(Angle(values - exact[name]).wrap_at("180d")).max()
            < fourth / 40
            < 0.15 * u.arcsec
        )


def test_a_column_of_times():
    events = HOURS[0] + [0, 1, 4, 9] * u.day
    assert abs(interpolate(1.5, range(4), events) - (HOURS[0] + 2.25 * u.day)) < 1 * u.us


def test_a_masked_row_masks_the_values_that_need_it():
    values = Masked(np.arange(8) * u.deg, np.arange(8) == 0)
    assert interpolate([1.5, 2.5], range(8), values).mask.tolist() == [True, False]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (("2009-01-21", HOURS, range(4)), "outside the table, which runs from 2009-01-20"),
        ((HOURS[1], HOURS[:3], range(3)), "four rows or more"),
        ((HOURS[1], HOURS, range(5)), "of one length"),
        ((HOURS[1], HOURS[[0, 1, 1, 2]], range(4)), "row 2 is not after row 1"),
        ((1.5, HOURS, range(4)), "given as Time"),
        ((1.5, [0, 1, 2, 3] * u.day, range(4)), "must be a Quantity"),
        ((np.nan, range(4), range(4)), "finite"),
        ((1, range(4), np.array(list("abcd"))), "must be numbers"),
    ],
)
def test_mistakes_are_named(arguments, reason):
    with pytest.raises(af.FormulaireError, match=reason):
        interpolate(*arguments)

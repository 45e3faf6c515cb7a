"""Two-body places and every column, against Horizons for 28 bodies from two sites."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table, vstack
from astropy.time import Time
from support import REAL, arcsec_between, needs_real

import astro_formulaire as af

pytestmark = needs_real
FOLDER = REAL / "reference" / "topocentric"


@pytest.fixture(scope="module")
def horizons():
    return Table.read(FOLDER / "ephemeris.csv", format="ascii.csv")


def tabulated(horizons, model):
    tables = []
    for index, row in enumerate(Table.read(FOLDER / "elements_sun_ec.csv")):
        rows = horizons[horizons["orbit_id"] == index]
        orbit = af.Orbit(
            q=row["q"] * u.au,
            e=row["e"],
            inc=row["incl"] * u.deg,
            node=row["Omega"] * u.deg,
            argperi=row["w"] * u.deg,
            tperi=Time(row["tp_mjd"], format="mjd", scale="tdb"),
            epoch=Time(row["mjd_tdb"], format="mjd", scale="tdb"),
            name=row["targetname"],
            magnitude=af.HGMagnitude(rows["H"][0], rows["G"][0]),
        )
        times, sites = Time(rows["mjd_utc"], format="mjd"), list(rows["observatory_code"])
        tables.append(orbit.ephemeris(times, sites, model=model, columns="all"))
    table = vstack(tables, metadata_conflicts="silent")
    assert len(table) == len(horizons) == 28 * 90
    return table


@pytest.fixture(scope="module")
def two_body(horizons):
    return tabulated(horizons, "two-body")


def differences(table, name, unit, expected):
    found = np.ma.masked_array(table[name].to_value(unit), getattr(table[name], "mask", False))
    difference = np.asarray(found) - np.ma.asarray(expected)
    return abs((difference + 180) % 360 - 180 if unit == u.deg else difference)


def test_astrometric_places(two_body, horizons):
    errors = arcsec_between(two_body["ra"], two_body["dec"], horizons["RA"], horizons["DEC"])
    outgassing = np.char.startswith(two_body["name"], "1I")
    assert errors[~outgassing].max() < 1.5
    assert errors[outgassing].max() < 5


def test_horizon_places(two_body, horizons):
    assert (
        arcsec_between(two_body["az"], two_body["alt"], horizons["AZ"], horizons["EL"]).max() < 20
    )


def test_magnitudes(two_body, horizons):
    errors = differences(two_body, "mag", u.mag, horizons["V"])
    assert errors[horizons["alpha_true"] < 120].max() < 0.01


@pytest.mark.parametrize(
    ("name", "unit", "theirs", "tolerance"),
    [
        ("dra_cosdec", u.arcsec / u.h, "RA_rate", 0.5),
        ("ddec", u.arcsec / u.h, "DEC_rate", 0.5),
        ("phase", u.deg, "alpha_true", 0.01),
        ("elongation", u.deg, "elong", 0.002),
        ("delta", u.au, "delta", 1e-4),
        ("r", u.au, "r", 1e-4),
        ("delta_rate", u.km / u.s, "delta_rate", 0.01),
    ],
)
def test_standard_columns(two_body, horizons, name, unit, theirs, tolerance):
    assert differences(two_body, name, unit, horizons[theirs]).max() < tolerance

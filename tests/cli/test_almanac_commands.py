import csv
import io
import json

import astropy.units as u
import pytest
from astropy.table import QTable
from astropy.time import Time
from support import REAL, needs_real

import astro_formulaire as af
from astro_formulaire.cli.main import main

TIMINGS = """\
site,kind,time,longitude,latitude,uncertainty
=Paris,2,5:39:49.3,2.3372,48.8364,4
=Paris,3,11:04:22.0,2.3372,48.8364,4
Pretoria,2,5:36:10,28.19,-25.75,5
Pretoria,3,11:10:12,28.19,-25.75,5
"""


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "timings.csv").write_text(TIMINGS)

    def run(line, *more, status=0):
        assert main([*line.split(), *map(str, more)]) == status
        out, err = capsys.readouterr()
        return err if status else out

    return run


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize(
    "typed", ["-584-05-28.63", "-584 mai 28.63", "-584.052863", "1507900.13", "JD 1507900.13"]
)
def test_date_converts_either_way(run, typed):
    (row,) = json.loads(run(f"date {typed} --format json"))
    assert (row["date"], row["clock"], row["calendar"]) == (
        "-584 May 28.63",
        "15:07:12.000",
        "Julian",
    )
    assert (row["jd"], row["packed"]) == (1507900.13, -584.052863)


def test_date_counts_days(run):
    assert rows(run("date 1835-11-16 1910-04-20 --format csv"))[1]["days"] == "27183.0"
    assert "Wednesday" in run("date 1954 June 30")
    assert "1981 Nov 15.0" in run("date 1954-06-30 --add 10000")
    assert rows(run("date 1978-11-14 12:00 --format csv"))[0]["day_of_year"] == "318"


def test_explain_shows_the_notes_working(run):
    line = "explain Crommelin --start 1984-03-11 --scale tt"
    sheet = af.formulary.worksheet(af.example(), Time("1984-03-11", scale="tt"), "586")
    assert run(line, "--site", "586") == f"{sheet}\n"
    values = rows(run(line, "--stop", "1984-03-12", "--format", "csv"))
    anomalies = [float(row["value"]) for row in values if row["name"] == "M"]
    assert anomalies == pytest.approx([0.713219, 0.713219 + 0.035963], abs=1e-6)


@needs_real
def test_explain_takes_a_comet_from_a_file(run):
    comets = REAL / "elements" / "mpc_comet" / "CometEls_2026-01.txt"
    text = run("explain 12P --start 2026-01-10 --orbits", comets)
    assert text.startswith("12P/Pons-Brooks")
    assert "refitted to DE440" in text


@pytest.mark.parametrize(
    ("words", "scale", "printed"),
    [
        # The rows of 2009 January 4, as the Connaissance des Temps has them.
        ("sidereal", "UT1", "06 54 56.7964"),
        ("sun_transit", "TT", "12 05 02.91"),
        ("apparent sun", "TT", "18 59 46.02"),
        ("calendar", "TT", "Sunday"),
    ],
)
def test_almanac_prints_a_year_for_people(run, words, scale, printed):
    _, _, units, _, *lines = run(f"almanac {words} --year 2009").splitlines()
    assert units.startswith(scale)
    assert len(lines) == 365
    assert printed in lines[3]


@pytest.mark.parametrize(("year", "days"), [(1800, 365), (2028, 366), (2200, 365)])
def test_almanac_writes_what_the_function_gives(run, year, days):
    run(f"almanac astrometric Vesta --year {year} -o vesta.ecsv")
    written = QTable.read("vesta.ecsv")
    time = Time(f"{year}-01-01", scale="tt") + range(days) * u.day
    expected = af.almanac.table("astrometric", time, "vesta")
    assert all((written[name] == expected[name]).all() for name in expected.colnames)


def test_almanac_lists_elongations(run):
    found = rows(run("almanac elongations Venus --year 2020 --format csv"))
    assert [(row["time"][:10], row["side"]) for row in found] == [
        ("2020-03-24", "east"),
        ("2020-08-13", "west"),
    ]


@needs_real
def test_almanac_refers_a_satellite_to_its_planet(run):
    kernel = REAL / "reference" / "jup310-2015-03-02.bsp"
    text = run("almanac offsets Io --start 2015-03-03 --ephemeris", kernel)
    assert text.startswith("Io from Jupiter")
    assert float(text.split()[-4]) == pytest.approx(-100.947, abs=0.001)


def test_transit_lists_predicts_and_tabulates(run):
    assert len(rows(run("transit venus --format csv"))) == 6
    assert "2004-06-08 05:39:49" in run("transit Venus 2004 --site 2.3372,48.8364,67")
    assert "2004-06-08 05:33:55" in run("transit Venus 2004-06-08 --scale tt")
    assert len(rows(run("transit Venus --year 2004 --coefficients --format csv"))) == 79
    assert "misses the Sun" in run("transit Mercury 1937 --site 586")
    assert "below the horizon" in run("transit Venus 2004 --site -77,39,0")


def test_transit_solves_for_the_parallax(run):
    line = "transit venus 2004 --observations timings.csv"
    solution = af.almanac.Transit("venus", 2004).solve("timings.csv")
    assert run(line).startswith(str(solution))
    (row,) = json.loads(run(line, "--format", "json"))
    assert (row["parallax_arcsec"], row["au_km"]) == (solution.parallax.value, solution.au.value)
    assert (
        "inner_arcsec" not in json.loads(run(line, "--format", "json", "--fixed-semidiameters"))[0]
    )
    assert rows(run(line, "--residuals", "--format", "csv"))[0]["site"] == "'=Paris"


def test_transit_draws_the_chord(run, tmp_path):
    pytest.importorskip("matplotlib")
    run("transit mercury 2032 --site 586 --plot chord.png")
    assert (tmp_path / "chord.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("date 1582-10-10", "Gregorian reform"),
        ("date 1984 Feb 30", "has 29 days"),
        ("date 1984-02-20 1984-02-30", "has 29 days"),
        ("date 1984-02-20 25:00", "no time of day"),
        ("date 1984", "ambiguous"),
        ("date 1984-02-20 --add nan", "number of days"),
        ("explain", "name an orbit"),
        ("explain Mars", "orbital elements"),
        ("almanac sideral", "Did you mean 'sidereal'"),
        ("almanac apparent --year 2027", "needs a body"),
        ("almanac offsets --year 2027", "needs a body"),
        ("almanac apparent Moon --year 2300", "outside the shipped kernel"),
        ("almanac apparent Moon --site 586", "use formulaire ephem"),
        ("almanac era --year 2027 --start 2027-01-01", "either --year"),
        ("almanac calendar --year 1582", "whole Gregorian year"),
        ("transit 2004", "name the planet first"),
        ("transit Venus 2005", "2004-06-08 and 2012-06-06"),
        ("transit Venus --site 586", "needs a planet and a year"),
        ("transit Venus 2004 --residuals", "needs --observations"),
        ("transit Venus 2012 --observations timings.csv", "Check which contact"),
        ("transit Venus 2004 --observations absent.csv", "absent.csv"),
    ],
)
def test_a_mistake_gets_one_line(run, line, reason):
    (message,) = run(line, status=2).splitlines()
    assert reason in message

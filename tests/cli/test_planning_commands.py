import csv
import io
import json

import pytest
from astropy.table import QTable
from astropy.time import Time

import astro_formulaire as af
from astro_formulaire.cli.main import main

PNG = b"\x89PNG"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        assert main(command.split()) == status
        return capsys.readouterr()

    return run


@pytest.fixture
def pictures():
    pytest.importorskip("matplotlib", reason="matplotlib is not installed")


def test_events_of_several_bodies_come_in_time_order(run):
    out = run("events Sun Moon --site 586 --start 2027-01-01 --stop 2027-01-03 --format json").out
    rows = json.loads(out)
    assert [row["time"] for row in rows] == sorted(row["time"] for row in rows)
    expected = af.find_events("sun", "2027-01-01", "2027-01-03", "586")
    suns = [row for row in rows if row["name"] == "Sun"]
    assert [row["event"] for row in suns] == list(expected["event"])
    assert abs(Time([row["time"] for row in suns]) - expected["time"]).sec.max() < 1e-3


@pytest.mark.parametrize(
    ("zone", "offsets"),
    [("europe/paris", ["+01:00", "+02:00"]), ("-03:30", ["-03:30"] * 2), ("UTC+9", ["+09:00"] * 2)],
)
def test_local_times_follow_the_change_to_summer_time(run, zone, offsets):
    from datetime import datetime

    span = "--start 2027-03-27 --stop 2027-03-29"
    out = run(f"events Sun --site 586 {span} --kinds set --timezone {zone} --format csv").out
    rows = list(csv.DictReader(io.StringIO(out)))
    local = [row["time_local"].lstrip("'") for row in rows]
    assert [text[-6:] for text in local] == offsets
    for text, row in zip(local, rows, strict=True):
        assert abs(Time(datetime.fromisoformat(text)) - Time(row["time"])).sec <= 0.5


def test_no_events_is_said(run):
    out = run(
        "events Mars --start 2027-06-01 --stop 2027-06-02 --kinds opposition --timezone UTC"
    ).out
    assert out.startswith("No events")


def test_tonight_from_a_file(run, tmp_path, pictures):
    af.example().write(tmp_path / "comet.ecsv")
    command = "tonight --orbits comet.ecsv --site 586 --night 1984-03-11"
    out = run(f"{command} --timezone Europe/Paris --plot night.png").out
    assert "dark from 20:0" in out
    assert "27P/Crommelin" in out
    assert (tmp_path / "night.png").read_bytes().startswith(PNG)
    run(f"{command} -o list.ecsv")
    (row,) = QTable.read(tmp_path / "list.ecsv")
    assert row["time"] == af.observable(af.example(), "1984-03-11", "586")["time"][0]
    assert "nothing" in run(f"{command} --mag-limit 5").out


def test_a_polar_day_gets_a_plain_message(run):
    result = run("tonight Mars --site 15,78,0 --night 2027-06-21")
    assert "does not get dark" in result.out
    assert "polar day" in result.err


@pytest.mark.parametrize("kind", ["finder", "altitude --site 586", "light-curve", "orbit"])
def test_each_chart_is_written_and_not_written_over(run, tmp_path, pictures, kind):
    command = f"chart Crommelin --start 1984-03-11 --kind {kind} -o chart.png"
    run(command)
    assert (tmp_path / "chart.png").read_bytes().startswith(PNG)
    assert "--overwrite" in run(command, status=2).err


def test_residuals_with_a_summary_and_the_records_left_out(run, tmp_path, pictures):
    place = af.example().astrometric("1984-03-11 20:00", "586")
    (tmp_path / "seen.psv").write_text(
        "trkSub|stn|obsTime|ra|dec\n"
        f"=A1|586|1984-03-11T20:00:00Z|{place.ra.deg}|{place.dec.deg + 1 / 3600}\n"
        "=A1|C51|1984-03-11T20:00:00Z|1|1\n"
    )
    result = run("residuals seen.psv Crommelin --plot residuals.svg")
    assert 'Median residual 1.000"' in result.out
    assert "line 3: MPC code C51" in result.out
    assert "1 of 2 records" in result.err
    assert b"<svg" in (tmp_path / "residuals.svg").read_bytes()
    (row,) = csv.DictReader(io.StringIO(run("residuals seen.psv Crommelin --format csv").out))
    assert row["name"] == "'=A1"
    assert float(row["ddec"]) == pytest.approx(1 / 3600)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("events Mars --kinds rise", "needs a site"),
        ("events Mars --timezone Paris", "did you mean 'Europe/Paris'"),
        ("events Mars --to Vulcan", "Vulcan"),
        ("tonight Mars", "--site"),
        ("tonight Mars --site 586 --mag-limit faint", "neither a magnitude"),
        ("chart Mars -o chart.txt", "must end in"),
        ("chart Mars -o missing/chart.png", "no directory"),
        ("chart Mars --kind orbit --stars stars.csv -o chart.png", "no use"),
        ("chart Mars --image absent.fits -o chart.png", "absent.fits"),
        ("residuals absent.obs Mars", "absent.obs"),
    ],
)
def test_a_mistake_gets_one_line(run, tmp_path, pictures, command, message):
    (line,) = run(command, status=2).err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())

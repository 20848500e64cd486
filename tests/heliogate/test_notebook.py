"""`import heliogate` gives the command line's numbers, and refuses what can't be right."""

import json
import re
import subprocess
import sys
from datetime import date

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient

import heliogate
from tests.conftest import ROOT
from tests.stations import GRAZ, Station, tidy
from tests.system.rig import graz_file


@pytest.fixture(scope="module")
def graz(tmp_path_factory):
    """With a day of a dead pyranometer."""
    station = Station(tmp_path_factory.mktemp("graz"), GRAZ)
    records = pd.read_csv(graz_file(station.folder, 50 * 288))
    records.loc[5 * 288 : 6 * 288, "ghi_w_m2"] = 0
    station.load(records.to_csv(index=False))
    return station


def test_the_frames_are_the_exports(graz):
    opened = heliogate.open(graz.config)
    for period in ("interval", "hour", "day", "month", "year"):
        ours, theirs = getattr(opened, f"{period}s")(), pd.DataFrame(graz.export(period))
        assert ours.index.tolist() == [pd.Timestamp(each) for each in theirs.pop(ours.index.name)]
        assert json.loads(ours.to_json(orient="records")) == json.loads(theirs.to_json(orient="records"))
    assert opened.events().kind.tolist() == [event["kind"] for event in graz.events()] != []
    assert repr(opened) == "<Station test: 2017-06-01 to 2017-07-20>"
    assert opened.hours("2030-01-01").global_mj_m2.dtype == float


def test_the_calibration_is_the_commands(graz):
    flags = "--from", "2017-06-03", "--to", "2017-07-19", "--until", "2017-07-05"
    theirs = json.loads(graz.do("calibrate", "--json", *flags).out)
    ours = heliogate.open(graz.folder).calibrate("2017-06-03", "2017-07-19", until="2017-07-05")
    assert ours.table().rmse.to_dict() == {model["name"]: model["rmse"] for model in theirs["models"]}
    assert ours.lines().loc["all"].to_dict() == theirs["line"]
    whole = pd.DataFrame(graz.export()).set_index("date").query("global_source == sunshine_source == 'measured'")
    fitted, scored = len(whole["2017-06-03":"2017-07-05"]), len(whole["2017-07-06":"2017-07-19"])
    assert (theirs["line"]["n"], ours.table().n["linear"]) == (fitted, scored)
    assert len(repr(ours)) < 100
    assert f"{fitted} days" in ours.plot()._repr_svg_()


def test_a_day_may_be_spelt_in_any_way_that_cannot_be_mistaken(graz):
    opened = heliogate.open(graz.config)
    for day in ("20170621", 20170621, "21/06/2017", date(2017, 6, 21), pd.Timestamp("2017-06-21 23:00-03:00")):
        assert opened.days(day, day).global_mj_m2.round(2).tolist() == [22.59]
    for period in (["01/07/2017"], [2017], [42907], [np.nan], ["2017-07-02", "2017-07-01"]):
        with pytest.raises(ValueError, match=r"day|date"):
            opened.days(*period)


def test_files_of_two_kinds_are_read_together_and_what_is_wrong_is_told(tmp_path):
    radiation, cards = tmp_path / "a.csv", tmp_path / "b.csv"
    radiation.write_text(tidy([("2017-06-21", 22.5), ("2017-06-31", 9), ("2017-06-22", 9)], ["global_mj_m2"], "date"))
    cards.write_text("Data;Insolação (h)\n21/06/2017;9,5\n22/06/2017;1\n", "latin-1")
    with pytest.raises(ValueError, match="give latitude=, longitude="):
        heliogate.read(radiation, utc_offset=1)
    with pytest.warns(UserWarning, match="line 3"):
        station = heliogate.read([radiation, cards], **GRAZ)
    assert station.days()[["global_mj_m2", "sunshine_h"]].to_numpy().tolist() == [[22.5, 9.5], [9, 1]]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [({"utc_offset": -5}, "near 1 hours from UTC$"), ({"channels": {"global": "ghi_w_m2:kW/m2"}}, "times too large")],
)
def test_a_wrong_zone_or_unit_gives_no_numbers(tmp_path, mistake, message):
    with pytest.raises(ValueError, match=message):
        heliogate.read(graz_file(tmp_path, 3 * 288), **GRAZ | mistake)


@pytest.mark.server
def test_the_example_runs_from_an_installed_wheel(tmp_path, monkeypatch):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--no-build-isolation", ROOT], cwd=tmp_path, check=True)
    subprocess.run(
        [*pip, "install", "--no-deps", "--no-compile", "--target", tmp_path / "site", *tmp_path.glob("*.whl")],
        check=True,
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    book = nbformat.read(ROOT / "docs/guides/notebook.ipynb", 4)
    book.cells.append(nbformat.v4.new_code_cell("heliogate.__file__, path"))
    NotebookClient(book, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output["data"] for cell in book.cells for output in cell.get("outputs", ()) if "data" in output]
    assert shown[-1]["text/plain"].count(str(tmp_path / "site")) == 2
    assert re.search(r"2017-06-21 +22\.5[89]", shown[1]["text/plain"])
    assert sum("image/svg+xml" in each for each in shown) == 3
    assert (tmp_path / "validation.png").read_bytes().startswith(b"\x89PNG")

"""Real files through `import`, with no more settings than [station]."""

import csv

import pytest

from tests.station.formats.test_arrays import FSL
from tests.stations import Station

BRASILIA = {"latitude": -15.7894, "longitude": -47.9258, "altitude_m": 1161, "utc_offset": -3}


def test_every_campbell_file_is_imported(field_data, tmp_path):
    paths = sorted((field_data / "campbell").glob("*.dat"))
    assert len(paths) >= 13
    for path in paths:
        summary = Station(tmp_path / path.stem).do("import", path).out
        assert int(summary.removeprefix(f"{path}: ").split()[0]) >= 8


def test_the_brasilia_pair(field_data, tmp_path):
    station = Station(tmp_path, BRASILIA)
    (hourly,), (daily,) = ((field_data / "inmet").glob(name) for name in ("*A001*", "dados_83377*"))
    lines = daily.read_text(encoding="utf-8").splitlines(keepends=True)
    station.load("".join(line for line in lines if not line[0].isdigit() or line.startswith("2023")))
    station.do("import", hourly)
    days = {row["date"]: row for row in station.export("day", "--from", "2023-01-01", "--to", "2023-12-30")}
    day = days["2023-07-15"]
    assert (round(day["global_mj_m2"], 2), day["sunshine_h"], day["global_source"]) == (17.02, 8.5, "measured")
    with (field_data / "daily" / "brasilia.csv").open() as file:
        published = [row for row in csv.DictReader(file) if row["date"] in days]
    compared = 0
    for row in published:
        day = days[row["date"]]
        if row["sunshine_h"]:
            assert day["sunshine_h"] == float(row["sunshine_h"])
        if row["global_mj_m2"] and day["global_source"] == "measured":
            compared += 1
            assert day["global_mj_m2"] == pytest.approx(float(row["global_mj_m2"]), abs=0.02)
    assert compared > 340


def test_labels_from_the_settings(tmp_path):
    labels = tmp_path / "solar.fsl"
    settings = f'[logger]\nlabels = "{labels}"\n[channels]\nglobal = {{column = "SlrW_AVG", unit = "W/m2"}}'
    station = Station(tmp_path, settings=settings)
    data = tmp_path / "solar.dat"
    data.write_text("30,2005,154,1200,500,1\n30,2005,154,1230,600,1\n")
    assert "solar.fsl: No such file" in station.attempt("import", data).err
    labels.write_text(FSL)
    station.do("import", data)
    assert [row["measured_w_m2"] for row in station.export("interval") if row["measured_w_m2"]] == [500, 600]


def test_another_networks_daily_table(tmp_path):
    channels = '[channels]\nglobal = {column = "Rad. solar", unit = "J/cm2"}\nsunshine = {column = "Brilho (h)"}'
    station = Station(tmp_path, settings=channels)
    station.load("Posto 7\nDia;Rad. solar;Brilho (h)\n13/06/2024;1502;7,5\n14/06/2024;980;2\n")
    day = station.day("2024-06-13")
    assert (day["global_mj_m2"], day["sunshine_h"]) == (15.02, 7.5)

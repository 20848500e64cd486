import json

import numpy as np
import pytest

from tests.neighbours import hours_of
from tests.stations import Station, field_place

NAMES = "brasilia", "gama", "luziania", "paranoa", "santa_monica"


def founded(folder, field_data, change=lambda name, table: None):
    user, listed = Station(folder), ["Station;Latitude;Longitude"]
    (folder / "files").mkdir()
    for name in NAMES:
        table, place = hours_of(field_data, name, "2021-01-01", "2021-08-15"), field_place(field_data, name, "networks")
        change(name, table)
        table.to_csv(folder / f"files/{name}_2021.csv", index=False)
        listed.append(f"{name};{place['latitude']};{place['longitude']}".replace(".", ","))
    (folder / "stations.csv").write_text("\n".join(listed))
    options = "--stations", folder / "stations.csv", "--utc-offset", -3
    added = user.spawn("network", "add", folder / "net", folder / "files", *options)
    assert added.returncode == 0, added.stderr
    return lambda command, *more: user.do("network", command, folder / "net", *more).out


def shade_brasilia(name, table):
    """From May on, noon is right and the other hours read a fifth."""
    shaded = (name == "brasilia") & (table.index.month >= 5) & ~np.isin(table.index.hour, (11, 12))
    table.loc[shaded, "ghi_w_m2"] *= 0.2


def test_winter_shade_is_found_and_blames_no_neighbour(tmp_path, field_data):
    sound, shaded = founded(tmp_path / "a", field_data), founded(tmp_path / "b", field_data, shade_brasilia)
    before, after = (
        json.loads(each("export", "--format", "json", "--from", "2021-06-01", "--to", "2021-07-31"))
        for each in (sound, shaded)
    )

    def qualities(rows, *names):
        return [each["quality"] for each in rows if each["station"] in names]

    assert qualities(before, "brasilia").count("good") > 55
    assert qualities(after, "brasilia").count("good") <= 61 / 5
    assert qualities(after, *NAMES[1:]) == qualities(before, *NAMES[1:])
    first = json.loads(shaded("status", "--json"))[0]
    assert (first["station"], first["needs_visit"]) == ("brasilia", True)
    assert "shade" in first["reason"]
    shaded("report", "-o", tmp_path / "net.html", "--lang", "pt")
    page = (tmp_path / "net.html").read_text("utf-8")
    assert all(name in page for name in (*NAMES, "sombreado"))
    assert "<script src" not in page


@pytest.mark.parametrize("command", ["status", "export"])
def test_a_folder_with_no_station(tmp_path, command):
    assert "holds no station" in Station(tmp_path).attempt("network", command, tmp_path).err


def test_a_file_that_names_no_place(tmp_path):
    (tmp_path / "a.csv").write_text("date,global_mj_m2\n2024-03-01,20\n")
    added = Station(tmp_path).spawn("network", "add", tmp_path / "net", tmp_path / "a.csv")
    assert (added.returncode, "--stations" in added.stderr) == (1, True)


def test_a_station_with_no_neighbour_says_so(tmp_path):
    user = Station(tmp_path)
    (tmp_path / "lone.csv").write_text("date,global_mj_m2\n2024-03-01,20\n2024-03-02,21\n")
    (tmp_path / "places.csv").write_text("station,latitude,longitude,utc_offset\nlone,-15,-47,-3\n")
    user.spawn("network", "add", tmp_path / "net", tmp_path / "lone.csv", "--stations", tmp_path / "places.csv")
    assert "no neighbour" in user.do("network", "status", tmp_path / "net").out

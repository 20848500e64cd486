"""Names and notes stay text wherever they go, or are refused."""

import csv
import io
import json
import os
import re

import pytest

from gateway.exports.writing import csv_cell
from gateway.settings.load import load
from tests.stations import GRAZ, Station, stamps, tidy
from tests.system.rig import GRAZ_LOGGER, section
from tests.system.test_dashboard import serve, show, turn_to

ESCAPES = "\x1b]0;title\x07\x1b[2J\x9b1m"
ODD = "=1+1,\"a\" 'b'); DROP TABLE mark;-- #+@\\ <img src=x> {0} %s\xa0é" + ESCAPES
NOTE = f"{ODD}\nsecond\rline"
CONTROL = re.compile(rb"[\x00-\x08\x0b-\x1f\x7f]|\xc2[\x80-\x9f]")
PLACE = ("--latitude", 47, "--longitude", 15, "--utc-offset", 1)


def toa5(path):
    """Its station, table, columns, one unit and its text cells all have odd names."""
    header = [["TOA5", ODD, ODD, "1", "os", ODD, "1", ODD], ["TIMESTAMP", "RECORD", ODD, f"-{ODD}"]]
    header += [["TS", "RN", "W/m2", ODD], ["", "", "Avg", "Smp"]]
    rows = [[time, at, 500 + at, ODD] for at, time in enumerate(stamps("2017-06-01 11:05", 5, 12))]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(header + rows)
    return path


@pytest.mark.parametrize(
    "name", ["a/b", "+", "a#", "a,b", "a b", 'a"', "a'", "a\n", "a=b", "=a", "-a", "@a", "$a", "a\\"]
)
def test_a_name_that_would_mean_something_in_a_topic_or_tag_is_refused(tmp_path, name):
    by_id = Station(tmp_path / "id", GRAZ | {"id": name})
    by_plane = Station(tmp_path / "plane", GRAZ, f"[[planes]]\nname = {json.dumps(name)}\ntilt = 20")
    for result in (
        by_id.attempt("status"),
        by_plane.attempt("status"),
        by_id.attempt("init", "--force", *PLACE, "--id", name),
    ):
        assert "must be up to 64 letters, digits" in result.err


def test_init_writes_names_that_read_back_the_same(tmp_path):
    station, path = Station(tmp_path), toa5(tmp_path / "a\n[mqtt]\n.dat")
    station.do("init", "--force", "--from", path, *PLACE, "--channel", f"global={ODD}")
    document = load(station.config).document
    assert (document.logger.table, document.channels.global_.column, document.mqtt) == (ODD, ODD, None)
    station.do("import", path)
    assert [row["global_w_m2"] for row in station.export("interval") if row["measured_w_m2"]] == list(range(500, 512))


def test_nothing_printed_can_steer_the_terminal(tmp_path):
    station, path = Station(tmp_path, GRAZ), toa5(tmp_path / f"{ODD}.dat")
    station.do("mark", "cleaned", "global", "2017-06-01", "--note", NOTE)
    for arguments in (("import", path), ("mark", "list"), ("doctor",), ("import", f"absent{ESCAPES}")):
        result = station.spawn(*arguments, encoding="utf-8", env=os.environ | {"PYTHONIOENCODING": "ascii"})
        output = result.stdout + result.stderr
        assert "\\x1b]0;title\\x07" in output
        assert "Traceback" not in output
        assert not CONTROL.search(output.encode())


def test_a_note_that_is_not_utf8_is_kept_as_far_as_it_is_text(tmp_path):
    station = Station(tmp_path)
    station.do("mark", "cleaned", "global", "2017-06-01", "--note", "c\udcfapula")
    assert "c\ufffdpula" in station.do("mark", "list").out


def test_from_logger_and_operator_to_database_and_browser(rig, tab, tmp_path):
    station, page, name = rig.station, tab.page, "São_1.a-b"
    more = f"[channels]\nglobal = {{ column = {json.dumps(ODD)} }}\n"
    more += section("[planes]", {"name": name, "tilt": 30}) + section("models", {"auto_calibrate": False})
    rig.configure(GRAZ | {"id": name}, {"protocol": "file", "port": f"{ODD}.dat"}, more)
    path = toa5(station.folder / f"{ODD}.dat")
    station.do("import", path)
    station.do("mark", "cleaned", "global", "2017-06-01", "--note", NOTE)
    listed = json.loads(station.do("mark", "list", "--json").out)
    assert (listed["sources"][0]["name"], listed["marks"][0]["note"]) == (path.name, NOTE)
    rig.bridge()
    url = serve(rig)
    rig.until(lambda: rig.status().get("logger") == "connected")
    path.write_text(tidy([("2017-06-01 12:05", 512)], [ODD]), encoding="utf-8")  # an event that names the file
    (event,) = rig.until(lambda: [each for each in station.events() if each["kind"] == "file_replaced"])
    rig.drained("2017-06-01T12:05:00+01:00")

    assert ODD in event["message"]
    assert event["message"] in [point["message"] for point in rig.points("event")]
    assert {(point["station"], point["plane"]) for point in rig.points("day")} == {(name, "horizontal"), (name, name)}
    assert not CONTROL.search(rig.logs().encode())

    show(page, f"{url}#sensors")
    assert page.text_content("h1") == name
    assert NOTE in page.text_content(".marks")
    turn_to(page, "station")
    assert "The followed file was replaced" in page.text_content("main")
    assert (page.locator("img[src=x]").count(), tab.complaints) == (0, [])
    download = page.request.get(f"{url}export.csv", params={"plane": name})
    assert download.headers["content-disposition"] == 'attachment; filename="S_o_1.a-b-day-S_o_1.a-b.csv"'
    assert download.text() == station.do("export", "--plane", name).out

    station.do("report", "-o", tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    assert (page.text_content("h1"), page.locator("img, script").count()) == (name, 0)


@pytest.mark.parametrize("brazilian", [False, True])
def test_no_cell_of_a_csv_is_a_formula_and_negative_numbers_stay_numbers(brazilian):
    texts = ["=1+1", "+1", "-1", "@a", "\t=1", "\r=1", 'a,;"\n=1']
    separator = ";" if brazilian else ","
    written = "".join(separator.join(csv_cell(each, brazilian) for each in (text, -2)) + "\n" for text in texts)
    rows = list(csv.reader(io.StringIO(written, newline=""), delimiter=separator))
    assert rows == [*([f"'{text}", "-2"] for text in texts[:-2]), [" =1", "-2"], [texts[-1], "-2"]]


def test_a_long_line_that_was_not_read_is_kept_whole_for_import(bare_rig):
    rig, names = bare_rig, ["timestamp", *(f"v{at}" for at in range(35)), "ghi_w_m2"]
    rig.configure(logger=GRAZ_LOGGER | {"utc_offset": 1})
    rig.run()
    rig.send(b'"2017-06-01 12:05:00"' + b",1000" * 35 + b",1023.5\r\n")  # 200 characters end inside the last number
    kept = rig.station.folder / "data" / "unread-lines.txt"
    rig.until(lambda: kept.exists() and kept.read_text())
    rig.configure(logger={"columns": names, "interval_minutes": 5})
    rig.station.do("import", kept)
    assert [row["measured_w_m2"] for row in rig.station.export("interval") if row["measured_w_m2"]] == [1023.5]

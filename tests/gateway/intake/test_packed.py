"""Zip archives and workbooks. LibreOffice saved the two in workbooks/ from CARDS."""

import gzip
import io
import zipfile
from datetime import date, datetime, time
from pathlib import Path

import openpyxl
import pytest

from gateway.system import packed
from tests.stations import Station

CARDS = (
    "Data;Hora;Rg (MJ/m2);Insolação (h)\n"
    "13/03/2024;09:00;20,1250;6:45\n14/03/2024;09:00;11;0:30\n15/03/2024;09:00;;10:00\n"
)
CHANNELS = '[channels]\nglobal = { column = "Rg (MJ/m2)" }\nsunshine = { column = "Insolação (h)" }'


@pytest.fixture
def station(tmp_path):
    return Station(tmp_path, settings=CHANNELS)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.lstrip("_"))
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def attempt(station, data, name="data.zip"):
    (station.folder / name).write_bytes(data)
    return station.attempt("import", station.folder / name)


def days(station):
    return [(day["date"][-2:], day["measured_mj_m2"], day["sunshine_h"]) for day in station.export()]


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_a_workbook_of_libreoffice_equals_its_csv(station, ending):
    station.do("import", Path(__file__).with_name("workbooks") / f"cards.{ending}")
    assert days(station) == [("13", 20.125, 6.75), ("14", 11, 0.5), ("15", None, 10)]
    assert "0 new, 3 already known" in station.load(CARDS).out


def test_every_sheet_is_read_and_one_of_notes_is_only_mentioned(station):
    radiation = [["Data", "Rg (MJ/m2)", "x"], [date(2024, 3, 13), 1.234, "1,5"], [datetime(2024, 3, 14), 11, "2,5"]]
    cards = [["Insolação"], ["Dia", "Jan", "Fev", "Mar"], [13, None, None, time(6, 45)], [14, None, None, 0.5]]
    result = attempt(station, workbook(Notas=[["Lido pelo observador"]], Rg=radiation, _2024=cards), "data.xlsx")
    assert (result.code, "Notas: not a known format" in result.err) == (0, True)
    assert days(station) == [("13", 1.234, 6.75), ("14", 11, 0.5)]


def test_a_zip_of_files_in_folders_packed_or_not(station):
    header, *rows = CARDS.splitlines(keepends=True)
    sheet = workbook(a=[["Data", "Rg (MJ/m2)"], [date(2024, 3, 16), 9]])
    files = {
        "a/1.csv": header + rows[0],
        "b/2.csv.gz": gzip.compress("".join([header, *rows[1:]]).encode()),
        "3.xlsx": sheet,
    }
    result = attempt(station, zipped(files | {"leia-me.pdf": "%PDF", "__MACOSX/._1.csv": "\0\5"}))
    assert (result.code, "leia-me.pdf: this is a PDF" in result.err, "MACOSX" in result.err) == (0, True, False)
    assert [day[1] for day in days(station)] == [20.125, 11, None, 9]


def test_a_data_file_that_can_not_be_read_fails_the_import_but_costs_no_other(station):
    result = attempt(station, zipped({"1.csv": "Data;x\n01/02/2024;1\n", "2.csv": CARDS, "3.xlsx": "PK\3\4"}))
    assert (result.code, "1.csv: the date" in result.err, "3.xlsx: the zip" in result.err) == (1, True, True)
    assert len(days(station)) == 3


def test_of_a_network_only_the_nearest_station_is_taken(station):
    def file(latitude, value):
        return f"LATITUDE:;{latitude}\nLONGITUDE:;-48,43\ndate;Rg (MJ/m2)\n2024-03-1{value};{value}\n"

    result = attempt(station, zipped({"a.csv": file("-22,95", 1), "b.csv": file("-22,85", 2), "c.csv": file("-15", 3)}))
    assert "2 of its files are not this station's" in result.err
    assert days(station) == [("12", 2, None)]


def far_corner():
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: zipped({"a.csv": "0" * (20 << 20)}), "limit of 500 times its size"),
        (lambda: zipped(dict.fromkeys(map(str, range(11)), "")), "more files than the limit of 10"),
        (lambda: zipped({"a.csv": CARDS}, zipfile.ZIP_BZIP2), "unusual way"),
        (lambda: zipped({"a.csv": CARDS})[:-30], "cut short or damaged"),
        (lambda: zipped({"a.zip": zipped({"a.csv": CARDS})}), "unpack it"),
        (lambda: zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "text document"),
        (lambda: zipped({"xl/workbook.xml": "<"}), "no workbook, or a damaged one"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(600), "no workbook, or a damaged one"),
        (far_corner, "limit of 1 GB of memory"),
        (workbook, "workbook is empty"),
    ],
)
def test_refusals_name_the_cause(station, monkeypatch, make, message):
    monkeypatch.setattr(packed, "_MAX_FILES", 10)
    result = attempt(station, make())
    assert (result.code, message in result.err, days(station)) == (1, True, []), result.err

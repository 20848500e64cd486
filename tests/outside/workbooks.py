"""The field data, saved as workbooks by LibreOffice, give the rows of their CSV files: make test-workbooks"""

import shutil
import subprocess

import pytest

from tests.stations import Station

BRASILIA = {"latitude": -15.789, "longitude": -47.926, "utc_offset": -3}
COMMAS, SEMICOLONS, TABS = 44, 59, 9
UTF_8, WESTERN, ENGLISH, BRAZILIAN = 76, 1, 1033, 1046


@pytest.mark.parametrize(
    ("pattern", "place", "separator", "encoding", "language"),
    [
        ("inmet/*A001*", BRASILIA, SEMICOLONS, WESTERN, BRAZILIAN),
        ("inmet/*A001*", BRASILIA, SEMICOLONS, WESTERN, ENGLISH),
        ("inmet/dados*", BRASILIA, SEMICOLONS, UTF_8, BRAZILIAN),
        ("inmet/tabela*", {"latitude": -31.35, "longitude": -54.01, "utc_offset": -3}, SEMICOLONS, UTF_8, BRAZILIAN),
        ("daily/brasilia.csv", BRASILIA, COMMAS, UTF_8, ENGLISH),
        ("campbell/toa5_gcrew*", {"latitude": 38.875, "longitude": -76.55, "utc_offset": -5}, COMMAS, UTF_8, ENGLISH),
        ("formats/sonda*", {"latitude": -22.69, "longitude": -45.0, "utc_offset": -3}, SEMICOLONS, UTF_8, ENGLISH),
        ("formats/midc_2*", {"latitude": 39.91, "longitude": -105.2, "utc_offset": -7}, COMMAS, UTF_8, ENGLISH),
        ("formats/midc_r*", {"latitude": 32.23, "longitude": -111.0, "utc_offset": -7}, COMMAS, UTF_8, ENGLISH),
        ("formats/srml*", {"latitude": 44.05, "longitude": -123.1, "utc_offset": -8}, TABS, UTF_8, ENGLISH),
        ("formats/knmi*", {"latitude": 52.1, "longitude": 5.18, "utc_offset": 0}, COMMAS, UTF_8, ENGLISH),
    ],
)
def test_a_workbook_equals_its_csv(tmp_path, field_data, pattern, place, separator, encoding, language):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed: sudo apt install libreoffice-calc")
    source = shutil.copyfile(next(field_data.glob(pattern)), tmp_path / "data.csv")

    def rows_of(path):
        station = Station(tmp_path / path.suffix[1:])
        station.do("init", "--force", "--from", path, *(f"--{key.replace('_', '-')}={place[key]}" for key in place))
        assert "0 in conflict, 0 skipped" in station.do("import", path).out
        return station.everything()

    expected = rows_of(source)
    assert any(day["global_mj_m2"] for day in expected["day"])
    for ending in ("xlsx", "xls", "ods"):
        # The last option has dates and times made into a spreadsheet's own, as when a person opens the file.
        reading = f"--infilter=CSV:{separator},34,{encoding},1,,{language},false,true"
        profile = f"-env:UserInstallation=file://{tmp_path}/profile"
        command = ["soffice", profile, "--headless", reading, "--convert-to", ending, "--outdir", tmp_path, source]
        subprocess.run(command, check=True, capture_output=True)
        assert rows_of(tmp_path / f"data.{ending}") == expected, ending

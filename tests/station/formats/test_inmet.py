import pytest

from station.core.sensors import Sensor
from station.formats.files import describe_file
from station.readings.channels import bind
from tests.station.formats.reading import HEADER, at, read

NAMES = "RADIAÇÃO GLOBAL (KJ/m²);TEMPERATURA MÁXIMA NA HORA ANT. (AUT) (°C);TEMPERATURA MÍNIMA NA HORA ANT. (AUT) (°C)"
TITLE = "REGIÃO:;S\nESTAÇÃO:;BAGE\nLATITUDE:;-31,35\nLONGITUDE:;-54,01\nALTITUDE:;226,19\n"
YEARLY = f"{TITLE}Data;Hora UTC;{NAMES};\n2019/01/01;1300 UTC;1800,5;27,3;-9999;\n"
BDMEP = "Nome: RIO GRANDE\nCodigo Estacao: A802\nLatitude: -32.07\nLongitude: -52.16\nAltitude: 4.92\n\n"
SPOILT = {
    "latin-1": lambda text: text.encode("latin-1"),
    "question marks": lambda text: text.encode("ascii", "replace"),
    "dropped": lambda text: text.encode("ascii", "ignore"),
    "replacement characters": lambda text: text.encode("latin-1").decode(errors="replace"),
    "encoded twice": lambda text: text.encode().decode("latin-1"),
    "dos": lambda text: text.encode("cp850"),
    "full-width brackets": lambda text: text.replace("(", "\uff08").replace(")", "\uff09"),
    "small letters": str.lower,
}


def channels(layout, sensors=None):
    return [(binding.channel, binding.index, binding.unit.factor) for binding in bind(layout, sensors or {})[0]]


@pytest.mark.parametrize("way", SPOILT)
def test_names_outlast_their_encoding(way):
    data = SPOILT[way](YEARLY)
    result = read(data)
    assert result.rows == [(at("2019-01-01 13:00"), [1800.5, 27.3, -9999])]
    assert channels(result.layout) == [("global", 0, 1000), ("tmax", 1, 1), ("tmin", 2, 1)]
    assert channels(result.layout, {"global": (Sensor(result.layout.columns[0], scale=2),)})[0] == ("global", 0, 2000)
    assert (result.layout.utc_offset_h, result.layout.stamped_at, -9999 in result.layout.missing) == (0, "end", True)
    stated = describe_file(data if isinstance(data, bytes) else data.encode())
    assert (stated.pop("name").upper(), stated) == (
        "BAGE",
        {"latitude": -31.35, "longitude": -54.01, "altitude_m": 226.19},
    )


@pytest.mark.parametrize("mark", ".,")
def test_bdmep(mark):
    rows = "2001-11-17;0000;-3.54;\n2001-11-17;0100;null;\n2001-11-17;1500;912.345;\n".replace(".", mark)
    hourly = read(BDMEP + "Data Medicao;Hora Medicao;RADIACAO GLOBAL(Kj/m²);\n" + rows)
    assert hourly.rows[1:] == [(at("2001-11-17 01:00"), [None]), (at("2001-11-17 15:00"), [912.345])]
    assert (hourly.layout.utc_offset_h, hourly.layout.stamped_at) == (0, "end")
    assert channels(hourly.layout) == [("global", 0, 1000)]
    daily = read(BDMEP + f"Data Medicao;INSOLACAO TOTAL, DIARIO(h);\n2001-11-17;{mark}8;\n2001-11-18;null;\n")
    assert (daily.cells, daily.layout.stamps, channels(daily.layout)) == (
        [[0.8], [None]],
        "date",
        [("sunshine", 0, 3600)],
    )


def test_a_file_with_no_rows_yet():
    assert read(f"{TITLE}DATA DE FUNDACAO:;07/05/00\nData;Hora UTC;{NAMES};\n").items == []


def test_look_alikes_are_left_alone():
    names = "Data;Hora;Radiação saldo (kJ/m²);RADIACAO GLOBAL (W/m²);INSOLACAO TOTAL, MENSAL(h);RADIACAO GLOBAL (Kj/m²)"
    layout = read(f"{names}\n2019-01-01;13:00;1;2;3;4\n").layout
    assert (channels(layout), layout.utc_offset_h, layout.stamped_at) == ([("global", 3, 1000)], None, None)


def test_what_a_header_states():
    assert describe_file(BDMEP.encode()) == {
        "name": "RIO GRANDE",
        "latitude": -32.07,
        "longitude": -52.16,
        "altitude_m": 4.92,
    }
    assert describe_file(HEADER.encode("utf-16")) == {"name": "Site"}
    assert describe_file(b"name,latitude,date\nLatitude: 123\nALTITUDE:;F\n") == {}

"""Other networks' files, against pvlib's readers and with damage."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pvlib import iotools

from station.core.records import FLAGGED, FormatError
from station.formats.files import ReadOptions, describe_file
from station.formats.growing import Progress, read_on
from tests.station.formats.reading import at, read

SONDA = "".join(
    f"30;2017;33;{minute};{minute}.125;1;2;380;N/S;N/S;23.3;69;948;N/S;N/S;N/S\n" for minute in range(895, 905)
)
SURFRAD = " Alamosa\n   37.70  105.92 2317 m version 1\n" + "".join(
    f" 2016 1 1 1 19 {minute} 19.0 60.1 50{minute}.5 {minute % 3}" + " 1.5 0" * 19 + "\n" for minute in range(6)
)
SRML = "94255\t2018\t1000\t0\n365\t2358\t1\t12\n365\t2359\t2\t69\n365\t2400\t3\t72\n"
KNMI = "# STN,YYYYMMDD,   HH,    T,   SQ,    Q\n\n  260,20190601,   12,  215,   10,  300\n"
KNMI += "  260,20190601,   24,  -15,   -1,     \n"
MIDC = "DATE (MM/DD/YYYY),CST,Global [W/m^2]\n10/01/2018,12:00,500\n10/01/2018,12:01,501\n"
SAMPLES = [SONDA, SURFRAD, SRML, KNMI, MIDC]


@pytest.mark.parametrize(
    ("name", "column", "theirs", "lead_s"),
    [
        ("surfrad_slv16001.dat", "dni_w_m2", lambda path: iotools.read_surfrad(path)[0]["dni"], 0),
        ("srml_EUPO1801.txt", "direct > 2010", lambda path: iotools.read_srml(path)["dni_0"], 60 - 8 * 3600),
        (
            "midc_20181014.txt",
            "Global PSP [W/m^2]",
            lambda path: iotools.read_midc(path)["Global PSP [W/m^2]"],
            -7 * 3600,
        ),
        (
            "midc_raw_20181018.txt",
            "Rel Humidity [%]",
            lambda path: iotools.read_midc(path, raw_data=True)["Rel Humidity [%]"],
            -7 * 3600,
        ),
    ],
)
def test_the_same_as_pvlib(field_data, name, column, theirs, lead_s):
    path = field_data / "formats" / name
    (records,), expected = read(path.read_bytes()).batches, theirs(path)
    values = records.values[:, records.layout.columns.index(column)]
    assert records.stamp_s.tolist() == [time.timestamp() + lead_s for time in expected.index]
    np.testing.assert_allclose(np.where(np.isin(values, records.layout.missing), np.nan, values), expected)


def test_sonda_counts_minutes_in_utc_and_a_mixed_array_hhmm():
    result = read(SONDA)
    assert (result.rows[0][0], result.rows[0][1][1], result.layout.utc_offset_h) == (at("2017-02-02 14:55"), 895.125, 0)
    with_stamps = "".join(line.replace(";33;", ";33;2017-02-02 00:00:00;") for line in SONDA.splitlines(keepends=True))
    assert read(with_stamps).stamps == result.stamps
    counted, hhmm = (
        "".join(f"30,2017,33,{time},5\n" for time in times) for times in (range(840, 1000, 10), (840, 850, 900, 910))
    )
    assert (read(counted).stamps[0], read(counted).layout.utc_offset_h) == (at("2017-02-02 14:00"), None)
    assert read(hhmm).stamps[0] == at("2017-02-02 08:40")


def test_a_value_that_its_network_flags_is_kept_as_text():
    assert [cells[3] for cells in read(SURFRAD * 2).cells] == [
        500.5,
        f"501.5{FLAGGED}",
        f"502.5{FLAGGED}",
        503.5,
        f"504.5{FLAGGED}",
        f"505.5{FLAGGED}",
    ] * 2
    assert [cells[0] for cells in read(SRML).cells] == [1, 2, f"3{FLAGGED}"]


def test_srml_files_of_two_years_end_to_end():
    assert read(SRML + SRML.replace("2018", "2019")).stamps[2::3] == [at("2019-01-01"), at("2020-01-01")]
    with pytest.raises(FormatError, match="different elements"):
        read(SRML + SRML.replace("1000", "2010"))


def test_knmi_hours_and_one_station_of_several():
    result = read(KNMI)
    assert (result.stamps, result.layout.utc_offset_h) == ([at("2019-06-01 12:00"), at("2019-06-02")], 0)
    both = KNMI + "  370,20190601,   12,  200,    9,  280\n"
    with pytest.raises(FormatError, match="stations 260, 370: set `table`"):
        read(both)
    assert read(both, table="370").cells == [[370, 200, 9, 280]]
    assert read(both, table=result.layout.table).rows == result.rows


def test_midc_zones_are_those_of_the_united_states():
    assert (read(MIDC).stamps[0], read(MIDC).layout.utc_offset_h) == (at("2018-10-01 12:00"), -6)


def test_places_in_headers():
    assert describe_file(SURFRAD.encode()) == {
        "name": "Alamosa",
        "latitude": 37.7,
        "longitude": -105.92,
        "altitude_m": 2317,
    }
    legend = "# STN  LON(east)  LAT(north)  ALT(m)  NAME\n# 260:   5.180   52.100   1.90  DE BILT\n"
    assert describe_file((legend + KNMI).encode()) == {
        "name": "DE BILT",
        "latitude": 52.1,
        "longitude": 5.18,
        "altitude_m": 1.9,
    }


@pytest.mark.parametrize("clean", SAMPLES)
def test_saved_another_way(clean):
    for saved in (
        clean.encode("utf-16"),
        clean.replace("\n", "\r\n\r\n"),
        "Downloaded in May\n\n" + clean,
        clean.lower(),
    ):
        assert read(saved).rows == read(clean).rows


@settings(max_examples=300)
@given(st.sampled_from(SAMPLES), st.floats(0, 1), st.integers(0, 40), st.text('019;,.-\t\n "x', max_size=3))
def test_damage_crashes_nothing(clean, where, length, noise):
    start = int(where * len(clean))
    with suppress(FormatError):
        for batch in read(clean[:start] + noise + clean[start + length :]).batches:
            assert batch.values.shape == (len(batch), len(batch.layout.columns))


def test_a_format_that_needs_its_whole_file_is_not_followed():
    with pytest.raises(FormatError, match="can't be followed"):
        read_on(Progress(), SRML.encode(), ReadOptions(), ended=False, more=False)

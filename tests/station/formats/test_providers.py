import gzip
import json
from contextlib import suppress
from datetime import datetime

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.core.records import FormatError
from station.formats import providers


@pytest.fixture
def samples(field_data):
    return field_data / "networks/providers"


def read(path, near=(0, 0)):
    return providers.read(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes(), near)[0]


def ends(records):
    return pd.to_datetime(records.stamp_s - records.layout.utc_offset_h * 3600, unit="s", utc=True)


def test_cams_is_what_pvlib_reads(samples):
    theirs, ours = pvlib.iotools.read_cams(samples / "cams_1min.csv")[0], read(samples / "cams_1min.csv")
    assert ours.values[:, 0] * 60 == pytest.approx(theirs.ghi.to_numpy())
    assert list(ends(ours)) == list(theirs.index + pd.Timedelta(minutes=1))


@pytest.mark.parametrize("name", ["nsrdb_psm3_30min.csv", "nsrdb_psm4_30min.csv"])
def test_an_instant_of_nsrdb_stands_for_the_time_around_it(samples, name):
    theirs, ours = pd.read_csv(samples / name, skiprows=2), read(samples / name)
    instants = pd.to_datetime(theirs[["Year", "Month", "Day", "Hour", "Minute"]], utc=True) + pd.Timedelta(hours=7)
    assert ours.values[:, 0].tolist() == theirs.GHI.tolist()
    assert list(ends(ours)) == list(instants + pd.Timedelta(minutes=15))


def test_an_hour_of_power_is_stamped_at_its_start(samples):
    theirs, ours = (
        pd.read_csv(samples / "power_hourly_point.csv", skiprows=18),
        read(samples / "power_hourly_point.csv"),
    )
    assert ours.values[:, 0].tolist() == theirs.ALLSKY_SFC_SW_DWN.tolist()
    assert ends(ours)[0] == datetime.fromisoformat("2025-01-01T01:00Z")


def test_an_hour_of_open_meteo_is_stamped_at_its_end(samples):
    theirs, ours = (
        json.loads((samples / "open_meteo_hourly.json").read_bytes()),
        read(samples / "open_meteo_hourly.json"),
    )
    assert ours.values[:, 0].tolist() == theirs["hourly"]["shortwave_radiation"]
    assert ends(ours)[0] == datetime.fromisoformat(theirs["hourly"]["time"][0] + "+01:00")


def test_a_regions_file_gives_the_nearest_cell(samples):
    path = samples / "power_daily_regional_2021.csv.gz"
    ours = read(path, (-31.4, -54.7))
    assert (len(ours), ours.values[0, 0]) == (365, 9.29)
    with pytest.raises(FormatError, match="nearest cell"):
        read(path, (-15, -47))


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("cams_mcclear_1min.csv", "clear-sky model"),
        ("cams_monthly.csv", "longer than a day"),
        ("pvgis_typical_year.csv", "typical year"),
        ("pvgis_hourly_tilted.csv", "tilted"),
        ("pvgis_hourly_tracking.json", "tilted"),
        ("power_hourly_point_no_radiation.json", "no global radiation"),
        ("open_meteo_hourly_no_radiation.json", "no global radiation"),
        ("open_meteo_hourly_direct_only.csv", "no global radiation"),
    ],
)
def test_what_is_not_the_days_global_radiation_is_refused(samples, name, reason):
    with pytest.raises(FormatError, match=reason):
        read(samples / name)


ANSWER = b"""-BEGIN HEADER-
Location: Latitude  -7.5   Longitude -63.03
ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance (MJ/m^2/day)
-END HEADER-
YEAR,DOY,ALLSKY_SFC_SW_DWN
2024,60,20.5
2024,61,-999
"""


def test_days_of_the_year():
    records, place = providers.read(ANSWER, (0, 0))
    assert (str(np.datetime64(int(records.stamp_s[0]), "s")), place) == ("2024-02-29T00:00:00", (-7.5, -63.03))


@given(st.integers(0, len(ANSWER)), st.integers(0, 30), st.binary(max_size=6))
def test_a_damaged_answer_is_read_or_refused(at, cut, junk):
    with suppress(FormatError):
        records = providers.read(ANSWER[:at] + junk + ANSWER[at + cut :], (0, 0))[0]
        assert len(records.stamp_s) == len(records.values) <= 3


@pytest.mark.parametrize("days", [("2024-03-12", "2024-03-13"), ("12/03/2024", "13/03/2024"), (45363, 45364)])
def test_open_meteo_after_a_spreadsheet_has_saved_it(days):
    head = (
        '"latitude";"longitude";"utc_offset_seconds"\n-15,8;-47,9;-10800\n\n"time";"shortwave_radiation_sum (MJ/m²)"\n'
    )
    records, place = providers.read((head + "".join(f"{day};20,5\n" for day in days)).encode(), (0, 0))
    assert pd.to_datetime(records.stamp_s, unit="s").astype(str).tolist() == ["2024-03-12", "2024-03-13"]
    assert (records.values.tolist(), place) == ([[20.5]] * 2, (-15.8, -47.9))

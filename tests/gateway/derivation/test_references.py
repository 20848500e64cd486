import numpy as np
import pytest

from tests.neighbours import entry, hours_of, station_among
from tests.stations import Station, tidy

YEAR = "2021-01-01", "2021-12-31"


@pytest.fixture
def others(field_data):
    return {name: hours_of(field_data, name, *YEAR) for name in ("gama", "paranoa", "luziania")}


@pytest.fixture
def own(field_data):
    return hours_of(field_data, "brasilia", *YEAR)


def findings(station):
    return {each["kind"]: each for each in station.events() if "its references" in each["message"]}


def test_neighbours_fill_better_than_the_thermometer_and_late_ones_count(tmp_path, field_data, own, others):
    truth = own.ghi_w_m2.clip(lower=0).resample("D").sum() * 0.0036
    own.loc[own.index.day > 23, "ghi_w_m2"] = np.nan
    early = station_among(tmp_path / "early", field_data, own, others)
    late = station_among(tmp_path / "late", field_data, own, {})

    def error(station):
        days = [each for each in station.export() if int(each["date"][-2:]) > 23 and each["global_mj_m2"]]
        return np.sqrt(np.mean([(each["global_mj_m2"] - truth[each["date"]]) ** 2 for each in days]))

    assert error(early) < 0.75 * error(late)
    assert early.day("2021-03-25")["global_source"] == "neighbour"
    assert findings(early) == {}
    late.config.write_bytes(early.config.read_bytes())
    for name in others:
        late.do("import", "--reference", name, early.folder / f"{name}.csv")
    assert late.export("hour") == early.export("hour")


def test_a_loss_is_found_in_weeks_and_shared_weather_is_not(tmp_path, field_data, own, others):
    own.loc["2021-07-01":, "ghi_w_m2"] *= 0.85
    alone = station_among(tmp_path / "alone", field_data, own, others)
    alarm = next(each for each in alone.events() if each["kind"] == "drift")
    assert (alarm["reference"], alarm["suspect"]) == ("neighbours", "global")
    assert "2021-07-01" < alarm["time"] < "2021-07-25"
    for table in others.values():
        table.loc["2021-07-01":, "ghi_w_m2"] *= 0.85
    together = station_among(tmp_path / "together", field_data, own, others)
    assert [each for each in together.events() if each["kind"] == "drift"] == []


def test_a_level_that_was_wrong_from_the_first_day(tmp_path, field_data, own, others):
    station = station_among(tmp_path, field_data, own.assign(ghi_w_m2=own.ghi_w_m2 * 0.8), others)
    assert findings(station)["bias"]["size_pct"] == pytest.approx(-20, abs=5)
    assert "bias" in station.day("2021-07-15")["doubts"]


def test_a_place_with_more_cloud_is_not_at_fault(tmp_path, field_data, own, others):
    own.loc[own.index.dayofyear % 5 < 2, "ghi_w_m2"] *= 0.6
    assert findings(station_among(tmp_path, field_data, own, others)) == {}


def test_a_filled_value_is_never_passed_on(tmp_path):
    here, there = ({"latitude": -22.8, "longitude": at, "utc_offset": -3} for at in (-48.4, -48.5))
    one = Station(tmp_path / "one", here, entry("two", there, settings="../two/station.toml"))
    two = Station(tmp_path / "two", there, entry("one", here, settings="../one/station.toml"))
    columns = "global_mj_m2", "sunshine_h"
    one.load(tidy([("2024-03-01", 20, 8), ("2024-03-02", "", 9), ("2024-03-03", 12, 3)], columns, "date"))
    two.load(tidy([("2024-03-01", 21, ""), ("2024-03-02", "", ""), ("2024-03-03", "", "")], columns, "date"))
    assert [each["global_source"] for each in one.export()] == ["measured", "sunshine", "measured"]
    assert [each["global_source"] for each in two.export()] == ["measured", "missing", "neighbour"]

"""Radiometers against each other: real faults, and faults put into a real record."""

import pandas as pd
import pytest

from tests import faults
from tests.faults import ALL, changed, findings, held, rows_of, station_with, true_mj_m2
from tests.stations import Station, field_place

BACKUP = '[channels]\nglobal_backup = { column = "backup", unit = "W/m2" }'
MORNING = slice("2017-07-23 09:05", "2017-07-23 11:00")


def real(tmp_path, field_data, name, first="2000", last="2100", settings="", blank=slice(0)):
    file = pd.read_csv(next((field_data / "subdaily").glob(f"{name}*")), index_col=0).loc[first:last]
    station, given = Station(tmp_path, field_place(field_data, name), settings), file.copy()
    given.loc[given.index[0:0].union(given[blank].index), "ghi_w_m2"] = None
    station.load(given.to_csv())
    rows = pd.DataFrame(station.export("interval"))
    rows.index = pd.to_datetime(rows.time_end, utc=True).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    return station, file.join(rows[["global_w_m2", "global_source", "flags", "doubts"]]).fillna({"flags": ""})


def contradicted(rows, channel=""):
    return rows["flags"].fillna("").str.contains(rf"(?:^|\|){channel}{':' * bool(channel)}contradicted")


@pytest.fixture
def week(field_data):
    file = faults.sound(field_data)[:"2017-07-27"]
    return file.assign(backup=file.ghi_w_m2 * 1.01)


def test_a_tracker_off_the_sun_is_blamed_and_not_the_pyranometer(tmp_path, field_data):
    _, rows = real(tmp_path, field_data, "cachoeira", "2017-02-19", "2017-02-23")
    bright = rows[rows.ghi_w_m2 > 700]
    assert (contradicted(bright, "direct") & contradicted(bright, "diffuse")).mean() > 0.9
    assert set(bright.global_source) == {"measured"}


def test_an_unshaded_diffuse_sensor_is_blamed_and_fills_nothing(tmp_path, field_data):
    lost = slice("2017-03-23T03:05", "2017-03-30T03:01")
    station, rows = real(tmp_path, field_data, "cachoeira", "2017-03-11", "2017-04-05", blank=lost)
    seen = rows.drop(rows[lost].index).query("dni_w_m2 > 400 and dhi_w_m2 > 0.5 * ghi_w_m2")
    assert seen["flags"].str.contains("diffuse:").mean() > 0.9
    assert not contradicted(seen).any()
    assert [(each["kind"], each["channel"]) for each in findings(station)] == [("disagreement", "diffuse")]
    assert "components" not in set(rows[lost].global_source)
    assert rows[lost].global_w_m2.sum() == pytest.approx(rows[lost].ghi_w_m2.clip(lower=0).sum(), rel=0.08)


def test_snow_on_the_dome_is_flagged_and_filled_from_the_components(tmp_path, field_data):
    _, rows = real(tmp_path, field_data, "golden_2022", last="2022-01-02")
    snowy = rows.query("ghi_w_m2 > 50 and dhi_w_m2 > 1.2 * ghi_w_m2")
    assert len(snowy) > 20
    assert contradicted(snowy).all()
    assert snowy.global_w_m2.sum() == pytest.approx(snowy.dhi_w_m2.sum(), rel=0.05)


def test_a_sag_against_par_is_flagged(tmp_path, field_data):
    _, rows = real(tmp_path, field_data, "fault_helsinki")
    lit = rows[rows.ghi_w_m2 > 100]
    ratio = lit.par_umol_m2_s / lit.ghi_w_m2
    assert contradicted(lit[ratio > 3.2]).all()
    assert not contradicted(lit[ratio < 2.6]).any()


@pytest.mark.parametrize(("wrong", "channel"), [("ghi_w_m2", ""), ("backup", "global_backup")])
def test_a_third_instrument_says_which_of_two_is_wrong(tmp_path, field_data, week, wrong, channel):
    given = week.copy()
    given.loc[MORNING, wrong] *= 0.8
    rows = rows_of(station_with(tmp_path, field_data, given, [*ALL, "backup"], BACKUP), "interval")
    assert set(rows[MORNING]["flags"]) == {f"{channel}:contradicted".lstrip(":")}
    assert rows[MORNING].global_w_m2.sum() == pytest.approx(week.ghi_w_m2[MORNING].sum(), rel=0.04)
    assert "doubtful" not in set(rows[MORNING].quality)


def test_with_no_third_instrument_both_are_in_doubt(tmp_path, field_data, week):
    given = changed(week, week.ghi_w_m2 * 0.85, "2017-07-23", "2017-07-24")
    station = station_with(tmp_path, field_data, given, ["ghi_w_m2", "backup"], BACKUP)
    days = rows_of(station)
    assert days.doubts.fillna("").tolist()[2:5] == ["", "disagreement", ""]
    day = days.loc["2017-07-23"]
    assert day.global_source == "measured"
    assert day.corrected_mj_m2 == pytest.approx((day.global_mj_m2 + day.backup_measured_mj_m2) / 2, rel=0.01)
    assert held(days["2017-07-23":"2017-07-23"], true_mj_m2(week)) == 1


def test_darkness_in_full_sunshine_is_flagged(tmp_path, field_data, week):
    given, dark = (
        changed(week, week.ghi_w_m2 * 0.2, "2017-07-25 09:00", "2017-07-25 11:00"),
        slice("2017-07-25 09:05", "2017-07-25 11:00"),
    )
    rows = rows_of(station_with(tmp_path, field_data, given, faults.WITH_SUNSHINE), "interval")
    assert contradicted(rows[dark]).all()
    assert rows[dark].global_w_m2.sum() == pytest.approx(week.ghi_w_m2[dark].sum(), rel=0.1)


def test_a_covered_sensor_of_a_plane_is_flagged(tmp_path, field_data):
    file = pd.read_csv(next((field_data / "subdaily").glob("graz*")), index_col=0)["2017-08-03":"2017-08-05"]
    file.loc["2017-08-04T09":"2017-08-04T11", "tilted_w_m2"] *= 0.3
    plane = '[[planes]]\nname = "south"\ntilt = 30\ncolumn = "tilted_w_m2"'
    station = Station(tmp_path, field_place(field_data, "graz"), plane)
    station.load(file[["ghi_w_m2", "tilted_w_m2"]].to_csv())
    assert contradicted(pd.DataFrame(station.export("interval", "--plane", "south"))).sum() == 24
    assert not contradicted(pd.DataFrame(station.export("interval"))).any()


def test_a_pyranometer_in_doubt_bridges_a_gap_only_if_nothing_else_can(tmp_path, field_data, week):
    given = changed(changed(week, week.ghi_w_m2 + 20), float("nan"), "2017-07-23 10:00", "2017-07-23 10:10")
    for columns, expected in (
        (faults.WITH_SUNSHINE, ("sunshine", "estimated")),
        (faults.LONE, ("interpolated", "doubtful")),
    ):
        row = rows_of(station_with(tmp_path / expected[0], field_data, given, columns), "interval").loc[
            "2017-07-23 10:05"
        ]
        assert (row.global_source, row.quality) == expected


def test_a_shadow_ring_is_corrected_for(tmp_path, field_data, week):
    ring = (
        '[channels]\ndiffuse = { column = "dhi_w_m2", unit = "W/m2", shadow_ring = { width_mm = 76, radius_mm = 317 } }'
    )
    given = week.assign(dni_w_m2=0.0)[["dni_w_m2", "dhi_w_m2"]]
    plain, corrected = (
        rows_of(station_with(tmp_path / str(len(settings)), field_data, given, list(given), settings)).components_mj_m2
        for settings in ("", ring)
    )
    # Drummond's formula by hand, for 22.69° S and a declination of 20°: the ring hides 8.5 % of the sky.
    assert corrected["2017-07-23"] / plain["2017-07-23"] == pytest.approx(1 / (1 - 0.0848), abs=0.002)

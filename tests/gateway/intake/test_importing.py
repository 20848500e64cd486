"""Records of every length, codes, renamed columns, and the ways in which an import is shared out."""

from datetime import datetime

import numpy as np
import pytest

from gateway.commands import common, importing
from gateway.derivation import updating
from gateway.system import helper
from tests.gateway.derivation.test_updating import days_of
from tests.gateway.onboarding.test_choosing import GLOBAL, RIGHT_MJ_M2, RUNNING, TIMES, sky_w_m2
from tests.stations import Station, stamps, tidy

MIDNIGHT_S = (datetime(2024, 3, 14) - datetime(1970, 1, 1)).total_seconds() + 3 * 3600
TOA5 = '"TOA5","S","CR1000","1","1","1","1","Table2"\n"TIMESTAMP","RECORD","Slr"\n"TS","RN","MJ/m^2"\n"","","Tot"\n'


def sky(step_s, days):
    end_s = MIDNIGHT_S + step_s * np.arange(1, days * 86400 // step_s + 1)
    times = (end_s - 3 * 3600).astype("datetime64[s]").astype(str)
    return list(zip(times, sky_w_m2(end_s - step_s, end_s).round(2), strict=True))


@pytest.mark.parametrize("step_s", [1, 2, 420, 5400, 3 * 3600, 6 * 3600])
def test_a_record_counts_for_its_true_length(tmp_path, step_s):
    station = Station(tmp_path)
    rows = sky(step_s, 3 if step_s > 2 else 2)
    assert station.load(tidy(rows if step_s > 2 else rows[len(rows) // 2 :])).err == ""
    day, noon = station.day("2024-03-15"), station.export("hour", "--from", "2024-03-15")[12]
    assert (day["global_mj_m2"], day["global_source"], day["coverage"]) == (
        pytest.approx(25.72, abs=0.01),
        "measured",
        1,
    )
    # An hour inside a longer record was not measured by itself.
    is_estimate = noon["global_low_mj_m2"] < noon["global_mj_m2"] and noon["measured_mj_m2"] is None
    assert (is_estimate, noon["quality"]) == ((True, "estimated") if step_s > 3600 else (False, "good"))


def test_two_records_hours_apart_do_not_measure_the_time_between(tmp_path):
    station = Station(tmp_path)
    station.load(tidy([("2024-03-15 09:00", 500), ("2024-03-15 12:00", 800)]))
    assert station.day("2024-03-15")["measured_mj_m2"] == pytest.approx(1300 * 300 / 1e6)


@pytest.mark.parametrize("code", [999.9, 9999, -999])
@pytest.mark.parametrize("others", [(), ("air_temp_c",)])
def test_a_code_is_no_sunlight(tmp_path, code, others):
    station, rows = Station(tmp_path), [(time, w_m2, 22.5) for time, w_m2 in zip(TIMES, GLOBAL, strict=True)]
    rows[34:37] = [(time, code, code) for time, _, _ in rows[34:37]]
    said = station.load(tidy([row[: 2 + len(others)] for row in rows], ["ghi_w_m2", *others])).err
    assert (f"{code} is taken as its code" in said) == (code > 0)
    assert [(row["measured_w_m2"], row["flags"]) for row in station.export("interval")[34:37]] == [(None, "")] * 3


def test_a_reading_that_happens_to_be_a_code_stays_unless_the_settings_name_it(tmp_path):
    station, rows = Station(tmp_path), sky(300, 1)
    rows[148] = rows[148][0], 999.9
    station.load(tidy(rows))
    assert station.export("interval")[148]["measured_w_m2"] == 999.9
    station.configure(
        {"latitude": -22.85, "longitude": -48.43, "utc_offset": -3},
        '[channels]\nglobal = { column = "ghi_w_m2", missing = [999.9] }',
    )
    assert station.export("interval")[148]["measured_w_m2"] is None


def test_a_running_total_after_a_gap_is_not_one_records_light(tmp_path):
    station = Station(tmp_path, settings='[channels]\nglobal = { column = "a", unit = "MJ/m2", running = true }')
    rows = list(zip(TIMES, RUNNING, strict=True))
    station.load(tidy(rows[:34] + rows[36:], ["a"]))
    measured = [row["measured_w_m2"] for row in station.export("interval")[33:38]]
    assert measured == pytest.approx([GLOBAL[33], None, None, None, GLOBAL[37]], abs=0.1)


@pytest.mark.parametrize("since", [", from = 2024-03-15", ", from = 2024-03-16", ", from = 2024-03-15T13:00:00", ""])
def test_a_column_renamed_at_midday(tmp_path, since):
    station = Station(
        tmp_path, settings=f'[channels]\nglobal = [{{ column = "a (W/m2)" }}, {{ column = "b (W/m2)"{since} }}]'
    )
    rows = list(zip(TIMES, GLOBAL, strict=True))
    station.load(tidy(rows[:37], ["a (W/m2)"]) + tidy(rows[37:], ["b (W/m2)"]))
    assert station.day("2024-03-15")["measured_mj_m2"] == RIGHT_MJ_M2


def test_where_both_columns_go_on_the_entry_in_force_counts(tmp_path):
    entries = '{ column = "a", unit = "W/m2" }, { column = "b", unit = "W/m2", from = 2024-03-15 }'
    station = Station(tmp_path, settings=f"[channels]\nglobal = [{entries}]")
    station.load(tidy(zip(TIMES, GLOBAL / 2, strict=True), ["a"]) + tidy(zip(TIMES, GLOBAL, strict=True), ["b"]))
    assert station.day("2024-03-15")["measured_mj_m2"] == RIGHT_MJ_M2
    assert station.day("2024-03-14")["measured_mj_m2"] < 15


@pytest.mark.parametrize(
    ("offset_h", "stamp"), [(-3, "2024-03-{}T03:00:00Z"), (-3, "2024-03-{}T00:00:00Z"), (1, "2024-03-{}T23:00:00Z")]
)
def test_a_midnight_in_utc_is_the_stations_date(tmp_path, offset_h, stamp):
    station = Station(tmp_path, {"latitude": 0, "longitude": 15 * offset_h, "utc_offset": offset_h})
    station.load(tidy([(stamp.format(day - (offset_h > 0)), day) for day in (14, 15, 16)], ["global_mj_m2"], "date"))
    assert [(day["date"][-2:], day["global_mj_m2"]) for day in station.export()] == [("14", 14), ("15", 15), ("16", 16)]


def test_a_file_with_one_daily_record(tmp_path):
    station = Station(tmp_path, settings='[channels]\nglobal = { column = "Slr", unit = "MJ/m2" }')
    station.load(TOA5 + '"2024-03-15 00:00:00",1,20\n')
    station.load(TOA5 + '"2024-03-16 00:00:00",2,0.2\n')
    assert "daily total" in station.load("Data;Hora;Slr\n16/03/2024;12:00;3\n").err
    assert [(day["date"][-2:], day["measured_mj_m2"]) for day in station.export()] == [
        ("14", 20),
        ("15", 0.2),
        ("16", 3),
    ]


def test_files_with_one_hourly_record_each_stay_hourly(tmp_path):
    station = Station(tmp_path, settings='[channels]\nglobal = { column = "Slr" }')
    for number, time in enumerate(stamps("2024-03-15 11:00", 60, 3)):
        station.load(TOA5 + f'"{time}",{number},2.{number}\n')
    assert station.day("2024-03-15")["measured_mj_m2"] == pytest.approx(6.3)


def test_many_files_on_several_cores_give_the_rows_of_one_file(tmp_path, monkeypatch):
    rows, one, many = days_of(40), Station(tmp_path / "one"), Station(tmp_path / "many")
    one.load(tidy(rows))
    paths = [many.folder / f"{day:02}.csv" for day in range(41)]
    for day, path in enumerate(paths):
        path.write_text(tidy(rows[max(288 * day - 5, 0) : 288 * (day + 1)]) if day < 40 else "nothing")
    for module, name, value in [
        (importing, "_LONG_BYTES", 1),
        (importing, "_MANY_FILES", 1),
        (common, "_LONG_DAYS", 1),
        (updating, "BATCH_DAYS", 10),
        (helper, "cores", lambda: 4),
    ]:
        monkeypatch.setattr(module, name, value)
    result = many.attempt("import", *paths)
    assert (result.code, result.out.count("288 new, 5 already known"), "40.csv" in result.err) == (1, 39, True)
    assert many.everything() == one.everything()


def test_what_was_derived_ahead_is_dropped_if_records_came_meanwhile(tmp_path):
    rows, station, whole = days_of(30), Station(tmp_path / "a"), Station(tmp_path / "b")
    whole.load(tidy(rows))
    station.load(tidy(rows[: 288 * 12 + 100] + rows[288 * 13 :]))
    with common.open_station(station.config) as opened, helper.helper() as second:
        ahead = updating.Ahead(second)
        updating.progress.mark_all_changed(opened.archive)
        updating.refresh_some(opened.archive, opened.setup, 12, ahead)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(importing, "bring_up_to_date", lambda _: None)
            station.load(tidy(rows[288 * 12 + 100 : 288 * 13]))
        while updating.refresh_some(opened.archive, opened.setup, 12, ahead):
            pass
    assert station.everything() == whole.everything()

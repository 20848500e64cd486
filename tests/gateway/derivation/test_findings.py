"""Faults of the installation, put into a real record: found, sized, and carried by the rows."""

import json
import re

import pandas as pd
import pytest

from tests import faults
from tests.faults import LONE, WITH_SUNSHINE, changed, findings, held, rows_of, station_with, true_mj_m2
from tests.stations import Station, field_place

SINCE = "2017-08-22"


@pytest.fixture
def file(field_data):
    return faults.sound(field_data)


def shifted(file, minutes, since):
    late = file.set_axis(file.index.where(file.index < since, file.index + pd.Timedelta(minutes=minutes)))
    return late[~late.index.duplicated()].sort_index()


def hourly(file):
    return file[LONE].resample("h", closed="right", label="right").mean()


def days_off(event, date):
    return abs(pd.Timestamp(event["onset"]) - pd.Timestamp(date)).days


@pytest.mark.parametrize("columns", [LONE, faults.ALL])
def test_a_sound_record_has_no_doubt(tmp_path, field_data, file, columns):
    station = station_with(tmp_path, field_data, file, columns)
    days = rows_of(station)
    assert findings(station) == []
    assert (days.quality == "good").sum() >= 86
    assert set(days.doubts.fillna("")) == {""}
    assert days.corrected_mj_m2.equals(days.global_mj_m2)


@pytest.mark.parametrize(("offset", "since"), [(15, "2017-07-20"), (-20, SINCE)])
def test_a_zero_offset(tmp_path, field_data, file, offset, since):
    station = station_with(tmp_path, field_data, changed(file, file.ghi_w_m2 + offset, since, "2017-09-25"))
    (event,) = findings(station)
    assert (event["kind"], event["onset"], event["end"]) == ("offset", since, "2017-09-24")
    assert event["size_low_w_m2"] < offset - 1 < event["size_high_w_m2"]  # the record itself reads -1 at night

    days, truth = rows_of(station), true_mj_m2(file)
    under = days[since:"2017-09-21"]
    assert set(under.doubts) == {"offset"}
    assert set(zip(under.quality, under.global_source, strict=True)) == {("doubtful", "measured")}
    assert abs(under.global_mj_m2.sum() / truth[under.index].sum() - 1) > 0.03
    assert under.corrected_mj_m2.sum() == pytest.approx(truth[under.index].sum(), rel=0.005)
    assert held(under, truth) > 0.9
    assert "doubtful" not in set(days["2017-09-25":].quality)
    assert "latitude" not in station.attempt("doctor").out


@pytest.mark.parametrize(("columns", "since"), [(LONE, "2017-07-20"), (LONE, SINCE), (WITH_SUNSHINE, SINCE)])
def test_a_tree(tmp_path, field_data, file, columns, since):
    shaded = changed(file, faults.behind_a_tree(file), since)
    station = station_with(tmp_path, field_data, shaded, columns)
    (event,) = findings(station, "shade")
    assert days_off(event, since) <= 10
    days, truth = rows_of(station)["2017-08-24":"2017-09-21"], true_mj_m2(file)
    assert (
        shaded.ghi_w_m2[days.index[0] : days.index[-1]].sum()
        < 0.88 * file.ghi_w_m2[days.index[0] : days.index[-1]].sum()
    )
    assert days.corrected_mj_m2.sum() == pytest.approx(truth[days.index].sum(), rel=0.04)
    assert held(days, truth) > 0.8
    assert (days.quality == "good").mean() < 0.1

    horizon = json.loads(event["horizon"])
    assert all(270 <= azimuth <= 325 for azimuth, _ in horizon)
    assert 40 <= max(height for _, height in horizon) <= 56


def test_a_horizon_makes_the_shade_a_part_of_the_site(tmp_path, field_data, file):
    station = station_with(tmp_path, field_data, changed(file, faults.behind_a_tree(file))[:"2017-09-10"])
    assert findings(station, "shade")
    station.configure(field_place(field_data, "cachoeira") | {"horizon": [[275, 0], [279, 52], [311, 52], [315, 0]]})
    assert "doubtful" not in set(rows_of(station).quality)
    assert findings(station) == []


@pytest.mark.parametrize(("azimuth", "since", "sign"), [(90, "2017-07-20", 1), (270, SINCE, -1)])
def test_a_lean(tmp_path, field_data, file, azimuth, since, sign):
    station = station_with(tmp_path, field_data, changed(file, faults.leaning(file, 4, azimuth), since))
    (event,) = findings(station)
    assert (event["kind"], event["size_deg"]) == ("tilt", pytest.approx(4 * sign, abs=1))
    assert days_off(event, since) <= 14
    hours = rows_of(station, "hour").query("doubts == 'tilt'")[since:]
    truth = true_mj_m2(file, "hour")[hours.index]
    assert len(hours) > 200
    assert (hours.corrected_mj_m2 - truth).abs().mean() < 0.4 * (hours.global_mj_m2 - truth).abs().mean()
    assert held(hours, truth) > 0.85


@pytest.mark.parametrize(
    ("minutes", "since", "sampled"), [(15, SINCE, None), (-20, "2017-07-20", None), (30, SINCE, hourly)]
)
def test_a_clock_moves_the_hours_and_leaves_the_days(tmp_path, field_data, file, minutes, since, sampled):
    late = shifted(file, minutes, since)
    station = station_with(tmp_path, field_data, sampled(late) if sampled else late)
    (event,) = findings(station)
    assert (event["kind"], event["size_min"]) == ("clock", pytest.approx(minutes, abs=4))
    assert days_off(event, since) <= 3
    assert "doubtful" not in set(rows_of(station).quality)
    hours = rows_of(station, "hour").query("doubts == 'clock'")[since:"2017-09-20"]
    truth = true_mj_m2(file, "hour")[hours.index]
    assert (hours.corrected_mj_m2 - truth).abs().mean() < 0.4 * (hours.global_mj_m2 - truth).abs().mean()

    station.do(*event["message"].partition("heliogate ")[2].partition(". If")[0].split())
    assert findings(station) == []


def test_marks_end_a_doubt_and_their_undoing_brings_it_back(tmp_path, field_data, file):
    station = station_with(tmp_path, field_data, changed(file, file.ghi_w_m2 + 15)[:"2017-08-09"], WITH_SUNSHINE)
    before = station.everything()
    assert json.loads(station.do("status", "--json").out)["findings"][0]["kind"] == "offset"
    assert "zero offset of +14" in station.attempt("doctor").out
    assert "days are doubtful (offset on 21)" in station.do("export").err

    station.do("mark", "trusted", "global", "--from", "2017-07-20", "--to", "2017-07-31")
    assert rows_of(station).quality.tolist() == ["good"] * 12 + ["doubtful"] * 9
    station.do("mark", "bad", "global", "--from", "2017-08-01", "--to", "2017-08-09")
    assert rows_of(station).quality.tolist() == ["good"] * 12 + ["estimated"] * 9
    station.do("mark", "undo", 2)
    station.do("mark", "undo", 1)
    assert station.everything() == before


def test_pieces_in_any_order_give_the_rows_and_findings_of_one_import(tmp_path, field_data, file):
    wrong = changed(file, faults.behind_a_tree(file) + 10, "2017-08-01")[:"2017-09-05"]
    wrong = changed(wrong, float("nan"), "2017-08-30 10:00", "2017-08-30 11:00")
    whole = station_with(tmp_path / "whole", field_data, wrong, faults.ALL)
    pieces = Station(tmp_path / "pieces", field_place(field_data, "cachoeira"))
    starts = list(range(0, len(wrong), 1111))
    for start in [*starts[:3], *starts[5:], 4444, 3333]:
        pieces.load(wrong[faults.ALL].iloc[start : start + 1111].round(1).to_csv())
    assert {"offset", "shade"} <= {each["kind"] for each in findings(whole)}
    assert pieces.everything() == whole.everything()
    assert findings(pieces) == findings(whole)


def test_a_drifting_sensor_keeps_its_values_and_gets_a_correction(tmp_path, field_data):
    file = pd.read_csv(field_data / "daily/brasilia.csv", index_col=0, parse_dates=True)["2011":"2014-10"]
    faulty = (file.index >= "2014-03-01") & (file.index < "2014-08-01")
    given = file.assign(global_mj_m2=file.global_mj_m2.mask(faulty, file.global_mj_m2 * 0.8)).round(3)
    station = Station(tmp_path, field_place(field_data, "brasilia", "daily"))
    station.load(given.to_csv())
    days = rows_of(station).query("global_source == 'measured'")
    under = days["2014-03":"2014-07"]
    assert (under.doubts == "drift").mean() > 0.95
    assert under.global_mj_m2.tolist() == given.global_mj_m2[under.index].tolist()
    assert under.corrected_mj_m2.sum() == pytest.approx(file.global_mj_m2[under.index].sum(), rel=0.03)
    assert held(under, file.global_mj_m2) > 0.9
    assert set(days["2014-08-10":].quality) == {"good"}
    fitted = [json.loads(station.do("calibrate", "--json", *flag).out)["models"][0] for flag in ([], ["--automatic"])]
    assert fitted[0]["fitted_days"] - fitted[1]["fitted_days"] >= 0.9 * len(under)

    station.do("mark", "sensitivity", "global", "--from", "2014-03-01", "--to", "2014-07-31", "--was", 10, "--now", 8)
    assert "doubtful" not in set(rows_of(station)["2014-02":].quality)


def test_a_plane_takes_the_doubt_of_what_it_is_transposed_from(tmp_path, field_data, file):
    wrong = changed(file, file.ghi_w_m2 + 25)[:"2017-07-31"]
    station = station_with(tmp_path, field_data, wrong, settings='[[planes]]\nname = "roof"\ntilt = 20')
    for flat, roof in zip(station.export(), station.export("day", "--plane", "roof"), strict=True):
        assert roof["doubts"] == "offset"
        assert roof["corrected_mj_m2"] / roof["global_mj_m2"] == pytest.approx(
            flat["corrected_mj_m2"] / flat["global_mj_m2"], abs=1e-3
        )


def test_the_report_tells_of_findings_and_of_the_days_left_out(tmp_path, field_data, file):
    wrong = changed(changed(file, file.ghi_w_m2 + 15, SINCE), float("nan"), "2017-08-01", "2017-08-04")[:"2017-09-10"]
    station = station_with(tmp_path, field_data, wrong, WITH_SUNSHINE)
    station.do("report", "-o", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")

    def cells(table):
        body = page.partition(f'<table id="{table}"')[2].partition("<tbody>")[2].partition("</tr>")[0]
        return re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", body)

    assert cells("qualities")[:5] == ["2017", "30", "3", "19", "0"]
    assert cells("findings")[0] == "Zero offset"
    assert cells("left-out") == ["Sunshine models", "3", "0", "0", "49", "19"]
    assert page.count('class="cells light4"') == 2

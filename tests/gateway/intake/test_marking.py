import json

import pytest

from gateway.archive import progress
from gateway.commands.common import open_station
from gateway.derivation import updating
from tests.stations import Station, stamps, tidy

FIRST = "date,global_mj_m2\n2024-03-10,20\n2024-03-11,21\n2024-03-12,22\n"
SECOND = "date,global_mj_m2\n2024-03-11,21\n2024-03-12,15\n2024-03-13,16\n"


@pytest.fixture
def station(tmp_path):
    return Station(tmp_path)


def totals(station):
    return {day["date"][8:]: day["global_mj_m2"] for day in station.export()}


def test_withdrawing_an_import_keeps_what_another_gave(station):
    station.load(FIRST, name="first.csv")
    station.load(SECOND, name="second.csv")
    both = totals(station)
    assert both == {"10": 20, "11": 21, "12": 22, "13": 16}
    station.do("mark", "withdraw", "first.csv", "--note", "another station's")
    assert totals(station) == {"11": 21, "12": 15, "13": 16}
    listed = json.loads(station.do("mark", "list", "--json").out)
    assert [source["in_series"] for source in listed["sources"]] == [False, True]
    assert "import 1 withdrawn  another station's" in station.do("mark", "list").out
    station.do("mark", "undo", 1)
    assert totals(station) == both


def test_a_withdrawn_file_imported_again_does_not_displace_its_successor(station):
    station.load(FIRST)
    station.do("mark", "withdraw", 1)
    assert station.export() == []
    station.load(SECOND)
    assert "1 new, 1 already known, 1 in conflict" in station.load(FIRST).out
    assert totals(station) == {"10": 20, "11": 21, "12": 15, "13": 16}


@pytest.mark.parametrize("hours", ["8.5", "8,5", "8:30"])
def test_a_card_joins_radiation_from_a_file(station, hours):
    station.load(FIRST)
    station.do("sunshine", "2024-03-11", hours)
    day = station.day("2024-03-11")
    assert (day["global_mj_m2"], day["sunshine_h"], day["sunshine_source"]) == (21, 8.5, "card")
    assert day["angstrom_mj_m2"] > 20


def test_a_later_card_replaces_an_earlier_and_can_be_undone(station):
    station.do("sunshine", "2024-03-11", 3)
    station.do("sunshine", "2024-03-11", 0)
    assert [day["sunshine_h"] for day in station.export()] == [0]
    station.do("mark", "undo", 2)
    assert [day["sunshine_h"] for day in station.export()] == [3]


def test_a_card_counts_only_where_the_channel_does_not_cover_the_day(station):
    rows = [(time, 30 * (time.hour == 12)) for time in stamps("2024-03-10 01:00", 60, 48)]
    station.load(tidy(rows[:35] + rows[36:], ["sunshine_min"]))
    assert "their 0.5 h count" in station.do("sunshine", "2024-03-10", 7).err
    station.do("sunshine", "2024-03-11", 7)
    assert [(day["sunshine_h"], day["sunshine_source"]) for day in station.export()] == [(0.5, "measured"), (7, "card")]


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        ("sunshine 2024-06-21 12", 1, "the sun is up for 10.6"),
        ("sunshine 2199-06-21 5", 1, "has not come yet"),
        ("sunshine 1024-06-21 5", 2, "such as 2024-06-30"),
        ("sunshine 2024-06-21 nan", 2, "not a number of hours"),
        ("mark withdraw other.csv", 1, "there is no import other.csv"),
        ("mark undo 9", 1, "no mark 9"),
        ("mark undo 99999999999999999999999", 1, "no mark 9"),
        ("mark accept", 1, "no record is held"),
        ("mark clock --from 2024-03-10", 2, "either --ahead or --behind"),
        ("mark clock --from 2024-03-10 --ahead 60", 2, "such as 1h"),
        ("mark clock --from 2025-03-10 --ahead 1h", 1, "no sub-daily record"),
        ("mark clock --from 2024-03-10 --ahead 1h", 1, "more than one clock"),
        ("mark clock --from 2024-03-10 --ahead 73000d --source 1", 1, "before 1900"),
    ],
)
def test_what_can_not_be_right_is_refused(station, arguments, code, cause):
    station.load("timestamp,ghi_w_m2\n2024-03-10 12:00,500\n")
    station.load("time_utc_end,sunshine_min\n2024-03-10 15:00,5\n")
    result = station.attempt(*arguments.split())
    assert (result.code, cause in result.err) == (code, True), result.err
    assert "No marks" in station.do("mark", "list").out


def test_a_clock_mark_for_one_source_and_no_overlap(station):
    station.load("timestamp,ghi_w_m2\n2024-03-10 13:00,500\n")
    station.load("time_utc_end,sunshine_min\n2024-03-10 15:00,5\n")
    arguments = "mark", "clock", "--from", "2024-03-10", "--ahead", "1h", "--source", 1
    station.do(*arguments)
    last = station.export("interval")[-1]
    assert (last["time_end"][11:16], last["global_w_m2"], last["sunshine_min"]) == ("12:00", 500, 5)
    assert "mark 1 shifts part of this period" in station.attempt(*arguments).err


@pytest.mark.parametrize(
    "command",
    [
        ("mark", "bad", "global", "--from", "2024-02-10 10:00", "--to", "2024-02-10 11:00"),
        ("mark", "sensitivity", "global", "--from", "2024-02-10", "--to", "2024-02-11", "--factor", 1.01),
        ("mark", "cleaned", "global", "2024-02-10"),
        ("sunshine", "2024-02-10", 5),
    ],
)
def test_a_mark_and_its_undoing_derive_only_its_own_days(station, monkeypatch, command):
    station.load(
        tidy([(day.date(), 15 + day.day % 7) for day in stamps("2024-01-01", 1440, 90)], ["global_mj_m2"], "date")
    )
    before, derived, derive = station.everything(), [], updating.derive
    monkeypatch.setattr(updating, "derive", lambda *given: derived.extend(given[2]) or derive(*given))
    station.do(*command)
    marked = station.everything()
    station.do("mark", "undo", 1)
    assert len(derived) <= 10
    assert station.everything() == before

    station.do(*command)
    with open_station(station.config) as opened:
        progress.mark_all_changed(opened.archive)
    assert station.everything() == marked

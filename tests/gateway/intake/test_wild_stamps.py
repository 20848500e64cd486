"""A clock gone to 1990 or 2090 neither blocks later records nor makes decades of empty days."""

import json
import random

import numpy as np
import pytest

from gateway.archive.database import Archive
from gateway.intake import live
from gateway.links.source import Collected
from gateway.settings.apply import make_setup
from gateway.settings.load import load
from station.core.options import ReadOptions
from station.loggers.lines import LineReader
from station.readings.wild_stamps import WildStamps
from tests.stations import Station, stamps, tidy


def hours(first, count=24):
    return [(stamp, 100 + stamp.hour) for stamp in stamps(first, 60, count)]


GOOD, LATER = hours("2024-03-20 01:00"), hours("2024-03-21 01:00")
WILD = {"1990": hours("1990-01-01 01:00", 60), "2000": hours("2000-01-01 01:00", 3), "2090": hours("2090-05-01 01:00")}


def dates(station):
    return [day["date"] for day in station.export()]


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("year", WILD)
def test_wild_stamps_anywhere_in_a_file_are_held(tmp_path, year, place):
    station, parts = Station(tmp_path), [GOOD, LATER]
    parts.insert(place, WILD[year])
    text = tidy([row for part in parts for row in part])
    result = station.load(text)
    assert f"48 new, 0 already known, 0 in conflict, 0 skipped, {len(WILD[year])} held" in result.out
    assert f"held: stamped {year}-" in result.err
    assert dates(station) == ["2024-03-20", "2024-03-21"]
    size = (tmp_path / "data/archive.sqlite").stat().st_size
    assert "0 new, 48 already known" in station.load(text).out
    assert (tmp_path / "data/archive.sqlite").stat().st_size == size


@pytest.mark.parametrize("year", ["1990", "2090"])
def test_a_whole_file_of_them_is_held_beside_a_series(tmp_path, year):
    station = Station(tmp_path)
    station.load(tidy(GOOD))
    assert "0 new" in station.load(tidy(WILD[year]), name="wild.csv").out
    assert dates(station) == ["2024-03-20"]
    listed = json.loads(station.do("mark", "list", "--json").out)["sources"]
    assert [(each["name"], each["in_series"]) for each in listed] == [("data.csv", True), ("wild.csv", False)]


def test_a_clock_mark_puts_held_records_in_their_place(tmp_path):
    station, right = Station(tmp_path / "wrong"), Station(tmp_path / "right")
    station.load(tidy(GOOD + hours("1990-01-01 01:00")))
    station.do("mark", "clock", "--from", "1990-01-01", "--to", "1990-01-01", "--behind", "12498d")
    right.load(tidy(GOOD + LATER))
    assert station.everything() == right.everything()
    station.do("mark", "undo", 1)
    assert dates(station) == ["2024-03-20"]


def test_held_records_that_are_right_can_be_accepted(tmp_path):
    station = Station(tmp_path)
    station.load(tidy(hours("2013-03-20 01:00") + GOOD + LATER))
    station.do("mark", "accept")
    assert station.day("2013-03-20")["measured_mj_m2"] == station.day("2024-03-20")["measured_mj_m2"] > 0


def test_history_is_no_stray(tmp_path):
    station = Station(tmp_path)
    station.load(tidy(hours("2021-03-20 01:00") + GOOD))
    station.load(tidy(hours("2001-03-20 01:00")), name="old.csv")
    cards = [(stamp.date(), 5) for first in ("1962-01-01", "1985-01-01") for stamp in stamps(first, 1440, 40)]
    result = station.load(tidy([*cards, ("2085-02-10", 5)], ["sunshine_h"], "date"), name="cards.csv")
    assert "80 new, 0 already known, 0 in conflict, 0 skipped, 1 held" in result.out
    assert (dates(station)[0], dates(station)[-1]) == ("1962-01-01", "2024-03-20")


@pytest.mark.parametrize("seed", range(30))
def test_however_a_file_is_cut_the_wild_days_and_no_others_are_strays(seed):
    chance = random.Random(seed)
    good, wild = range(19_000, 19_000 + chance.randint(1, 900)), [*range(7305, 7305 + chance.randint(1, 300)), 43_950]
    days = np.array(chance.sample([*good, *wild], len(good) + len(wild)))
    judge = WildStamps(range(0), today=chance.choice([0, 20_000]))
    batches = np.split(days, sorted(chance.sample(range(1, len(days)), 2)))
    taken = {day for batch in batches for day in batch[judge.admit(batch, logged=True)].tolist()}
    assert (taken, sorted(judge.settle())) == (set(good), wild)


def test_a_clock_mark_that_would_leave_some_held_records_unshifted_is_refused(tmp_path):
    station = Station(tmp_path)
    station.load(tidy(GOOD + hours("1990-01-01 01:00")))
    result = station.attempt("mark", "clock", "--from", "1990-01-01", "--to", "1990-01-01 12:00", "--behind", "12498d")
    assert "--from '1990-01-01 01:00:00' --to '1990-01-02 00:00:00'" in result.err


def test_a_clock_that_began_in_2000_loses_to_a_shorter_stretch_of_today(tmp_path):
    station = Station(tmp_path)
    station.load(tidy(hours("2000-01-01 01:00", 100) + GOOD))
    assert dates(station) == ["2024-03-20"]


def give_live(station, rows):
    settings, reader = load(station.config), LineReader(ReadOptions(("timestamp", "ghi_w_m2")), "")
    items = reader.feed("".join(f"{stamp},{value}\n" for stamp, value in rows).encode())
    with Archive(settings.data_dir) as archive:
        live.store(archive, make_setup(settings), Collected(items), "cursor")


def test_a_clock_that_is_lost_twice_does_not_overwrite_what_was_mended(tmp_path):
    station = Station(tmp_path)
    give_live(station, GOOD + hours("1990-01-01 01:00"))
    station.do("mark", "clock", "--from", "1990-01-01", "--to", "1990-01-01", "--behind", "12498d")
    give_live(station, hours("2024-03-25 01:00"))
    mended = station.everything()
    give_live(station, [(stamp, 500 + value) for stamp, value in hours("1990-01-01 01:00")])
    assert station.everything() == mended
    assert [event["kind"] for event in station.events()].count("clock_jump") == 2
    station.do("mark", "accept")
    assert station.everything() == mended


def test_a_first_live_record_long_before_the_series_is_held(tmp_path):
    station = Station(tmp_path)
    station.load(tidy(GOOD))
    give_live(station, hours("2001-01-02 01:00") + LATER)
    assert dates(station) == ["2024-03-20", "2024-03-21"]


@pytest.mark.parametrize("still_at_it", [False, True])
def test_later_records_come_in_after_held_ones_are_accepted(tmp_path, still_at_it):
    station = Station(tmp_path)
    give_live(station, hours("2022-03-20 01:00") + GOOD if still_at_it else GOOD + hours("2022-03-20 01:00"))
    if not still_at_it:
        give_live(station, LATER)
    station.do("mark", "accept")
    give_live(station, hours("2024-03-22 01:00"))
    assert (dates(station)[0], dates(station)[-1]) == ("2022-03-20", "2024-03-22")

"""`backup` and `restore`, and archives damaged in every place."""

import json
import random
import sqlite3
from contextlib import closing

import pytest

from gateway.archive import calibrations
from gateway.archive.database import Archive
from gateway.service.restoring import mend_if_damaged
from gateway.settings.load import load
from gateway.system.errors import Failure
from tests.stations import BOTUCATU, Station, stamps, tidy

PAGE = 2048


def days(first, count, w_m2=100):
    return tidy([(stamp, w_m2 + stamp.minute) for stamp in stamps(f"{first} 00:05", 5, 288 * count)])


@pytest.fixture
def station(tmp_path):
    station = Station(tmp_path / "station")
    station.load(days("2024-03-01", 3))
    station.do("mark", "bad", "global", "--from", "2024-03-02 10:00", "--to", "2024-03-02 11:00", "--note", "a bird")
    station.archive, station.backup = (
        station.folder / "data" / name for name in ("archive.sqlite", "backup/test.sqlite")
    )
    return station


def overwrite(path, offset, data):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(data)


def alter(station, change):
    with closing(sqlite3.connect(station.archive, isolation_level=None)) as sql:
        triggers = sql.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        sql.executescript("".join(f"DROP TRIGGER {name};" for name, _ in triggers))  # a flipped bit fires none
        sql.executescript(
            f"PRAGMA writable_schema = ON; UPDATE {change};" + "".join(f"{text};" for _, text in triggers)
        )


def dump(path):
    with closing(sqlite3.connect(path)) as sql:
        return sorted(sql.iterdump())


def restorations(station):
    return [event["message"] for event in station.events() if event["kind"] == "archive_restored"]


def test_a_backup_restores_on_a_new_machine(station, tmp_path):
    station.do("backup", tmp_path)
    new = Station(tmp_path / "new")
    new.do("restore", tmp_path / "test.sqlite")
    assert new.everything() == station.everything()
    assert new.do("mark", "list").out == station.do("mark", "list").out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["new", "station", "test.sqlite"]


def test_going_back_sets_the_archive_aside_and_spares_the_later_automatic_backup(station, tmp_path):
    before = station.everything()
    station.do("backup", tmp_path / "early.sqlite")
    station.load(days("2024-03-04", 1), name="more.csv")
    after = station.everything()
    station.do("backup")
    station.do("restore", tmp_path / "early.sqlite")
    assert station.everything() == before
    station.do("backup")
    assert "backup_differs" in [event["kind"] for event in station.events()]
    for kept in ("set-aside-1/archive.sqlite", "backup/test-old-1.sqlite"):
        station.do("restore", station.folder / "data" / kept)
        assert station.everything() == after


def test_the_automatic_backup_follows_every_change_in_place(station):
    station.do("backup")
    inode = station.backup.stat().st_ino
    station.load(days("2024-03-03", 2, 200), name="more.csv")
    for command in (("mark", "undo", 1), ("mark", "withdraw", "data.csv"), ("sunshine", "2024-03-04", 5)):
        station.do(*command)
        station.do("backup")
        assert dump(station.backup) == dump(station.archive)
    assert station.backup.stat().st_ino == inode


def test_one_changed_bit_is_never_exported_nor_backed_up(station):
    station.do("backup")
    sound, expected = dump(station.backup), station.everything()
    with Archive(station.archive.parent) as archive:
        cells = archive.one("SELECT cells FROM chunk WHERE period = 'interval' ORDER BY day DESC")
    offset = station.archive.read_bytes().rindex(cells[-200:]) + 100
    overwrite(station.archive, offset, bytes([cells[-100] ^ 1]))
    for command in (("export", "--period", "interval"), ("backup",)):
        result = station.attempt(*command)
        assert (result.code, "is damaged" in result.err, "heliogate restore" in result.err) == (1, True, True)
    assert dump(station.backup) == sound
    assert "is damaged" in station.attempt("doctor").out
    station.do("restore")
    assert station.everything() == expected


@pytest.mark.parametrize("seed", range(25))
def test_whatever_page_is_hit_the_series_comes_back(station, seed):
    station.do("backup")
    expected, chance = station.everything(), random.Random(seed)
    page = chance.randrange(station.archive.stat().st_size // PAGE) if seed else 0
    overwrite(station.archive, page * PAGE, chance.choice([bytes(PAGE), chance.randbytes(PAGE)]))
    damaged = station.archive.read_bytes()
    if mend_if_damaged(load(station.config)):  # else the page was a free one
        assert (station.folder / "data/set-aside-1/archive.sqlite").read_bytes() == damaged
        assert len(restorations(station)) == 1
    assert station.everything() == expected


@pytest.mark.parametrize("loss", ["deleted", "emptied", "halved"])
def test_a_lost_archive_is_not_begun_anew(station, loss):
    station.do("backup")
    expected, data = station.everything(), station.archive.read_bytes()
    station.archive.write_bytes(data[: len(data) // 2] if loss == "halved" else b"")
    if loss == "deleted":
        station.archive.unlink()
    assert "is damaged" in station.attempt("export").err
    station.do("restore")
    assert station.everything() == expected


@pytest.mark.parametrize("backup", ["sound", "damaged", "none"])
def test_what_came_after_the_backup_is_salvaged(station, backup):
    if backup != "none":
        station.do("backup")
    station.load(days("2024-03-04", 2), name="more.csv")
    station.do("mark", "undo", 1)
    station.do("sunshine", "2024-03-05", 5)
    expected, marks = station.everything(), station.do("mark", "list").out
    with Archive(station.archive.parent) as archive:
        page = archive.one("SELECT rootpage FROM sqlite_master WHERE name = 'chunk'")
    for path in (station.archive, station.backup)[: 1 + (backup == "damaged")]:
        overwrite(path, (page - 1) * PAGE, bytes(PAGE))
    station.do("restore")
    assert (station.everything(), station.do("mark", "list").out) == (expected, marks)
    (message,) = restorations(station)
    assert ("for want of a sound backup" in message) == (backup != "sound")


def test_an_altered_record_is_not_salvaged(station):
    station.do("backup")
    station.load(tidy([("2024-03-04 12:00", 123.456)]), name="one.csv")
    with Archive(station.archive.parent) as archive:
        archive.sql.execute("UPDATE block SET crc = crc + 1 WHERE id = (SELECT max(id) FROM block)")
    station.do("restore")
    assert station.export()[-1]["date"] == "2024-03-03"
    station.do("import", station.folder / "one.csv")
    assert 123.5 in [round(row["measured_w_m2"] or 0, 1) for row in station.export("interval")]


def test_a_damaged_backup_is_made_again(station):
    station.do("backup")
    overwrite(station.backup, station.backup.stat().st_size // 2, bytes(3 * PAGE))
    station.do("backup")
    assert dump(station.backup) == dump(station.archive)


def test_a_backup_on_another_drive_outlives_the_data_folder(tmp_path):
    station = Station(tmp_path / "old", BOTUCATU | {"backup_dir": str(tmp_path / "stick")})
    station.load(days("2024-03-01", 1))
    station.do("backup")
    new = Station(tmp_path / "new", BOTUCATU | {"backup_dir": str(tmp_path / "stick")})
    new.do("restore")
    assert new.everything() == station.everything()


def test_mistakes_change_nothing(station, tmp_path):
    newer, foreign, broken = (tmp_path / name for name in ("newer", "foreign", "broken"))
    for path in (newer, broken):
        station.do("backup", path)
    overwrite(broken, 20 * PAGE, bytes(10 * PAGE))
    for path, statement in ((newer, "PRAGMA user_version = 99"), (foreign, "CREATE TABLE other (x)")):
        with closing(sqlite3.connect(path)) as sql:
            sql.execute(statement)
    files = {path: path.read_bytes() for path in (station.archive, station.config, newer, foreign, broken)}
    for *command, words in [
        ("restore", "the archive is sound"),
        ("restore", tmp_path / "nothing", "no such file"),
        ("restore", station.archive, "the archive itself"),
        ("restore", station.config, "not a database"),
        ("restore", foreign, "no heliogate archive"),
        ("restore", newer, "upgrade heliogate"),
        ("restore", broken, "Nothing was changed"),
        ("backup", station.archive, "the archive itself"),
        ("backup", station.config, "is no backup"),
        ("backup", tmp_path / "no/where", "no folder"),
    ]:
        result = station.attempt(*command)
        assert (result.code, words in result.err) == (1, True), result.err
    assert files == {path: path.read_bytes() for path in files}
    assert json.loads(station.do("status", "--json").out)["first_day"] == "2024-03-01"


def test_an_archive_in_use_is_not_set_aside(station, monkeypatch):
    monkeypatch.setattr("gateway.archive.lock._PATIENCE_S", 0)
    with Archive(station.archive.parent) as archive:
        archive.sql.execute("UPDATE block SET crc = 0")
        with pytest.raises(Failure, match="another heliogate command"):
            mend_if_damaged(load(station.config))


def test_run_takes_an_archive_of_a_newer_format_for_no_damage(station):
    station.do("backup")
    with closing(sqlite3.connect(station.archive)) as sql:
        sql.execute("PRAGMA user_version = 99")
    before = station.archive.read_bytes(), station.backup.read_bytes()
    result = station.spawn("run")
    assert (result.returncode, "upgrade heliogate" in result.stderr) == (1, True)
    assert (station.archive.read_bytes(), station.backup.read_bytes()) == before


@pytest.mark.parametrize(
    "change",
    [
        "mark SET last_s = last_s + 4096",
        "mark SET note = CAST(x'ff' AS TEXT)",
        "source SET active = 0",
        "layout SET description = replace(description, 'ghi', 'dhi')",
        "word SET text = 'measurec' WHERE text = 'measured'",
        "block SET first_s = first_s + 1e6",
        "chunk SET day = day + 64",
        "link SET source = 3",
        "meta SET value = '[1,'",
        "sqlite_master SET sql = replace(sql, 'made_s', 'maze_s')",
    ],
)
def test_a_change_in_any_table_is_found_and_mended(station, change):
    station.do("backup")
    expected, sound = station.everything(), dump(station.backup)
    alter(station, change)
    assert "is damaged" in station.attempt("backup").err
    assert dump(station.backup) == sound
    station.do("restore")
    station.configure(BOTUCATU | {"data_dir": "./data"}, "[quality]\nlow_battery_v = 1")  # derives it all again
    assert station.everything() == expected


@pytest.mark.parametrize(
    ("change", "command"),
    [
        ("mark SET last_s = last_s + 4096", "export"),
        ("layout SET description = replace(description, 'ghi', 'dhi')", "export"),
        ("calibration SET made_s = made_s + 1", "export"),
        ("mark SET note = 'a bard'", "mark list"),
        ("source SET kind = x'00'", "mark list"),
    ],
)
def test_an_altered_decision_is_neither_used_nor_shown(station, change, command):
    with Archive(station.archive.parent) as archive:
        calibrations.add(archive, {})
    station.configure(BOTUCATU, "[quality]\nlow_battery_v = 1")  # derives it all again
    alter(station, change)
    result = station.attempt(*command.split())
    assert (result.code, result.out, "is damaged" in result.err) == (1, "", True)


def test_no_backup_that_holds_more_is_overwritten(station, tmp_path):
    early, late = tmp_path / "early.sqlite", tmp_path / "late.sqlite"
    station.do("backup", early)
    station.do("sunshine", "2024-03-02", 5)
    for command in (["backup"], ["backup", late], ["backup", late], ["restore", early], ["backup"]):
        station.do(*command)
    assert dump(station.backup.with_name("test-old-1.sqlite")) == dump(late)
    for other in (station, Station(tmp_path / "empty")):
        assert "that the archive lacks" in other.attempt("backup", late).err


def test_a_damaged_backup_is_salvaged_when_the_archive_is_gone(station):
    station.do("backup")
    expected = station.everything()
    with Archive(station.archive.parent) as archive:
        page = archive.one("SELECT rootpage FROM sqlite_master WHERE name = 'outbox'")
    overwrite(station.backup, (page - 1) * PAGE, bytes(PAGE))
    station.archive.unlink()
    assert "from 2024-03-01 to 2024-03-03" in station.do("restore").out
    assert station.everything() == expected


def test_salvaged_records_of_unknown_origin_are_held(station):
    station.do("backup")
    station.load(days("2024-03-04", 2), name="more.csv")
    expected = station.everything()
    with Archive(station.archive.parent) as archive:
        page = archive.one("SELECT rootpage FROM sqlite_master WHERE name = 'link'")
    overwrite(station.archive, (page - 1) * PAGE, bytes(PAGE))
    assert "to 2024-03-03" in station.do("restore").out
    station.do("mark", "accept")
    assert station.everything() == expected


def test_a_restore_that_saves_nothing_says_so(station):
    station.archive.write_bytes(b"junk" * 1000)
    result = station.attempt("restore")
    assert (result.code, "EMPTY" in result.err) == (1, True)


def test_a_day_that_the_index_has_lost_is_not_left_out_of_an_export(station):
    with Archive(station.archive.parent) as archive:
        page = archive.one("SELECT rootpage FROM sqlite_master WHERE name = 'sqlite_autoindex_chunk_1'")
    overwrite(station.archive, station.archive.read_bytes().index(b"interval", (page - 1) * PAGE), b"intervam")
    result = station.attempt("export", "--period", "interval")
    assert (result.out, "is damaged" in result.err) == ("", True)

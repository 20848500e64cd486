"""The `file` protocol, through `run`."""

import os

import pytest

from tests.station.formats.reading import HEADER, TOB1_HEADER, tob1_record

CHANNELS = '[channels]\nglobal = {column = "SlrW_Avg", unit = "W/m2"}\n'


def rows(first, stop):
    """Five minutes apart from 12:00, with 500 W/m² and one more for each."""
    return "".join(
        f'"2024-06-13 {12 + number // 12}:{number % 12 * 5:02}:00",{number},{500 + number},21.5\r\n'
        for number in range(first, stop)
    ).encode()


class Followed:
    def __init__(self, rig):
        self.rig, self.path = rig, rig.station.folder / "Min5.dat"
        self.configure()

    def configure(self, **keys):
        logger = {"protocol": "file", "port": "Min5.dat", "poll_seconds": 0.05, "interval_minutes": 5}
        self.rig.configure(logger=logger | keys, more=CHANNELS)

    def append(self, *parts, path=None):
        with (path or self.path).open("ab") as file:
            file.write(b"".join(parts))

    def begin(self, *parts):
        self.append(HEADER.encode(), *parts)

    def stored(self):
        return [row["measured_w_m2"] for row in self.rig.station.export("interval") if row["measured_w_m2"]]

    def expect(self, count):
        self.rig.until(lambda: self.stored() == list(range(500, 500 + count)))

    def events(self):
        return [event["kind"] for event in self.rig.station.events() if event["channel"] == "logger"]


@pytest.fixture
def followed(bare_rig):
    return Followed(bare_rig)


def test_a_late_file_half_lines_rotation_and_truncation(followed):
    followed.rig.start("run", ready="No such file")
    followed.begin(rows(0, 3), rows(3, 4)[:-9])
    followed.expect(3)
    followed.append(rows(3, 4)[-9:], rows(4, 6))
    followed.expect(6)

    old = followed.path.rename(followed.path.with_name("Min5.dat.backup"))
    followed.append(rows(6, 8), path=old)
    followed.begin(rows(8, 12))
    followed.expect(12)
    assert followed.events() == []

    followed.path.write_bytes(HEADER.encode() + rows(12, 13))
    followed.expect(13)
    assert followed.events() == ["file_replaced"]
    followed.rig.wait_for(unread_lines=0)


def test_rotated_twice_while_down(followed):
    followed.begin(rows(0, 3))
    run = followed.rig.run()
    followed.expect(3)
    run.kill()
    followed.append(rows(3, 5))
    for age, name, following in [(1, "Min5_old.dat", rows(5, 9)), (2, "Min5.dat.1.backup", rows(9, 14))]:
        os.utime(followed.path.rename(followed.path.with_name(name)), (age, age))
        followed.begin(following)
    followed.rig.run()
    followed.expect(14)
    assert followed.events() == []


def test_an_unreadable_backup_holds_nothing_up(followed):
    followed.begin(rows(0, 3))
    run = followed.rig.run()
    followed.expect(3)
    run.kill()
    os.utime(followed.path.rename(followed.path.with_name("Min5.dat.backup")), (1, 1))
    followed.path.with_name("Min5.dat.1.backup").write_text("nothing that a logger writes\n")
    followed.begin(rows(3, 6))
    followed.rig.run()
    followed.expect(6)
    assert followed.events() == ["file_unread"]


def test_a_rewrite_in_the_middle_is_seen(followed):
    padding = b" " * 5000 + b"\r\n"
    content = HEADER.encode() + rows(0, 2) + padding + rows(2, 3) + padding + rows(3, 4)
    followed.append(content.replace(b",502,", b",NAN,"))
    followed.rig.run()
    followed.rig.until(lambda: followed.stored() == [500, 501, 503])
    with followed.path.open("r+b") as file:
        file.write(content)
    followed.expect(4)


def test_new_columns_read_the_file_again(followed):
    followed.configure(columns=["timestamp", "record", "SlrW_Avg"])
    followed.append(rows(0, 4))
    run = followed.rig.run()
    followed.rig.wait_for(unread_lines=4)
    run.kill()
    followed.configure(columns=["timestamp", "record", "SlrW_Avg", "AirT"])
    followed.rig.run()
    followed.expect(4)


def test_tob1_through_a_kill_in_mid_record(followed):
    records = b"".join(tob1_record(number, 500 + number) for number in range(12))
    followed.append(TOB1_HEADER, records[:100])
    run = followed.rig.run()
    followed.expect(5)
    run.kill()
    followed.append(records[100:])
    followed.rig.run()
    followed.expect(12)

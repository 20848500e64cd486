"""The link and the simulated logger, over a pseudo-terminal."""

import json
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from itertools import islice
from types import SimpleNamespace

import pytest

from gateway.links import clock, pakbus
from gateway.links.source import LinkError
from gateway.settings import schema
from gateway.simulator.cr1000 import Cr1000
from gateway.simulator.wire import Line, Wire
from station.loggers.pakbus.messages import Kind
from tests.station.loggers.pakbus import by_the_book
from tests.station.loggers.pakbus.calls import START_S, Call, cells, is_kind, made, reply_to

RECORDS = made(0, 100)
# It is under the GPL, so it runs as a program of its own.
OTHER_CLIENT = """
import json, sys
from pycampbellcr1000 import CR1000
logger = CR1000.from_url(f"serial:{sys.argv[1]}:115200", timeout=1)
rows = [list(row.values()) for row in logger.get_data("Min5")]
print(json.dumps([logger.gettime(), [name.decode() for name in logger.list_tables()], rows], default=str))
"""


@contextmanager
def served(device):
    wire, stop = Wire(Line(), None), threading.Event()
    thread = threading.Thread(target=wire.serve, args=(device, stop))
    thread.start()
    try:
        yield wire.name
    finally:
        stop.set()
        thread.join()


@pytest.fixture
def port():
    device = Cr1000(RECORDS.layout)
    device.store(RECORDS)
    with served(device) as name:
        yield name


def first(count, port, cursor=None, **settings):
    logger = schema.Logger(port=port, utc_offset=0, poll_seconds=0.05, **settings)
    with closing(pakbus.collect(logger, cursor or {}, threading.Event())) as link:
        return list(islice(link, count))


def test_another_client_reads_the_simulated_logger(port):
    done = subprocess.run([sys.executable, "-c", OTHER_CLIENT, port], capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    now, tables, rows = json.loads(done.stdout)
    assert (now[:16], tables) == ("2024-06-01 08:15", ["Status", "Min5", "Public"])
    assert [row[1] for row in rows] == list(range(100))
    assert (rows[0][0], rows[-1][0]) == ("2024-06-01 00:00:00", "2024-06-01 08:15:00")
    assert [[round(value, 3) for value in row[2:]] for row in rows] == RECORDS.values.tolist()


def test_probe(port):
    description, clock_s, (table,), _ = pakbus.probe(schema.Logger(port=port))
    assert description == "CR1000.Std.32, serial number 10001, program CPU:simulated1.CR1, PakBus address 1"
    assert (clock_s, table.layout, table.interval_s) == (START_S + 99 * 300, RECORDS.layout, 300)
    assert cells(table.newest) == cells(RECORDS)


def test_a_wrong_table_fails_before_the_link_counts_as_up(port):
    with pytest.raises(LinkError, match=r"no table Hourly: set \[logger\] table to one of Min5$"):
        first(1, port, table="Hourly")


def test_a_stored_cursor_is_where_it_goes_on(port):
    (collected,) = first(1, port)
    cursor = json.loads(json.dumps(collected.cursor))
    assert not any(item.items or item.cursor for item in first(4, port, cursor))


@pytest.mark.parametrize(("set_clock", "synchronised"), [(True, True), (True, False), (False, True)])
def test_the_clock_is_set_only_if_asked_and_the_host_is_sure(port, monkeypatch, set_clock, synchronised):
    monkeypatch.setattr(clock, "host_is_synchronised", lambda: synchronised)
    kinds = [notice.kind for item in first(5, port, set_clock=set_clock) for notice in item.notices]
    clock_s = pakbus.probe(schema.Logger(port=port)).clock_s
    if set_clock and synchronised:
        assert kinds[0] == "clock_set"
        assert clock_s == pytest.approx(time.time(), abs=60)
    else:
        assert (set(kinds), clock_s) == ({"clock_error"} if synchronised else set(), START_S + 99 * 300)


def test_a_denied_clock_change_is_an_event_and_the_reading_goes_on(monkeypatch):
    monkeypatch.setattr(clock, "host_is_synchronised", lambda: True)
    device = by_the_book.BookLogger(lambda: 0, interval_s=0)
    device.locked, stored = True, device.store(50)
    with served(device) as port:
        items = first(6, port, set_clock=True, pakbus_address=1)
    notices = [notice for item in items for notice in item.notices]
    assert {notice.kind for notice in notices} == {"clock_error"}
    assert "security_code" in notices[0].message
    assert cells(*(records for item in items for records in item.items)) == stored


def test_a_right_clock_is_not_set_because_its_answer_was_late(monkeypatch):
    monkeypatch.setattr(clock, "host_is_synchronised", lambda: True)
    call = Call(RECORDS, address=1)
    monkeypatch.setattr(clock, "time", SimpleNamespace(time=lambda: START_S + 20 + call.time_s))
    call.logger = by_the_book.BookLogger(lambda: 20 + call.time_s)

    def slow_clock(packet, answer):
        if not is_kind(packet, Kind.CLOCK):
            return answer
        call.arriving.append((0, reply_to(packet, b"\x17\0\x0a", Kind.PLEASE_WAIT)))
        call.arriving.append((call.time_s + 8, answer))
        return b""

    call.meddle = slow_clock
    items = list(pakbus._call(schema.Logger(port="late", set_clock=True, pakbus_address=1), {}, call.exchange))
    assert items[1].health["clock_error_s"] == -8
    assert call.logger.changes_s == []


def test_probe_names_a_table_that_it_cannot_read():
    device = by_the_book.BookLogger(lambda: 0)
    device.tables.append(by_the_book.table(b"Odd", 60, code=99))
    with served(device) as port:
        description, _, (table,), _ = pakbus.probe(schema.Logger(port=port, pakbus_address=1))
    assert table.layout.table == "Solar"
    assert "the table Odd has a field, Rs_Avg, of the unknown type 99" in description


def test_a_labels_file_plays_no_part(port, tmp_path):
    assert first(1, port, labels=str(tmp_path / "gone.fsl"))[0].items


def test_it_stops_while_waiting_for_an_answer(port):
    stop = threading.Event()
    threading.Timer(0.1, stop.set).start()
    assert list(pakbus.collect(schema.Logger(port=port, pakbus_address=9), {}, stop)) == []


def test_an_unknown_fault_lists_the_known():
    with pytest.raises(ValueError, match="please-wait, fragments"):
        Cr1000(RECORDS.layout).suffer("fire")

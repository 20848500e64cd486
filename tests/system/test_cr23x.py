"""The link and `run`, calling a simulated CR23X through a pseudo-terminal."""

import threading
import time
from contextlib import contextmanager

import pytest

from gateway.links import clock, cr23x
from gateway.links.source import LinkError
from gateway.settings import schema
from gateway.simulator.wire import Line, Wire
from gateway.system import files
from station.core.options import ReadOptions
from station.loggers.printing import print_records, printed_columns
from tests.cr23x import logger_with, made, rows
from tests.system.rig import graz_file, imported, section


@contextmanager
def serving(device, link, line=Line(), tick=lambda: None):  # noqa: B008
    wire, stop = Wire(line, link), threading.Event()
    thread = threading.Thread(target=wire.serve, args=(device, stop, tick))
    thread.start()
    try:
        yield wire
    finally:
        stop.set()
        thread.join()


class Babbler:
    def __init__(self, noise):
        self.feed = lambda _: noise


def settings(port, **keys):
    return schema.Logger(protocol="cr23x", port=str(port), utc_offset=0, **keys)


def test_thirty_days_come_whole_and_once_over_a_noisy_line_that_is_often_cut(bare_rig, tmp_path):
    rig = bare_rig
    (records,) = files.read(graz_file(tmp_path, 30 * 288), ReadOptions())
    keys = {"utc_offset": 0, "table": 101, "columns": printed_columns(records.layout, "comma")}
    rig.unplug()
    rig.configure(logger={"protocol": "cr23x", "baud": 76800, "security_code": 1234} | keys)
    device = logger_with(records, "other-arrays", security_code=1234)
    line = Line(corrupt_one_in=2000, cut_every_bytes=24_000, cut_s=0.05)
    with serving(device, rig.station.folder / "port", line) as wire:
        rig.run()
        rig.wait_for(last_record="2017-07-01T00:00:00+01:00", days_to_derive=0)
    assert wire.cuts >= 10
    assert wire.damaged_bytes >= 80
    assert device.changes == []
    path = tmp_path / "arrays.dat"
    path.write_bytes(b"".join(print_records(records, "comma")))
    collected = rig.station.everything()
    assert len(collected["interval"]) >= 30 * 288
    assert collected == imported(tmp_path, path, settings=section("logger", keys))
    assert not {"conflict", "records_lost", "logger_changed"} & {event["kind"] for event in rig.station.events()}


def test_a_probe_tells_what_the_logger_holds(tmp_path):
    with serving(logger_with(made(0, 30), "other-arrays"), tmp_path / "port") as wire:
        found = cr23x.probe(settings(wire.name))
    assert "version 7" in found.description
    assert found.clock_s == made(0, 30).stamp_s[-1]
    assert [(one.layout.table, one.interval_s) for one in found.tables] == [("101", 300), ("202", 3600)]
    assert rows(found.tables[0].newest) == rows(made(0, 30))


@pytest.mark.parametrize(
    ("noise", "remedy"), [(b"", "no logger answers"), (b"\xe0" * 400, "no prompt")], ids=["0", "1"]
)
def test_silence_and_endless_noise_are_errors_and_never_an_empty_batch(tmp_path, noise, remedy):
    with serving(Babbler(noise), tmp_path / "port") as wire, pytest.raises(LinkError, match=remedy):
        next(cr23x.collect(settings(wire.name), {}, threading.Event()))


def test_stop_ends_a_call_that_waits_for_an_answer(tmp_path):
    stop = threading.Event()
    threading.Timer(0.2, stop.set).start()
    with serving(Babbler(b""), tmp_path / "port") as wire:
        assert list(cr23x.collect(settings(wire.name), {}, stop)) == []


@pytest.mark.parametrize(("asked", "synchronised"), [(True, True), (True, False), (False, True)])
def test_the_clock_is_set_only_if_asked_and_the_host_knows_the_time(tmp_path, monkeypatch, asked, synchronised):
    monkeypatch.setattr(clock, "host_is_synchronised", lambda: synchronised)
    device, errors_s, kinds = logger_with(made(0, 3)), [], []
    with serving(device, tmp_path / "port") as wire:
        for collected in cr23x.collect(settings(wire.name, set_clock=asked, poll_seconds=0.05), {}, threading.Event()):
            kinds += [notice.kind for notice in collected.notices]
            if "host_clock" in collected.health:
                errors_s.append(collected.health["clock_error_s"])
            if len(errors_s) == 2:
                break
    is_set = asked and synchronised
    assert errors_s[0] == pytest.approx(made(0, 3).stamp_s[-1] - time.time(), abs=100)
    assert (abs(errors_s[1]) < 100, len(device.changes), "clock_set" in kinds) == (is_set, is_set, is_set)

"""`run` on a disk that fills up, turns read-only or damages the archive."""

import json
import resource
import subprocess
import threading
from urllib.request import urlopen

import pytest

from gateway.archive.database import Archive
from gateway.simulator.cr1000 import Cr1000
from gateway.simulator.wire import Line, Wire
from gateway.system import files
from station.core.options import ReadOptions
from tests.stations import Result, Station
from tests.system.rig import PATIENCE_S, graz_file, imported, printed

COUNT, END = 3 * 288, "2017-06-04T00:00:00+01:00"


class SmallDisk(Station):
    """Its data folder is a file system of 12 MB, which only its own commands see. That takes no root."""

    def __init__(self, rig):
        self.folder, self.config, self.data = rig.station.folder, rig.station.config, rig.station.folder / "data"
        self.data.mkdir()
        script = 'mount -t tmpfs -o size=12m none "$0" && echo mounted && read _'
        try:
            holder = subprocess.Popen(
                ["unshare", "-rm", "sh", "-c", script, self.data], stdin=subprocess.PIPE, stdout=subprocess.PIPE
            )
        except FileNotFoundError:
            pytest.skip("there is no `unshare`")
        if not rig.enter_context(holder).stdout.readline():
            pytest.skip("`unshare` may not make a mount namespace here")
        self._inside = ["nsenter", "-t", str(holder.pid), "-U", "-m", "--preserve-credentials"]
        rig.station = self

    def command(self, *arguments):
        return self._inside + super().command(*arguments)

    def attempt(self, *arguments):
        done = self.spawn(*arguments)
        return Result(done.returncode, done.stdout, done.stderr)

    def shell(self, script):
        subprocess.run([*self._inside, "sh", "-c", script, self.data], check=True)


class Logger:
    """A CR1000 that has the file's records up to some row."""

    def __init__(self, rig, path):
        (self._records,), self._stored = files.read(path, ReadOptions()), 0
        self._device, stop = Cr1000(self._records.layout), threading.Event()
        rig.unplug()
        rig.configure(logger={"protocol": "pakbus", "utc_offset": 0, "poll_seconds": 0.2})
        thread = threading.Thread(target=Wire(Line(), rig.station.folder / "port").serve, args=(self._device, stop))
        thread.start()
        rig.callback(thread.join)
        rig.callback(stop.set)

    def log_until(self, row):
        self._device.store(self._records.take(slice(self._stored, row)))
        self._stored = row


def kinds(rig):
    return [event["kind"] for event in rig.station.events() if event["channel"] == "archive"]


def test_a_full_disk_is_reported_and_loses_no_printed_line(rig, tmp_path):
    disk, path = SmallDisk(rig), graz_file(tmp_path, COUNT)
    lines = printed(path)
    rig.bridge()
    run = rig.run()
    rig.send(*lines[:12])
    rig.drained("2017-06-01T01:00:00+01:00")
    disk.shell('cat /dev/zero > "$0/filler" 2>/dev/null; true')
    rig.send(*lines[12:])  # far more than the port's own buffer holds
    rig.until(lambda: "disk is full" in rig.retained("status").get("disk", ""))
    assert "no room" in disk.attempt("backup", disk.data / "copy").err
    disk.shell('rm "$0/filler"')
    rig.drained(END)
    rig.until(lambda: kinds(rig) == ["disk_fault"])
    assert rig.assert_influxdb_equals_export() == imported(tmp_path, path)
    assert run.running


def test_a_full_disk_can_still_be_exported_and_backed_up(bare_rig, tmp_path):
    disk = SmallDisk(bare_rig)
    disk.do("import", graz_file(tmp_path, 288))
    disk.shell('cat /dev/zero > "$0/filler" 2>/dev/null; true')
    assert len(disk.export("interval")) == 288
    disk.do("backup", tmp_path / "rescued.sqlite")
    assert "Is the disk full" in disk.attempt("run").err


def test_while_every_write_fails_the_logger_keeps_the_records(rig, tmp_path):
    path = graz_file(tmp_path, COUNT)
    logger = Logger(rig, path)
    logger.log_until(288)
    rig.bridge()
    run = rig.run()
    rig.drained("2017-06-02T00:00:00+01:00")
    rig.until(lambda: "http" in rig.status().get("dashboard", ""))
    resource.prlimit(run.process.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    logger.log_until(COUNT)
    rig.until(lambda: "can't be written" in rig.retained("status").get("disk", ""))
    with urlopen(rig.status()["dashboard"] + "api/status") as answer:
        assert "disk" in json.load(answer)["problems"]
    run.kill()
    rig.run()
    rig.drained(END)
    assert rig.assert_influxdb_equals_export() == imported(tmp_path, path)


def test_a_read_only_disk_can_still_be_exported_and_backed_up(bare_rig, tmp_path):
    rig, path = bare_rig, graz_file(tmp_path, COUNT)
    logger, disk = Logger(rig, path), SmallDisk(rig)
    logger.log_until(288)
    run = rig.run()
    rig.wait_for(last_record="2017-06-02T00:00:00+01:00", days_to_derive=0)
    run.stop()
    disk.shell('mount -o remount,ro "$0"')
    logger.log_until(COUNT)
    for command in (["run"], ["import", path]):
        result = disk.attempt(*command)
        assert (result.code, "read-only" in result.err.lower(), "Traceback" in result.err) == (1, True, False)
    assert len(disk.export("interval")) == 288
    disk.do("backup", tmp_path / "rescued.sqlite")
    disk.shell('mount -o remount,rw "$0"')
    disk.do("restore", tmp_path / "rescued.sqlite")
    rig.run()
    rig.wait_for(last_record=END, days_to_derive=0)
    assert disk.everything() == imported(tmp_path, path)


def test_a_ruined_archive_is_restored_and_refilled_and_influxdb_follows(rig, tmp_path):
    path = graz_file(tmp_path, COUNT)
    logger, data = Logger(rig, path), rig.station.folder / "data"
    logger.log_until(288)
    rig.bridge()
    run = rig.run()
    rig.drained("2017-06-02T00:00:00+01:00")
    assert "stop it first" in rig.station.attempt("restore").err
    run.stop()
    backup = (data / "backup/test.sqlite").read_bytes()
    # All this is lost with the archive: InfluxDB is left with other values, and with fields that must go.
    run = rig.run()
    logger.log_until(600)
    rig.station.do("mark", "bad", "global", "--from", "2017-06-01 10:00", "--to", "2017-06-02 14:00")
    rig.drained("2017-06-03T02:00:00+01:00")
    run.kill()
    (data / "backup/test.sqlite").write_bytes(backup)
    (data / "backup/test.sqlite-journal").unlink(missing_ok=True)
    for file in data.glob("archive.sqlite*"):
        file.write_bytes(b"\xff" * file.stat().st_size)

    logger.log_until(COUNT)
    rig.run()
    rig.drained(END)
    assert rig.assert_influxdb_equals_export() == imported(tmp_path, path)
    assert kinds(rig) == ["archive_restored"]
    assert "archive_restored" in [point["kind"] for point in rig.points("event")]
    assert set((data / "set-aside-1/archive.sqlite").read_bytes()) == {0xFF}


def test_damage_that_comes_while_it_runs_ends_it_and_the_next_start_mends_it(bare_rig, tmp_path):
    rig, path = bare_rig, graz_file(tmp_path, 10 * 288)
    rig.station.do("import", path)
    run = rig.run()
    rig.until(lambda: rig.status().get("backup", "").startswith("kept"))
    with Archive(rig.station.folder / "data") as archive:
        archive.sql.execute("UPDATE block SET cells = zeroblob(length(cells)) WHERE id = 4")
    rig.station.do("sunshine", "2017-06-10", 5)  # which makes a backup due
    assert (run.process.wait(PATIENCE_S), "is damaged" in run.output) == (1, True)
    rig.run()
    assert kinds(rig) == ["archive_restored"]
    rig.station.do("mark", "undo", 1)
    assert rig.station.everything() == imported(tmp_path, path)

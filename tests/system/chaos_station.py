"""The people and things at a station under chaos: a logger that goes on recording, and a busy operator."""

import threading
import time
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from gateway.archive import progress
from gateway.archive.database import Archive
from gateway.settings.load import load
from gateway.simulator.program import make_device
from gateway.simulator.wire import Line, Wire
from station.loggers.printing import print_records, printed_columns
from tests.system.rig import graz_records, until

DAY = 288  # records
PLANE = "south30"
_EARLIER, _AT_START = 2 * DAY, 16 * DAY  # before the logger's memory begins; and in it, enough for a calibration
_RECORDS_PER_S = 60
_SPARE_S = 150  # the pace falls so that the records left always last this long


def damaged(records, rng):
    """Real records with a sensor fault or a gap on most days. Gives those of the logger, and those of each gap."""
    values, gaps = records.values.copy(), [np.arange(_EARLIER)]
    for day in range(3, len(records) // DAY - 1):
        first = day * DAY + rng.randrange(60, 200)
        rows = np.arange(first, first + rng.choice([2, 15, 40, 80]))
        column = rng.choice([0, 0, 1, 2])
        # The first days stay fit to calibrate on.
        match (
            "gap" if day == 3 else rng.choice(["gap", "dead", "stuck", "failed", "wild", *[""] * (2 + 9 * (day < 18))])
        ):
            case "gap":
                gaps.append(rows)
            case "dead":
                values[day * DAY : (day + 1) * DAY, column] = 0
            case "stuck":
                values[rows, column] = values[first, column]
            case "failed":
                values[rows, column] = np.nan
            case "wild":
                values[rows, column] = 2500
    records = replace(records, values=values)
    kept = records.take(~np.isin(np.arange(len(records)), np.concatenate(gaps)))
    return kept, [records.take(rows) for rows in gaps]


class Logger:
    """It records whether or not its port is plugged in."""

    def __init__(self, protocol, port, rng):
        self.records, self.gaps = damaged(graz_records(), rng)
        self._form, self._port = {"pakbus": "toa5", "cr23x": "comma"}[protocol], port
        self.settings = {"protocol": protocol, "utc_offset": 0, "interval_minutes": 5, "baud": 76800}
        self.settings |= {"poll_seconds": 0.2, "columns": printed_columns(self.records.layout, self._form)}
        self._device = make_device(protocol, self.records.layout, 101, None, 0, [])
        self._device.store(self.records.take(slice(_AT_START)))
        self.count, self._due, self._ticked_s = _AT_START, float(_AT_START), time.monotonic()
        self._recording = threading.Lock()
        self._thread = None

    @property
    def newest_s(self):
        return int(self.records.stamp_s[self.count - 1])

    def plug(self):
        self._stop = threading.Event()
        self._thread = threading.Thread(
            target=Wire(Line(), self._port).serve, args=(self._device, self._stop, self._tick)
        )
        self._thread.start()

    def unplug(self):
        if self._thread:
            self._stop.set()
            self._thread.join()

    @contextmanager
    def paused(self):
        with self._recording:
            yield
            self._ticked_s = time.monotonic()

    def stop(self):
        self._recording.acquire()

    def save(self, records, path):
        path.write_bytes(b"".join(print_records(records, self._form)))
        return path

    def _tick(self):
        if self._recording.acquire(blocking=False):
            now_s, left = time.monotonic(), len(self.records) - self._due
            self._due += min(left, (now_s - self._ticked_s) * min(_RECORDS_PER_S, left / _SPARE_S))
            self._device.store(self.records.take(slice(self.count, int(self._due))))
            self.count, self._ticked_s = int(self._due), now_s
            self._recording.release()


class Operator:
    """Runs commands beside the live `run`, each in a process of its own, and can repeat them at another station."""

    def __init__(self, station, logger, rng):
        self._station, self._logger, self._rng = station, logger, rng
        self._journal = []  # (arguments, how many of the logger's records they need)
        self._gaps, self._imports, self._marks, self._shifted = list(logger.gaps), [], [], set()
        self._deck = []
        self.counts = Counter()

    def act(self):
        """Every kind of command comes once before any comes again, and the first time in an order that bites."""
        kinds = [self._import, self._bad, self._calibrate, self._clock, self._sunshine, self._withdraw, self._undo]
        if not self._deck:
            more = [self._import, self._bad, self._undo, self._undo, self._sensitivity]
            self._deck = self._rng.sample(kinds + more, len(kinds + more)) if self._journal else kinds
        self._deck.pop(0)()

    def repeat_at(self, station):
        """It imports the logger's records in one go, or in as few as let each calibration see what it saw here."""
        stops = [count for _, count in self._journal if count] + [self._logger.count]
        done = 0
        for arguments, count in [*self._journal, ((), None)]:
            if done < stops[0]:
                records, done = self._logger.records.take(slice(done, stops[0])), stops[0]
                station.do("import", self._logger.save(records, station.folder / f"logger-{done}.dat"))
            if arguments:
                station.do(*arguments)
            if count:
                stops.pop(0)

    def _do(self, kind, *arguments, count=None):
        arguments = (*kind.split(), *arguments)
        done = self._station.spawn(*arguments)
        assert done.returncode == 0, f"{arguments}: {done.stderr}"
        self._journal.append((arguments, count))
        self.counts[kind] += 1
        if done.stdout.startswith("mark "):
            self._marks.append(done.stdout.split()[1].rstrip(":"))

    def _collected_s(self):
        with Archive(load(self._station.config).data_dir) as archive:
            span = progress.span(archive)
        return span.until_s if span else 0

    def _past_day(self):
        """As often as not a recent one, whose rows may still be on their way."""
        first, last = int(self._logger.records.stamp_s[0]) // 86400 + 2, self._collected_s() // 86400 - 1
        day = self._rng.randint(self._rng.choice([first, last - 1]), last)
        return datetime.fromtimestamp(day * 86400, UTC).date().isoformat()

    def _import(self):
        if self._gaps and self._gaps[0].stamp_s[-1] < self._collected_s() - 86400:
            path = self._logger.save(self._gaps.pop(0), self._station.folder / f"gap-{len(self._journal)}.dat")
            self._do("import", path)
            self._imports.append(path.name)

    def _withdraw(self):
        if self._imports:
            self._do("mark withdraw", self._imports.pop(self._rng.randrange(len(self._imports))))

    def _bad(self):
        day, channel = self._past_day(), self._rng.choice(["global", "sunshine", "air_temp", PLANE])
        self._do("mark bad", channel, "--from", day, "--to", day)

    def _sensitivity(self):
        day, factor = self._past_day(), 1 + len(self._journal) / 1000
        self._do("mark sensitivity", "global", "--from", f"{day} 00:00:{len(self._journal) % 60:02}", "--to", day,
                 "--factor", factor)  # fmt: skip

    def _clock(self):
        if (day := self._past_day()) not in self._shifted:
            self._shifted.add(day)
            ahead = self._rng.choice(["2min", "1h"])
            self._do("mark clock", "--from", f"{day} 08:00", "--to", f"{day} 16:00", "--ahead", ahead)

    def _sunshine(self):
        day = self._past_day()
        self._do("mark bad", "sunshine", "--from", day, "--to", day)  # or the card would not count
        self._do("sunshine", day, self._rng.randint(4, 10))

    def _undo(self):
        if self._marks:
            self._do("mark undo", self._marks.pop(self._rng.randrange(len(self._marks))))

    def _calibrate(self):
        # A fit depends on the records that it saw, so those must be known for the other station.
        with self._logger.paused():
            until(lambda: self._collected_s() == self._logger.newest_s, lambda: "`run` does not catch up")
            self._do("calibrate", "--adopt", "--model", "linear", count=self._logger.count)

"""The people and things at a station under chaos: loggers that go on recording, and a busy operator."""

import threading
import time
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

import numpy as np

from gateway.archive import live_tables, progress
from gateway.archive.database import Archive
from gateway.settings.load import load
from gateway.simulator.cr23x import Cr23x
from gateway.simulator.cr1000 import Cr1000
from gateway.simulator.wire import Line, Wire
from station.core.records import CAMPBELL_MISSING, Layout, Records
from station.loggers.printing import print_header, print_records, printed_columns
from tests.system.rig import graz_records, section, until

DAY = 288  # records
PLANE, SECOND = "south30", "mast"
TABLES = {
    "Min5": ("port", ("ghi_w_m2", "tilted_w_m2")),
    "Sun": ("port", ("sunshine_min",)),
    "Air": (SECOND, ("air_temp_c",)),
}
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


class Loggers:
    """They record whether or not their ports are plugged in. With PakBus, the columns lie in TABLES."""

    def __init__(self, protocol, folder, rng):
        self.records, self.gaps = damaged(graz_records(), rng)
        self._folder, self._is_split = folder, protocol == "pakbus"
        keys = {"protocol": protocol, "utc_offset": 0, "interval_minutes": 5, "baud": 76800, "poll_seconds": 0.2}
        layouts = [records.layout for _, records in self._parts(self.records)]
        if self._is_split:
            self.settings = keys | {"table": [layout.table for layout in layouts[:2]]}
            self.further = section("[loggers]", keys | {"name": SECOND, "port": SECOND})
            self._devices = {"port": Cr1000(*layouts[:2]), SECOND: Cr1000(layouts[2])}
        else:
            self.settings, self.further = keys | {"columns": printed_columns(layouts[0], "comma")}, ""
            self._devices = {"port": Cr23x(layouts[0], array_id=101)}
        self.ports = list(self._devices)
        self._stored = dict.fromkeys(self.ports, 0)
        self.count, self._due, self._ticked_s = _AT_START, float(_AT_START), time.monotonic()
        self._recording = threading.Lock()
        self._serving = {}

    @property
    def newest_s(self):
        return int(self.records.stamp_s[self.count - 1])

    def plug(self, port):
        stop, wire = threading.Event(), Wire(Line(), self._folder / port)
        thread = threading.Thread(target=wire.serve, args=(self._devices[port], stop, partial(self._tick, port)))
        self._serving[port] = stop, thread
        thread.start()

    def unplug(self, port):
        stop, thread = self._serving[port]
        stop.set()
        thread.join()

    @contextmanager
    def paused(self):
        with self._recording:
            yield
            self._ticked_s = time.monotonic()

    def stop(self):
        self._recording.acquire()

    def are_collected(self, station):
        with Archive(load(station.config).data_dir) as archive:
            newest_s = [seen_s[1] for seen_s in live_tables.stamps_s(archive).values()]
        return newest_s == [self.newest_s] * (len(TABLES) if self._is_split else 1)

    def saved(self, records, path):
        """A file for each table, as the arguments of its import."""
        imports = []
        for port, part in self._parts(records):
            file = path.with_stem(f"{path.stem}-{part.layout.table}")
            lines = print_records(part, "toa5" if self._is_split else "comma")
            file.write_bytes(print_header(part.layout) * self._is_split + b"".join(lines))
            imports.append((file, *["--logger", port] * (port == SECOND)))
        return imports

    def _parts(self, records):
        if not self._is_split:
            return [("port", records)]
        parts = []
        for table, (port, columns) in TABLES.items():
            layout = Layout(table, columns, ("",) * len(columns), missing=CAMPBELL_MISSING)
            values = records.values[:, [records.layout.columns.index(name) for name in columns]]
            parts.append((port, Records(layout, records.stamp_s, records.number, values)))
        return parts

    def _tick(self, port):
        if self._recording.acquire(blocking=False):
            now_s, left = time.monotonic(), len(self.records) - self._due
            self._due += min(left, (now_s - self._ticked_s) * min(_RECORDS_PER_S, left / _SPARE_S))
            self.count, self._ticked_s = int(self._due), now_s
            self._recording.release()
        new = self.records.take(slice(self._stored[port], self.count))
        self._stored[port] += len(new)
        for own_port, records in self._parts(new):
            if own_port == port:
                self._devices[port].store(records)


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
                for of_a_table in self._logger.saved(records, station.folder / f"logger-{done}.dat"):
                    station.do("import", *of_a_table)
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
            files = self._logger.saved(self._gaps.pop(0), self._station.folder / f"gap-{len(self._journal)}.dat")
            self._do("import", *(path for path, *flags in files if not flags))
            self._imports.append(files[0][0].name)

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
            until(lambda: self._logger.are_collected(self._station), lambda: "`run` does not catch up")
            self._do("calibrate", "--adopt", "--model", "linear", count=self._logger.count)

"""Files into the archive, batch by batch: a live `run` never waits long, and a stopped import can just be repeated."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import IO

import numpy as np

from gateway.archive import corrected, sources
from gateway.archive.database import Archive
from gateway.intake import lone_records, storing
from gateway.intake.reading import Batch, Reading
from station.core.records import Records, joined
from station.readings import channels
from station.setup import Setup

_CELLS_AT_ONCE = 100_000  # small files are stored together, up to about as much as a large one's batch
_FILES_AT_ONCE = 200


@dataclass
class Outcome:
    """Of one file."""

    reading: Reading = field(default_factory=lambda: Reading(""))
    tally: storing.Tally = field(default_factory=storing.Tally)
    held: int = 0  # for their stamps, which lie years from the rest
    held_stamps_s: list[float] = field(default_factory=list)
    stamps_s: list[float] = field(default_factory=list)  # each batch's first and last
    doubts: list[str] = field(default_factory=list)


@dataclass
class _File:
    name: str = ""
    digest: str = ""
    outcome: Outcome = field(default_factory=Outcome)
    batches: int = 0
    put_off: IO[bytes] | None = None  # on disk, since it may be the whole file
    stray_days: list[int] = field(default_factory=list)


class Importer:
    def __init__(self, archive: Archive, setup: Setup) -> None:
        self._archive, self._setup = archive, setup
        self._judge = storing.judge_of_strays(archive, setup)
        self._file = _File()
        self._waiting: list[tuple[_File, Records | None]] = []  # None ends a file
        self._cells = 0
        self._told: set[str] = set()

    def outcomes(self, items: Iterable[Batch | Reading]) -> Iterator[Outcome]:
        layout = None
        for item in items:
            if isinstance(item, Reading):
                self._file.outcome.reading = item
                self._waiting.append((self._file, None))
                self._file = _File()
                continue
            file, records = self._file, item.records
            file.name, file.digest, file.batches = item.name, item.digest, file.batches + 1
            if file.batches == 1 and lone_records.is_lone(records):
                yield from self._store_waiting()
                records, doubt = lone_records.settled(self._archive, self._setup, records)
                file.outcome.doubts += [doubt] * bool(doubt)
            if records.layout != layout:
                yield from self._store_waiting()
            layout, self._cells = records.layout, self._cells + records.values.size + 2 * len(records)
            self._waiting.append((file, records))
            if self._cells > _CELLS_AT_ONCE or len(self._waiting) > 2 * _FILES_AT_ONCE:
                yield from self._store_waiting()
        yield from self._store_waiting()

    def _store_waiting(self) -> list[Outcome]:
        waiting, self._waiting, self._cells = self._waiting, [], 0
        if not waiting:
            return []
        with self._archive.transaction():
            self._store(self._admitted(waiting))
        ended = [file for file, records in waiting if records is None]
        for file in ended:
            self._store_put_off(file)
        sensors = corrected.sensors_of(self._archive, self._setup) if ended else {}
        for reading, doubts in ((file.outcome.reading, file.outcome.doubts) for file in ended):
            found = {each for layout in reading.layouts for each in channels.contradicted_units(layout, sensors)}
            reading.complaints = [each for each in (*reading.complaints, *sorted(found)) if each not in self._told]
            self._told.update(reading.complaints)
            reading.complaints += doubts
        return [file.outcome for file in ended]

    def _admitted(self, waiting: list[tuple[_File, Records | None]]) -> list[tuple[_File, Records]]:
        """The records that surely belong in the series. The rest of its file may yet speak for any other."""
        archive, setup, admitted, at = self._archive, self._setup, [], 0
        if batches := [records for _, records in waiting if records]:
            together = joined(batches)
            days = storing.right_days(archive, setup, together)
            lost_before = storing.has_a_lost_clock(archive, setup, together.layout)
        for file, records in waiting:
            if records is None:
                file.stray_days, self._judge = self._judge.settle(), self._judge.for_the_next_file()
                continue
            again = (
                storing.of_a_clock_lost_again(archive, setup, records) if lost_before else np.zeros(len(records), bool)
            )
            taken = self._judge.admit(days[at : at + len(records)], logged=records.layout.stamps == "interval") & ~again
            at += len(records)
            admitted.append((file, records if taken.all() else records.take(taken)))
            if again.any():
                self._hold(file, records.take(again))
            if not (taken | again).all():
                file.put_off = file.put_off or tempfile.TemporaryFile(dir=archive.path.parent)  # noqa: SIM115
                pickle.dump(records.take(~(taken | again)), file.put_off)
        return admitted

    def _store_put_off(self, file: _File) -> None:
        if not file.put_off:
            return
        with file.put_off as kept:
            end, _ = kept.tell(), kept.seek(0)
            while kept.tell() < end:
                records: Records = pickle.load(kept)
                with self._archive.transaction():
                    stray = np.isin(storing.right_days(self._archive, self._setup, records), file.stray_days)
                    self._store([(file, records.take(~stray))])
                    self._hold(file, records.take(stray))

    def _store(self, parts: list[tuple[_File, Records]]) -> None:
        parts = [(file, records) for file, records in parts if len(records)]
        source_ids = sources.of_imports(self._archive, [(file.name, file.digest) for file, _ in parts])
        for file, records in parts:
            file.outcome.stamps_s += [records.stamp_s.min(), records.stamp_s.max()]
        if parts:
            lots = [storing.Lot(records, source_ids[file.digest], file.outcome.tally) for file, records in parts]
            storing.store(self._archive, self._setup, lots)

    def _hold(self, file: _File, records: Records) -> None:
        if len(records):
            storing.hold(self._archive, records, sources.find_or_add(self._archive, "held", file.name, file.digest))
            file.outcome.held += len(records)
            file.outcome.held_stamps_s += [records.stamp_s.min(), records.stamp_s.max()]

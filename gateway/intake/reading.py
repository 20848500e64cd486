"""The half of an import that needs no archive: files to records, and what their owner should hear of them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

from gateway.intake import places
from gateway.system import files
from gateway.system.errors import Failure
from gateway.system.members import Member
from station.core.options import ReadOptions
from station.core.records import Layout, Records, Skipped
from station.formats import providers
from station.readings import channels, complaints, missing_codes
from station.setup import Setup

_EXAMPLES = 10


class Stamping(NamedTuple):
    """What the user says of a file's stamps. What the file itself says rules."""

    utc_offset_h: float | None = None
    stamped_at: Literal["start", "end"] | None = None
    logger: str = ""  # whose clock made them, if a further logger's

    def applied_to(self, layout: Layout) -> Layout:
        layout = layout.of_logger(self.logger)
        if layout.stamps != "interval":
            return layout
        offset_h = self.utc_offset_h if layout.utc_offset_h is None else layout.utc_offset_h
        return replace(layout, utc_offset_h=offset_h, stamped_at=layout.stamped_at or self.stamped_at)


class Batch(NamedTuple):
    name: str
    digest: str
    records: Records
    share_read: float  # of its path


@dataclass
class Reading:
    """It follows a file's last batch."""

    label: str
    failure: str = ""
    notes: list[str] = field(default_factory=list)
    layouts: list[Layout] = field(default_factory=list)
    skipped: int = 0
    remarks: int = 0  # rows skipped, and rows kept with a remark
    other_table: int = 0
    unread_cells: Counter[str] = field(default_factory=Counter)
    estimated_cells: Counter[str] = field(default_factory=Counter)
    flagged_cells: Counter[str] = field(default_factory=Counter)
    examples: list[Skipped] = field(default_factory=list)
    complaints: list[str] = field(default_factory=list)
    misread: bool = False  # a complaint explains whatever the checks may find


class Reader:
    def __init__(
        self,
        setup: Setup,
        options: ReadOptions,
        stamping: Stamping,
        any_place: bool = False,
        stored: Sequence[Layout] = (),
    ) -> None:
        self._stored = stored
        self._setup, self._options, self._stamping, self._any_place = setup, options, stamping, any_place
        self._met: set[Layout] = set()
        self._judged: set[Layout] = set()

    def read(self, path: Path) -> Iterator[Batch | Reading]:
        try:
            if not path.exists():
                raise Failure(f"{path}: there is no such file")
            with files.unpacked(path) as members:
                yield from self._read_members(path, members)
        except Failure as error:
            yield Reading(str(path), failure=str(error))

    def _read_members(self, path: Path, members: list[Member]) -> Iterator[Batch | Reading]:
        site = self._setup.site
        ours = places.of_one_station(members, (site.latitude_deg, site.longitude_deg))
        notes = [f"{path}: {len(members) - len(ours)} of its files are not this station's"] * (len(ours) < len(members))
        without_data = 0
        for done, member in enumerate(ours):
            reading = Reading(member.label, notes=[f"note: {note}" for note in notes if not done])
            try:
                for batch in self._read_member(member, reading):
                    yield batch._replace(share_read=(done + batch.share_read) / len(ours))
            except Failure as error:
                without_data += isinstance(error, files.NoDataFile)
                if isinstance(error, files.NoDataFile) and without_data < len(ours):
                    reading.notes.append(f"note: {error}")
                else:
                    reading.failure = str(error)
            yield reading

    def _read_member(self, member: Member, reading: Reading) -> Iterator[Batch]:
        options, reached, codes = self._options, [0], set[float]()
        if not self._any_place and (warning := places.check_place(member, self._setup.site)):
            reading.notes.append(f"warning: {member.label}: {warning}")
        if providers.is_a_providers(files.first_bytes(member, 4096)):
            reading.notes.append(
                f"warning: {member.label}: it seems to be a satellite series, and would count as measured here. "
                "Such a file is for `import --reference NAME`"
            )
        digest = f"{files.digest(member)} {self._stamping[:2]} {options.date_order} {options.decimal}"
        digest += f" {self._stamping.logger}".rstrip()
        other_reason = ""
        for item in files.read_member(member, options, reached.append):
            if isinstance(item, Records):
                records = self._with_codes(replace(item, layout=self._stamping.applied_to(item.layout)), codes, reading)
                self._look_at(records, reading)
                yield Batch(member.name, digest, records, reached[-1] / max(member.size, 1))
            elif item.other_table:
                reading.other_table, other_reason = reading.other_table + 1, item.reason
            else:
                reading.skipped += not item.kept
                reading.remarks += 1
                reading.examples += [item][: _EXAMPLES - len(reading.examples)]
        if not reading.layouts:
            first = (
                f"line {reading.examples[0].line}: {reading.examples[0].reason}" if reading.examples else other_reason
            )
            raise Failure(f"{member.label}: it holds no record that can be read" + (f" ({first})" if first else ""))

    def _with_codes(self, records: Records, codes: set[float], reading: Reading) -> Records:
        """`codes` are those that this file has shown so far."""
        layout = records.layout
        bound = {binding.index for binding in channels.bind(layout, self._setup.sensors)[0]}
        for code in set(missing_codes.codes_in(records, bound or range(len(layout.columns)))) - codes:
            codes.add(code)
            reading.notes.append(f"note: {reading.label}: {code:.10g} is taken as its code for a missing value")
        return replace(records, layout=replace(layout, missing=(*layout.missing, *sorted(codes)))) if codes else records

    def _look_at(self, records: Records, reading: Reading) -> None:
        layout, sensors = records.layout, self._setup.sensors
        if records.texts:
            reading.unread_cells += channels.unread_cells(records, sensors)
            reading.estimated_cells += channels.estimated_cells(records, sensors)
            reading.flagged_cells += channels.flagged_cells(records, sensors)
        reading.layouts += [layout] * (layout not in reading.layouts)
        # Once is enough, however many files have the same header.
        if layout not in self._met:
            self._met.add(layout)
            beside = [each for each in (*self._stored, *self._met) if each.table != layout.table]
            reading.complaints += channels.complaints(layout, sensors, beside) + complaints.of_the_step(records)
            twins = (each.logger for each in self._stored if each.logger and each == layout.of_logger(each.logger))
            reading.complaints += [
                f"the logger {name} has this table too. If the file is from there, withdraw this import "
                f"and give --logger {name}"
                for name in twins
            ]
        if layout not in self._judged and complaints.can_be_judged(records):
            self._judged.add(layout)
            running = complaints.of_running_totals(records, self._setup)
            reading.complaints += running + complaints.of_an_unused_global(records, self._setup)
            reading.misread |= bool(running)

"""Following one table from call to call: every record once, and word of whatever broke the thread."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from station.core.records import Records
from station.loggers.pakbus.commands import Commands, TableChanged
from station.loggers.pakbus.fields import time_text
from station.loggers.pakbus.messages import NANO, NUMBERS, Mode, PakBusError, Program
from station.loggers.pakbus.rows import Reply, Row, to_records
from station.loggers.pakbus.tables import Table, choose

_BATCH_RECORDS = 500
_BATCH_S = 1

News = tuple[str, str, float]  # kind, message, and seconds on the logger's clock
Definitions = dict[Program, list[Table]]  # as last fetched; the caller keeps them between calls


class Place(NamedTuple):
    """Where we are: in which logger's table, and after which record."""

    serial: str = ""
    program: str = ""
    program_signature: int = 0
    table: str = ""
    table_signature: int = 0
    number: int | None = None  # None starts from the oldest
    stamp_ns: int | None = None


class Batch(NamedTuple):
    records: Records | None
    place: Place
    news: list[News]


class Collection:
    """One call's collecting."""

    def __init__(self, commands: Commands, place: Place, clock_s: float, now_s: Callable[[], float]) -> None:
        self._commands, self._place, self._clock_s, self._now_s = commands, place, clock_s, now_s
        self._rows: list[Row] = []
        self._news: list[News] = []

    def batches(self, name: str, definitions: Definitions) -> Iterator[Batch]:
        """All that is new in the table, oldest first. There is at least one batch, unless it fails."""
        try:
            yield from self._batches(name, definitions)
        except TableChanged:
            definitions.clear()
            yield from self._batches(name, definitions)

    def _batches(self, name: str, definitions: Definitions) -> Iterator[Batch]:
        program = self._commands.program()
        tables = definitions.get(program) or self._commands.tables()
        definitions.clear()
        table = choose(tables, name)
        if table.fault:
            raise PakBusError(table.fault)
        definitions[program] = tables  # not if they lack our table: the logger may still be starting its program
        due_s = self._now_s() + _BATCH_S
        try:
            for rows in self._new_rows(program, table):
                for row in rows:
                    self._take(table, row)
                if len(self._rows) >= _BATCH_RECORDS or self._now_s() >= due_s:
                    yield self._batch(table)
                    due_s = self._now_s() + _BATCH_S
        except Exception:  # whatever the line raises, what has come over it is good
            if self._rows or self._news:
                yield self._batch(table)
            raise
        yield self._batch(table)

    def _new_rows(self, program: Program, table: Table) -> Iterator[list[Row]]:
        reply = self._resume(program, table)
        while True:
            yield reply.rows
            if not reply.more or self._place.number is None:
                return
            wanted = (self._place.number + 1) % NUMBERS
            reply = self._commands.collect(table, Mode.FROM_NUMBER, wanted)
            if not reply.rows or self._follows(table, reply.rows[0]):
                continue
            # Either the table has a gap here, or it is no longer the table that we were reading.
            again = self._resume(program, table)
            if again.rows or self._place.number is None:
                reply = again
            elif not self._ahead(reply.rows[0]):  # it lacks the next number, and offered its oldest instead
                reply = self._commands.collect(table, Mode.BETWEEN_NUMBERS, wanted, NUMBERS - 1)
                if not reply.rows or not self._ahead(reply.rows[0]):
                    return

    def _resume(self, program: Program, table: Table) -> Reply:
        """The records after ours, if the logger still has ours under its number; else its oldest."""
        old = self._place
        new = Place(program.serial, program.name, program.signature, table.name, table.signature, *old[-2:])
        change = _change(old, new)
        if old.table != new.table:
            new = new._replace(number=None, stamp_ns=None)
        elif _swapped(old, new):
            new = new._replace(number=None)
        reply = None if new.number is None else self._after(table, new.number)
        if reply is None:
            reply = self._commands.collect(table, Mode.ALL)
            if new.number is not None and (change or not reply.rows or not self._same_run(table, reply.rows[0])):
                change = change or f"the logger's table {table.name} was reset"
                new = new._replace(number=None)
        if change:
            self._news.append(("logger_changed", change, self._clock_s))
        self._place = new
        return reply

    def _after(self, table: Table, number: int) -> Reply | None:
        """A reset table uses its numbers again, so ours is known by its stamp too."""
        reply = self._commands.collect(table, Mode.FROM_NUMBER, number)
        if reply.rows and reply.rows[0][:2] == (number, self._place.stamp_ns):
            return Reply(reply.rows[1:], reply.more or len(reply.rows) == 1)
        return None

    def _ahead(self, row: Row) -> int:
        """By how many numbers it is after ours; 0 if it is not."""
        ahead = (row.number - (self._place.number or 0)) % NUMBERS
        return ahead if ahead < NUMBERS // 2 else 0

    def _follows(self, table: Table, row: Row) -> bool:
        step_ns = row.stamp_ns - (self._place.stamp_ns or 0)
        return self._ahead(row) == 1 and (step_ns == table.interval_ns if table.interval_ns else step_ns >= 0)

    def _same_run(self, table: Table, row: Row) -> bool:
        """Whether the logger can have come to this record from ours with no reset."""
        ahead, step_ns = self._ahead(row), row.stamp_ns - (self._place.stamp_ns or 0)
        return ahead > 0 and step_ns >= ahead * table.interval_ns

    def _take(self, table: Table, row: Row) -> None:
        number, last_ns = self._place.number, self._place.stamp_ns
        if last_ns is not None:
            if number is not None:
                lost, amount, cause = self._ahead(row) - 1, "", "the logger overwrote them"
            else:
                lost = (row.stamp_ns - last_ns - 1) // table.interval_ns if table.interval_ns else 0
                amount, cause = "up to ", "the logger was changed"
            if lost > 0:
                message = (
                    f"{amount}{lost} record{'s' * (lost > 1)} of {table.name} lost, between {time_text(last_ns)} and "
                    f"{time_text(row.stamp_ns)}: {cause} before they were read. Import a file that has them, if any"
                )
                self._news.append(("records_lost", message, last_ns / NANO))
        self._rows.append(row)
        self._place = self._place._replace(number=row.number, stamp_ns=row.stamp_ns)

    def _batch(self, table: Table) -> Batch:
        batch = Batch(to_records(table, self._rows) if self._rows else None, self._place, self._news)
        self._rows, self._news = [], []
        return batch


def _swapped(old: Place, new: Place) -> bool:
    return bool(old.serial and new.serial and old.serial != new.serial)


def _change(old: Place, new: Place) -> str:
    if _swapped(old, new):
        return f"another logger answers: serial number {new.serial}, where {old.serial} was. All its records are read"
    if old.program and new.program and (old.program, old.program_signature) != (new.program, new.program_signature):
        return f"the logger has a new program, {new.program}: check that [channels] still fit it"
    if old.table == new.table and old.table_signature != new.table_signature:
        return f"the logger has a new definition of the table {new.table}: check that [channels] still fit it"
    return ""

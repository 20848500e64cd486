"""The `pakbus` protocol: we call a logger of the CR1000 family, and ask for the records that are new."""

import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from gateway.links import clock
from gateway.links.port import Port
from gateway.links.source import Collected, Cursor, LinkError, Notice, Offered, Probe, Source
from gateway.settings import schema
from station.core.arrays import DAY_S
from station.loggers.pakbus.collection import Collection, Definitions, Place
from station.loggers.pakbus.commands import Commands, Denied
from station.loggers.pakbus.exchange import Exchange, Line
from station.loggers.pakbus.messages import NANO, NUMBERS, Mode, PakBusError
from station.loggers.pakbus.rows import to_records
from station.loggers.pakbus.tables import Table, data_tables

_QUIET_S = 0.03
_SAMPLE_RECORDS = 5

# By port. They outlive a link, which is started again every second while something is wrong.
_definitions: defaultdict[str | None, Definitions] = defaultdict(dict)


class _Stopped(Exception):
    pass


class _PortLine:
    def __init__(self, port: Port, stop: threading.Event) -> None:
        self._port, self._stop = port, stop

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def read(self) -> bytes:
        if self._stop.is_set():
            raise _Stopped
        return self._port.read()

    def now_s(self) -> float:
        return time.monotonic()


def collect(logger: schema.Logger, cursor: Cursor, stop: threading.Event) -> Iterator[Collected]:
    with suppress(_Stopped), _opened(logger, stop) as line:
        exchange = Exchange(line, logger.baud, logger.pakbus_address)
        while not stop.is_set():
            due_s = time.monotonic() + logger.poll_seconds
            for collected in _call(logger, cursor, exchange, line):
                cursor = collected.cursor or cursor
                yield collected
            stop.wait(max(0, due_s - time.monotonic()))


def probe(logger: schema.Logger, _wait_s: float = 0) -> Probe:
    with _opened(logger, threading.Event()) as line:
        exchange = Exchange(line, logger.baud, logger.pakbus_address)
        commands = Commands(exchange, logger.security_code)
        exchange.greet()
        program = commands.program()
        tables = data_tables(commands.tables())
        offered = [_offered(commands, table) for table in tables if not table.fault]
        clock_s = commands.clock_s()  # last, so that it is fresh
        exchange.leave()
    facts = {"": program.system, "serial number ": program.serial, "program ": program.name}
    told = [label + fact for label, fact in facts.items() if fact]
    left_out = "".join(f" ({table.fault})" for table in tables if table.fault)
    return Probe(", ".join([*told, f"PakBus address {exchange.address}"]) + left_out, clock_s, offered)


@contextmanager
def _opened(logger: schema.Logger, stop: threading.Event) -> Iterator[Line]:
    with Port(logger.port or "", logger.baud, wait_s=max(_QUIET_S, 30 / logger.baud)) as port:
        try:
            yield _PortLine(port, stop)
        except PakBusError as error:
            raise LinkError(f"{logger.port}: {error}") from None


def _call(logger: schema.Logger, cursor: Cursor, exchange: Exchange, line: Line) -> Iterator[Collected]:
    commands = Commands(exchange, logger.security_code)
    exchange.greet()
    asked_s = line.now_s()
    clock_s = commands.clock_s()
    doubt_s = 2 * (line.now_s() - asked_s)  # a late answer makes a right clock look slow
    verdict = clock.judge(logger, clock_s)
    place = Place(**{key: cursor[key] for key in Place._fields if key in cursor})
    collection = Collection(commands, place, clock_s, line.now_s)
    name = "" if logger.table is None else str(logger.table)
    for count, batch in enumerate(collection.batches(name, _definitions[logger.port])):
        yield Collected(
            [batch.records] if batch.records else [],
            batch.place._asdict() if batch.place != place else None,
            [Notice(*news) for news in batch.news],
        )
        place = batch.place
        if count == 0:  # no sooner: whatever we yield says that the logger is being read
            yield verdict.report
            if verdict.correction_s is not None and abs(verdict.correction_s) > doubt_s:
                yield _set_clock(commands, clock_s, verdict.correction_s)
    exchange.leave()


def _set_clock(commands: Commands, clock_s: float, correction_s: float) -> Collected:
    try:
        return clock.was_set(clock_s, correction_s) if commands.move_clock(correction_s) else Collected()
    except Denied:
        message = (
            f"the logger's clock is {clock.in_words(-correction_s)}, and it won't let us set it: "
            "[logger] security_code must be its code of level 1 or 2"
        )
        return Collected(notices=[Notice("clock_error", message, (clock_s + correction_s) // DAY_S * DAY_S)])


def _offered(commands: Commands, table: Table) -> Offered:
    reply = commands.collect(table, Mode.NEWEST, _SAMPLE_RECORDS)
    rows = reply.rows
    while reply.more and len(rows) < _SAMPLE_RECORDS:
        reply = commands.collect(table, Mode.FROM_NUMBER, (rows[-1].number + 1) % NUMBERS)
        rows = rows + reply.rows
    return Offered(table.layout, table.interval_ns / NANO or None, to_records(table, rows) if rows else None)


SOURCE = Source(collect=collect, probe=probe, usual_bauds=(115200, 9600), has_tables=True, repeats=True)

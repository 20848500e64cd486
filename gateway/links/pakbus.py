"""The `pakbus` protocol: we call a logger of the CR1000 family, and ask for the records that are new."""

import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from gateway.links import calling, clock
from gateway.links.calling import CalledPort, Stopped
from gateway.links.source import STRANGER, Collected, Cursor, LinkError, Notice, Offered, Probe, Refusal, Source
from gateway.settings import schema
from station.core.arrays import DAY_S
from station.loggers.pakbus import reaching
from station.loggers.pakbus.collection import Collection, Definitions, Place
from station.loggers.pakbus.commands import Commands, Denied
from station.loggers.pakbus.exchange import Exchange, TurnedAway, Unanswered
from station.loggers.pakbus.messages import NANO, NUMBERS, Mode, PakBusError
from station.loggers.pakbus.rows import to_records
from station.loggers.pakbus.tables import Table, data_tables

_QUIET_S = 0.03
_FEWEST_SAMPLES, _SAMPLE_S = 5, 5  # records of each table; and of a day, as many as the line carries in this time
_ADDRESS = "pakbus_address"  # in a cursor: where the station's logger was found

# By port and address. They outlive a link, which is started again every second while something is wrong.
_definitions: defaultdict[tuple[str | None, int], Definitions] = defaultdict(dict)


class _Line(CalledPort):
    def now_s(self) -> float:
        return time.monotonic()


def collect(logger: schema.Logger, cursor: Cursor, stop: threading.Event) -> Iterator[Collected]:
    with suppress(Stopped), _opened(logger, stop) as (line, exchange):
        for _ in line.calls():
            for collected in _call(logger, cursor, exchange):
                cursor = collected.cursor or cursor
                yield collected


def probe(logger: schema.Logger, _wait_s: float = 0) -> Probe:
    with _opened(logger, threading.Event()) as (_, exchange):
        commands = Commands(exchange, logger.security_code)
        _meet(logger, {}, exchange, commands)
        program = commands.program()
        tables = data_tables(commands.tables())
        offered = [_offered(commands, table, logger.baud) for table in tables if not table.fault]
        clock_s = commands.clock_s()  # last, so that it is fresh
        exchange.leave()
    facts = {"": program.system, "serial number ": program.serial, "program ": program.name}
    facts |= {"PakBus address ": str(exchange.address), "behind the router at ": str(exchange.router or "")}
    left_out = "".join(f" ({table.fault})" for table in tables if table.fault)
    ties = {_ADDRESS: exchange.address} | ({"pakbus_router": exchange.router} if exchange.router else {})
    return Probe(", ".join(label + fact for label, fact in facts.items() if fact) + left_out, clock_s, offered, ties)


@contextmanager
def _opened(logger: schema.Logger, stop: threading.Event) -> Iterator[tuple[_Line, Exchange]]:
    with _Line(logger, stop, wait_s=max(_QUIET_S, 30 / logger.baud)) as line:
        exchange = Exchange(line, logger.baud, logger.pakbus_address)
        exchange.router = logger.pakbus_router
        try:
            yield line, exchange
        except PakBusError as error:
            is_there = isinstance(error, Denied | TurnedAway | reaching.Absent | reaching.Crowded)
            raise (Refusal if is_there else LinkError)(f"{logger.port}: {error}") from None


def _meet(logger: schema.Logger, cursor: Cursor, exchange: Exchange, commands: Commands) -> str:
    """Greets the station's logger. If that is gone and another answers, it greets that one, and says who it is."""
    if address := logger.pakbus_address or cursor.get(_ADDRESS):
        try:
            reaching.greet(exchange, address)
        except reaching.Absent as absent:
            if logger.pakbus_address:
                raise
            present = absent.others
        else:
            return ""
    else:
        present = exchange.roll_call()
    serials, ours = reaching.serial_numbers(exchange, commands, present), cursor.get("serial")
    found = [each for each in present if ours and serials[each] == ours] or present
    if len(found) > 1:
        raise reaching.Crowded(serials)
    reaching.greet(exchange, found[0])
    if serials[found[0]] == ours != "" or not (address or ours):
        return ""
    return f"PakBus address {found[0]}, serial number {serials[found[0]] or 'unknown'}"


def _call(logger: schema.Logger, cursor: Cursor, exchange: Exchange) -> Iterator[Collected]:
    commands = Commands(exchange, logger.security_code)
    if stranger := _meet(logger, cursor, exchange, commands):
        theirs = cursor[STRANGER] if cursor.get(STRANGER, {}).get("who") == stranger else {"who": stranger}
        try:
            for collected in _read(logger, theirs, exchange, commands, is_ours=False):
                moved = collected.cursor and cursor | {STRANGER: collected.cursor}
                yield Collected(collected.items, moved, stranger=stranger, caught_up=collected.caught_up)
        except PakBusError as error:
            raise PakBusError(
                f"the station's logger does not answer. At {stranger} another does, but {error}"
            ) from None
    else:
        yield from _read(logger, cursor, exchange, commands, is_ours=True)
    exchange.leave()


def _read(
    logger: schema.Logger, cursor: Cursor, exchange: Exchange, commands: Commands, *, is_ours: bool
) -> Iterator[Collected]:
    asked_s = exchange.now_s()
    clock_s = commands.clock_s()
    doubt_s = 2 * (exchange.now_s() - asked_s)  # a late answer makes a right clock look slow
    verdict = clock.judge(logger, clock_s)

    def read(name: str) -> Iterator[Collected]:
        nonlocal cursor
        known = calling.place_in(cursor, name)
        place = Place(**{key: known[key] for key in Place._fields if key in known})
        collection = Collection(commands, place, clock_s, exchange.now_s)
        for batch in collection.batches(name, _definitions[logger.port, exchange.address]):
            moved = batch.place != place or cursor.get(_ADDRESS) != exchange.address
            if moved:
                place, cursor = batch.place, calling.moved_on(cursor, batch.place._asdict())
                cursor[_ADDRESS] = exchange.address
            notices = [Notice(*news) for news in batch.news]
            yield Collected([batch.records] if batch.records else [], cursor if moved else None, notices)

    def is_of_the_table(error: Exception) -> bool:
        return isinstance(error, PakBusError) and not isinstance(error, Unanswered)

    for count, collected in enumerate(calling.each_table(logger.tables, read, is_of_the_table)):
        yield collected
        if count == 0 and is_ours:  # no sooner: whatever we yield says that the logger is being read
            yield verdict.report
            if verdict.correction_s is not None and abs(verdict.correction_s) > doubt_s:
                yield _set_clock(commands, clock_s, verdict.correction_s)


def _set_clock(commands: Commands, clock_s: float, correction_s: float) -> Collected:
    try:
        return clock.was_set(clock_s, correction_s) if commands.move_clock(correction_s) else Collected()
    except Denied:
        message = (
            f"the logger's clock is {clock.in_words(-correction_s)}, and it won't let us set it: "
            "[logger] security_code must be its code of level 1 or 2"
        )
        return Collected(notices=[Notice("clock_error", message, (clock_s + correction_s) // DAY_S * DAY_S)])


def _offered(commands: Commands, table: Table, baud: int) -> Offered:
    """With a day of records, if the line is fast enough, since `init` judges columns by the sun."""
    of_a_day = DAY_S * NANO // table.interval_ns if table.interval_ns else 0
    count = max(_FEWEST_SAMPLES, min(of_a_day, _SAMPLE_S * baud // 10 // table.record_bytes))
    reply = commands.collect(table, Mode.NEWEST, count)
    rows = reply.rows
    while reply.more and len(rows) < count:
        reply = commands.collect(table, Mode.FROM_NUMBER, (rows[-1].number + 1) % NUMBERS)
        rows = rows + reply.rows
    return Offered(table.layout, table.interval_ns / NANO or None, to_records(table, rows) if rows else None)


SOURCE = Source(collect=collect, probe=probe, usual_bauds=(115200, 9600), has_tables=True, repeats=True)

"""The `cr23x` protocol: we call the logger, and read its Final Storage."""

import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from gateway.links import calling, clock
from gateway.links.calling import CalledPort, Stopped
from gateway.links.source import Collected, Cursor, LinkError, Notice, Offered, Probe, Source
from gateway.settings import schema
from gateway.settings.apply import read_options
from station.core.records import Records, Skipped
from station.formats.campbell.arrays import of_array
from station.loggers.cr23x.commands import Ask, CallError, Commands
from station.loggers.cr23x.conversation import Conversation, survey

_READ_S = 0.05
_BITS_PER_BYTE = 10
_SURVEY_S = 30  # of reading back, for arrays that are seldom stored


def collect(logger: schema.Logger, cursor: Cursor, stop: threading.Event) -> Iterator[Collected]:
    options = read_options(logger)
    conversations: dict[str, Conversation] = {}  # each array is followed through the memory by itself

    def read(table: str) -> Iterator[Collected]:
        nonlocal cursor
        # After a fault it is begun again from its bookmark.
        conversation = conversations.pop(table, None) or Conversation(
            commands, of_array(options, table), calling.place_in(cursor, table)
        )
        for items, bookmark, events in conversation.catch_up():
            cursor = calling.moved_on(cursor, bookmark)
            named = [_with_id(item) if table != options.table else item for item in items]
            yield Collected(named, cursor, [Notice(*event) for event in events])
        conversations[table] = conversation
        yield Collected(health={"transfer": "binary" if conversation.memory.binary else "text"})

    with suppress(Stopped), _connected(logger, stop) as (port, commands):
        for _ in port.calls():
            yield from calling.each_table(logger.tables, read, lambda error: isinstance(error, CallError))
            # Only now, since arrays with no year are dated by the clock that stamped them.
            yield from _tend_clock(logger, commands)
            commands.hang_up()


def probe(logger: schema.Logger, _wait_s: float = 0) -> Probe:
    options = read_options(logger)
    with _connected(logger, threading.Event()) as (_, commands):
        status, holdings = survey(commands, options, _SURVEY_S * logger.baud // (2 * _BITS_PER_BYTE))
        clock_s = commands.clock().time_s
        commands.hang_up()
    facts = ("a mixed-array logger (CR23X or CR10X)", status.model, f"{status.used} locations filled")
    tables = [Offered(newest.layout, interval_s, newest) for newest, interval_s in holdings]
    return Probe(", ".join(filter(None, facts)), clock_s, tables)


def _with_id(item: Records | Skipped) -> Records | Skipped:
    """As in a file, a further array's unnamed fields carry its id, so that no setting can mix two arrays up."""
    if isinstance(item, Skipped):
        return item
    layout = item.layout
    columns = tuple(f"{layout.table}:{name}" if re.fullmatch(r"field\d+", name) else name for name in layout.columns)
    return replace(item, layout=replace(layout, columns=columns))


def _tend_clock(logger: schema.Logger, commands: Commands) -> Iterator[Collected]:
    clock_s, read_s = commands.clock().time_s, time.monotonic()
    report, correction_s = clock.judge(logger, clock_s)
    yield report
    if correction_s is not None:
        right_s = clock_s + correction_s
        commands.set_clock(lambda: right_s + time.monotonic() - read_s)
        yield clock.was_set(clock_s, correction_s)


@contextmanager
def _connected(logger: schema.Logger, stop: threading.Event) -> Iterator[tuple[CalledPort, Commands]]:
    byte_s = _BITS_PER_BYTE / logger.baud
    with CalledPort(logger, stop, _READ_S) as port:
        try:
            yield port, Commands(lambda ask: _exchange(port, ask, byte_s), logger.security_code)
        except CallError as error:
            raise LinkError(f"{logger.port}: {error}") from None


def _exchange(port: CalledPort, ask: Ask, byte_s: float) -> bytes:
    port.write(ask.data)
    quiet_s = time.monotonic() + ask.first_s + (len(ask.data) + 1) * byte_s
    deadline_s = quiet_s + ask.silence_s + 2 * ask.most_bytes * byte_s  # noise may never fall silent
    reply = b""
    while len(reply) < ask.most_bytes and not ask.whole(reply):
        late = time.monotonic() > quiet_s  # judged before the read, in case the host itself was held up
        if data := port.read():
            reply += data
            quiet_s = min(time.monotonic() + ask.silence_s + byte_s, deadline_s)
        if (late and not data) or time.monotonic() > deadline_s:
            break
    return reply


SOURCE = Source(collect=collect, probe=probe, usual_bauds=(9600,), has_tables=True, repeats=True)

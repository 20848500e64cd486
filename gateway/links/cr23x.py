"""The `cr23x` protocol: we call the logger, and read its Final Storage."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from gateway.links import clock
from gateway.links.port import Port
from gateway.links.source import Collected, Cursor, LinkError, Notice, Offered, Probe, Source
from gateway.settings import schema
from gateway.settings.apply import read_options
from station.loggers.cr23x.commands import Ask, CallError, Commands
from station.loggers.cr23x.conversation import Conversation, survey

_READ_S = 0.05
_BITS_PER_BYTE = 10


class _StoppedError(Exception):
    pass


def collect(logger: schema.Logger, cursor: Cursor, stop: threading.Event) -> Iterator[Collected]:
    options = read_options(logger)
    with suppress(_StoppedError), _connected(logger, stop) as commands:
        conversation = Conversation(commands, options, cursor)
        while not stop.is_set():
            next_call_s = time.monotonic() + logger.poll_seconds
            for items, bookmark, events in conversation.catch_up():
                yield Collected(items, bookmark, [Notice(*event) for event in events])
            yield Collected(health={"transfer": "binary" if conversation.memory.binary else "text"})
            # Only now, since arrays with no year are dated by the clock that stamped them.
            yield from _tend_clock(logger, commands)
            commands.hang_up()
            stop.wait(max(0, next_call_s - time.monotonic()))


def probe(logger: schema.Logger, _wait_s: float = 0) -> Probe:
    options = read_options(logger)
    with _connected(logger, threading.Event()) as commands:
        status, holdings = survey(commands, options)
        clock_s = commands.clock().time_s
        commands.hang_up()
    facts = ("a mixed-array logger (CR23X or CR10X)", status.model, f"{status.used} locations filled")
    tables = [Offered(newest.layout, interval_s, newest) for newest, interval_s in holdings]
    return Probe(", ".join(filter(None, facts)), clock_s, tables)


def _tend_clock(logger: schema.Logger, commands: Commands) -> Iterator[Collected]:
    clock_s, read_s = commands.clock().time_s, time.monotonic()
    report, correction_s = clock.judge(logger, clock_s)
    yield report
    if correction_s is not None:
        right_s = clock_s + correction_s
        commands.set_clock(lambda: right_s + time.monotonic() - read_s)
        yield clock.was_set(clock_s, correction_s)


@contextmanager
def _connected(logger: schema.Logger, stop: threading.Event) -> Iterator[Commands]:
    byte_s = _BITS_PER_BYTE / logger.baud
    with Port(logger.port or "", logger.baud, _READ_S) as port:
        try:
            yield Commands(lambda ask: _exchange(port, ask, byte_s, stop), logger.security_code)
        except CallError as error:
            raise LinkError(f"{logger.port}: {error}") from None


def _exchange(port: Port, ask: Ask, byte_s: float, stop: threading.Event) -> bytes:
    port.write(ask.data)
    quiet_s = time.monotonic() + ask.first_s + (len(ask.data) + 1) * byte_s
    deadline_s = quiet_s + ask.silence_s + 2 * ask.most_bytes * byte_s  # noise may never fall silent
    reply = b""
    while len(reply) < ask.most_bytes and not ask.whole(reply):
        if stop.is_set():
            raise _StoppedError
        late = time.monotonic() > quiet_s  # judged before the read, in case the host itself was held up
        if data := port.read():
            reply += data
            quiet_s = min(time.monotonic() + ask.silence_s + byte_s, deadline_s)
        if (late and not data) or time.monotonic() > deadline_s:
            break
    return reply


SOURCE = Source(collect=collect, probe=probe, usual_bauds=(9600,), has_tables=True, repeats=True)

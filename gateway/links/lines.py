"""The `lines` protocol: the logger prints each record, and we only listen."""

import threading
import time
from collections.abc import Iterator

from gateway.links.port import Port
from gateway.links.source import Collected, Cursor, LinkError, Probe, Source, offered
from gateway.settings import schema
from gateway.settings.apply import read_options
from station.core.records import Records
from station.loggers.lines import LineReader

_SILENCE_S = 3


def listen(logger: schema.Logger, cursor: Cursor, stop: threading.Event) -> Iterator[Collected]:
    columns = list(logger.columns)
    # New `columns` mean a new logger program: a header heard before them would misname its values.
    reader = LineReader(read_options(logger), cursor.get("header", "") if cursor.get("columns") == columns else "")
    with Port(logger.port or "", logger.baud, wait_s=0.5, keep_input=True) as port:
        yield Collected()
        heard_s: float | None = None
        try:
            while not stop.is_set():
                if data := port.read():
                    heard_s = time.monotonic()
                    yield Collected(reader.feed(data), {"header": reader.header, "columns": columns})
                elif heard_s is not None and time.monotonic() - heard_s > _SILENCE_S:
                    heard_s = None
                    yield Collected(reader.idle())
                else:
                    yield Collected()
        except LinkError:
            yield Collected(reader.idle())
            raise
        yield Collected(reader.idle())


def probe(logger: schema.Logger, wait_s: float) -> Probe:
    """Listens until the first record, and sends nothing."""
    stop, reason = threading.Event(), "nothing was printed"
    timer = threading.Timer(wait_s, stop.set)
    timer.start()
    try:
        for collected in listen(logger, {}, stop):
            for item in collected.items:
                if isinstance(item, Records):
                    return Probe("a logger that prints its records", None, [offered(item)])
                reason = f"{item.reason}: {item.text[:80]!r}"
    finally:
        timer.cancel()
    raise LinkError(f"no record in {wait_s:g} s of listening ({reason})")


SOURCE = Source(collect=listen, probe=probe, usual_bauds=(9600,), has_tables=False, repeats=False)

"""What every link is: a function that gives what it collects, until it is stopped or fails."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gateway.settings import schema
from gateway.system.errors import Failure
from station.core.records import Layout, Records, Skipped

Cursor = dict[str, Any]  # the link's own note of where it is, as JSON
Health = dict[str, str | float]  # for `status`


class LinkError(Failure):
    """The logger can't be read now. The link is started again, from the last stored cursor."""


class Notice(NamedTuple):
    """Becomes an event."""

    kind: str
    message: str
    stamp_s: float  # on the logger's clock


@dataclass(frozen=True)
class Collected:
    """Stored in one transaction. An empty one says that the link is up, and a link gives one at each turn."""

    items: Sequence[Records | Skipped] = ()
    cursor: Cursor | None = None  # None leaves it as it was
    notices: Sequence[Notice] = ()
    health: Health = field(default_factory=dict)


class Offered(NamedTuple):
    """A table or array that a logger holds."""

    layout: Layout
    interval_s: float | None  # None if it is not stored at a fixed interval
    newest: Records | None  # a few of its latest records


class Probe(NamedTuple):
    """What a logger says of itself, for `init` and `doctor`."""

    description: str  # model, serial number and program, as far as it tells
    clock_s: float | None  # from 1970, on its own clock
    tables: list[Offered]


# In the settings that a link gets, `port` is resolved and `utc_offset` is never None.
Link = Callable[[schema.Logger, Cursor, threading.Event], Iterator[Collected]]

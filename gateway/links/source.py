"""What a source of live records is: it yields records and a cursor, and the service stores them."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from gateway.settings import schema
from gateway.system.errors import Failure
from station.core.arrays import distinct
from station.core.records import Layout, Records, Skipped
from station.readings.spacing import whole_seconds

Cursor = dict[str, Any]  # the link's own note of where it is, as JSON
Health = dict[str, str | float]  # for `status`
STRANGER = "stranger"  # in a cursor: that of another logger which has answered, with `who` it is


class LinkError(Failure):
    """The logger can't be read now. The link is started again, from the last stored cursor."""


class Refusal(LinkError):
    """A logger is there, at this speed and with this protocol, and won't be read as we ask."""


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
    trouble: str | None = None  # what is wrong though the link is up; None leaves it as it was
    stranger: str = ""  # who gave it, if that is not the logger that the station is tied to
    caught_up: bool = False  # a source that `repeats` says so when it has given all that it holds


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
    ties: Mapping[str, int] = {}  # the keys of [logger] that name this very logger


@dataclass(frozen=True, kw_only=True)
class Source:
    """In the settings that it gets, `port` is resolved and `utc_offset` is never None."""

    collect: Callable[[schema.Logger, Cursor, threading.Event], Iterator[Collected]]  # until it is stopped, or fails
    probe: Callable[[schema.Logger, float], Probe]  # it may listen for so many seconds
    usual_bauds: tuple[int, ...]  # none where `port` is no serial line
    has_tables: bool  # it is asked for those that `table` names
    repeats: bool  # what was not stored can be had again


def source_of(protocol: str) -> Source:
    """Only the one in use is loaded."""
    source: Source = import_module(f"gateway.links.{protocol}").SOURCE
    return source


def offered(records: Records) -> Offered:
    """A table that is known by its records alone."""
    steps_s, counts = np.unique(np.diff(distinct(whole_seconds(records.stamp_s))), return_counts=True)
    return Offered(records.layout, float(steps_s[counts.argmax()]) if len(counts) else None, records)

"""What every route is given, and what it gives back."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import msgspec

from gateway.archive.database import Archive
from gateway.exports.choice import Choice
from gateway.health.silence import Silence
from gateway.settings.load import Settings
from gateway.system.errors import Mistake
from station.core.times import parse_day
from station.setup import Setup

Query = dict[str, str]


class Response(NamedTuple):
    body: bytes | Iterable[bytes]
    kind: str
    status: int = 200
    headers: tuple[tuple[str, str], ...] = ()


@dataclass
class Live:
    """What the service tells the routes."""

    settings: Settings
    setup: Setup
    silence: Silence
    health: Mapping[str, object] = field(default_factory=dict)

    @property
    def data_dir(self) -> Path:
        return self.settings.data_dir

    @property
    def has_forms(self) -> bool:
        return self.settings.web.forms and bool(self.settings.web.password)

    @contextmanager
    def reading(self) -> Iterator[Archive]:
        with Archive(self.data_dir) as archive, archive.transaction(write=False):
            yield archive


def as_json(content: object, code: int = 200) -> Response:
    return Response(msgspec.json.encode(content), "application/json", code)


def day_in(query: Query, key: str) -> int | None:
    if key not in query:
        return None
    if (day := parse_day(query[key])) is None:
        raise Mistake(f"`{key}` must be a date such as 2024-06-30")
    return day


def choice_in(query: Query, periods: Iterable[str]) -> Choice:
    if (period := query.get("period", "day")) not in periods:
        raise Mistake(f"`period` must be one of {', '.join(periods)}")
    plane, channel = (None, query.get("channel")) if period == "drift" else (query.get("plane"), None)
    columns = query["columns"].split(",") if "columns" in query else ()
    return Choice(period, day_in(query, "from"), day_in(query, "to"), plane, channel, query.get("table"), columns)

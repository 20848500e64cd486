"""What InfluxDB's answers mean: a fault of the server, or one of the rows."""

import json
import re
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

# A wrong URL or a proxy may answer 400 too, and that must not condemn the rows.
BLAMES_LINES = re.compile(r"partial write|unable to parse|type conflict|errors encountered on line", re.IGNORECASE)
BLAMES_AGE = re.compile(r"(beyond|outside( of)?( the)?) retention", re.IGNORECASE)


class Outage(Exception):
    """Nothing can be stored for now. The message says why, and the remedy."""

    def __init__(self, message: str, status: int = 0, retry_after_s: float = 0) -> None:
        super().__init__(message)
        self.status = status
        self.retry_after_s = retry_after_s


class Rejected(Exception):
    """The database is well, but objects to something in this request."""

    def __init__(self, said: str) -> None:
        super().__init__(_shortened(said))
        self._said = said

    @property
    def partial(self) -> bool:
        """Whether the lines that were not at fault are stored."""
        return "partial write" in self._said

    @property
    def too_old(self) -> bool:
        """Whether it keeps no points that far back."""
        return bool(BLAMES_AGE.search(self._said)) and not re.search("upper bound|future", self._said, re.IGNORECASE)

    @property
    def dropped(self) -> int:
        """At least so many points were at fault: the server counts those of one shard and one cause."""
        found = re.search(r" dropped=(\d+)( for database: \S+ for retention policy: \S+)?$", self._said)
        return int(found[1]) if found else 0


class NoDeletes(Exception):
    """The server has no way to delete points."""


def words_of(error: BaseException | None) -> str:
    return _shortened(said_by(error))


def _shortened(line: str) -> str:
    return line if len(line) <= 300 else f"{line[:270]}…{line[-29:]}"


def said_by(error: BaseException | None) -> str:
    """The server's own explanation, on one line."""
    text = getattr(error, "body", None) or getattr(error, "reason", None) or ""
    with suppress(ValueError, TypeError, AttributeError):
        answer = json.loads(text)
        text = answer.get("message") or answer.get("error") or text
    return " ".join((text.decode(errors="replace") if isinstance(text, bytes) else str(text)).split())


def seconds_of(retry_after: str | None) -> float:
    """Retry-After holds seconds or a date."""
    with suppress(ValueError, TypeError, OverflowError):
        if retry_after and retry_after.strip().isdigit():
            return float(retry_after)
        return (parsedate_to_datetime(retry_after or "") - datetime.now(UTC)).total_seconds()
    return 0

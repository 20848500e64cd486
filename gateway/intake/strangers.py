"""A logger that answers in place of the station's. Its records are kept, but out of the series until it is accepted."""

import time

from gateway.archive import events, progress, sources
from gateway.archive.database import Archive
from gateway.links.source import STRANGER, Cursor
from station.core.arrays import DAY_S

_ANSWERING = "strangers"  # by the name of the logger that each stands in for: its source
_SOURCE, _FORMER = "source", "former"  # in the cursor of one that was accepted


def warning(who: str) -> str:
    return (
        f"the station's logger does not answer, and another does ({who}). Its records are held out of the series. "
        "If it is the station's now, run `heliogate mark accept`"
    )


def note(archive: Archive, logger: str, who: str) -> int | None:
    """Who answers for this logger now; nobody else, if `who` is empty. Gives the stranger's source."""
    noted = archive.recall(_ANSWERING) or {}
    source = _source(archive, logger, who) if who else None
    if source != noted.get(logger):
        archive.remember(_ANSWERING, noted | {logger: source})
        if source and not sources.is_active(archive, source):
            span = progress.span(archive)
            time_s = span.until_s if span else int(time.time()) // DAY_S * DAY_S
            events.add_another(archive, time_s, "logger_stranger", *events.of_logger(logger, warning(who)))
    return source


def waiting(archive: Archive) -> int | None:
    """The source of one that answers now. Once the station's own logger is back, there is none to accept."""
    answering: list[int | None] = list((archive.recall(_ANSWERING) or {}).values())
    return next((source for source in answering if source and not sources.is_active(archive, source)), None)


def accepted_as(cursor: Cursor) -> int | None:
    """The source of this cursor's logger, if it once was a stranger: undoing the mark takes all its records out."""
    return cursor.get(_SOURCE)


def settled(archive: Archive, logger: str, cursor: Cursor) -> Cursor:
    """The cursor of the logger that the operator has named last."""
    if _SOURCE in cursor and not sources.is_active(archive, cursor[_SOURCE]):
        return dict(cursor[_FORMER])
    if STRANGER in cursor and sources.is_active(archive, source := _source(archive, logger, cursor[STRANGER]["who"])):
        return {**cursor[STRANGER], _SOURCE: source, _FORMER: cursor}
    return cursor


def _source(archive: Archive, logger: str, who: str) -> int:
    return sources.of_a_stranger(archive, f"{logger or 'the logger'} at {who}")

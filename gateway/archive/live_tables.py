"""What the loggers have given live: each table's stamps, and its headers."""

from typing import Any

from gateway.archive import raw, sources
from gateway.archive.database import Archive
from station.core.records import Layout

STAMPS = "live stamps"  # by table: the earliest, the newest and the previous that it gave
_LAYOUTS = "live layouts"


def stamps_s(archive: Archive) -> dict[str, list[float]]:
    noted: Any = archive.recall(STAMPS) or {}
    if isinstance(noted, list):  # from a release that read one table
        return {layout.table: noted for layout in layouts(archive)} or {"": noted}
    return dict(noted)


def stamps_of(archive: Archive, logger: str) -> list[list[float] | None]:
    """It changes whenever this logger gives a record."""
    noted = archive.recall(STAMPS) or {}
    by_table = {"": noted} if isinstance(noted, list) else noted
    return [each for table, each in sorted(by_table.items()) if Layout(table, (), ()).logger == logger] or [None]


def layouts(archive: Archive) -> list[Layout]:
    stored = raw.layouts(archive)
    return [stored[each] for each in _layout_ids(archive) if each in stored]


def note(archive: Archive, layout: Layout, seen_s: list[float]) -> None:
    archive.remember(_LAYOUTS, sorted({*_layout_ids(archive), raw.layout_id_of(archive, layout)}))
    archive.remember(STAMPS, stamps_s(archive) | {layout.table: seen_s})


def _layout_ids(archive: Archive) -> list[int]:
    noted: list[int] | None = archive.recall(_LAYOUTS)
    if noted is None and (source := archive.one("SELECT id FROM source WHERE kind = 'live' AND digest = ''")):
        return sources.layouts_of(archive, source)
    return noted or []

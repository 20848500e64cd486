"""Whether a table's rows are days, and which day each describes."""

from collections.abc import Sequence
from dataclasses import replace

from station.core.arrays import DAY_S, HOUR_S
from station.core.records import FormatError, Stamps
from station.formats.text.rows import Shape
from station.formats.text.stamp_names import role_of, words_of
from station.formats.text.stamps import date_and_time

_DAILY_WORDS = {"day", "daily", "dia", "diario", "diaria", "diarios"}
_ENOUGH_DAYS = 5  # fewer may be stray records of a table of intervals, unless they keep to one hour of the day


def with_period(shape: Shape, rows: Sequence[Sequence[str]]) -> Shape:
    """The shape, saying whether its rows are days, as far as the first of them show."""
    texts = [shape.stamp.text(cells) for cells in rows]
    stamps = {text: parts for text in texts if (parts := date_and_time(text))}
    dates, times_s = {date for date, _ in stamps.values()}, {time_s for _, (time_s, _) in stamps.values()}
    kind: Stamps = "interval"
    if shape.by_logger:
        named_daily = not _DAILY_WORDS.isdisjoint(words_of(shape.layout.table)[-1:])
        if (len(times_s) == 1 and len(stamps) > 1) or (named_daily and times_s <= {0, DAY_S}):
            kind = "day-end"
    elif times_s == {0} and len(texts) > 2 * len(set(texts)) + 2:
        raise FormatError(
            "rows share their dates and no column gives the time: name that column `time`, or save one station a file"
        )
    elif _one_a_day(len(stamps), len(dates), times_s) or (times_s == {0} and _reads_as_date(shape, texts)):
        kind = "day-end" if shape.layout.stamped_at == "end" or DAY_S in times_s else "date"
    timed = kind == "date" and times_s != {0}
    layout = replace(
        shape.layout,
        stamps=kind,
        utc_offset_h=None
        if kind == "date" and not (timed and shape.layout.utc_offset_h == 0)
        else shape.layout.utc_offset_h,
        stamped_at=shape.layout.stamped_at if kind == "interval" else None,
    )
    return replace(shape, layout=layout, days_bear_an_hour=timed)


def _one_a_day(stamps: int, dates: int, times_s: set[float]) -> bool:
    if dates < 2 or dates < 0.9 * stamps:
        return False
    return dates >= _ENOUGH_DAYS or max(times_s) - min(times_s) <= 3 * HOUR_S


def _reads_as_date(shape: Shape, texts: Sequence[str]) -> bool:
    """Whether a lone stamp at midnight is a day's, by its column or by having no time."""
    if shape.stamp.time is not None or shape.layout.stamped_at == "end":
        return False
    return role_of(shape.stamp_names[0]) == "date" or not any(":" in text for text in texts)

"""Looks in the archive for the set-up mistakes that the checks know."""

from gateway.archive import chunks, corrected, events, progress, raw
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from station import sun
from station.core.arrays import DAY_S, Floats, ratio
from station.core.records import Layout
from station.core.series import Series
from station.quality import diagnosis
from station.quality.check import Finding, History
from station.quality.diagnosis import Days
from station.quality.screening import findings_in
from station.readings import gathering
from station.setup import Setup

_BATCH_DAYS = 120
_BATCH_RECORDS = 100_000
_WATCHED_DAYS = 21


def examine(archive: Archive, setup: Setup, days: range) -> list[Finding]:
    """From the derived rows of these days, which must be up to date."""
    seen = _survey(archive, setup, days)
    return findings_in(
        History(
            site=setup.site,
            logger_offset_h=setup.logger_offset_h,
            days=seen,
            clearness=seen.clearness if seen else _daily_clearness(archive, setup, days),
            earlier_days=lambda: _survey(archive, setup, range(days.start - _BATCH_DAYS, days.start)),
            tables_on=lambda day: _tables_on(archive, setup, day),
        )
    )


def standing(archive: Archive) -> list[str]:
    """The kinds of mistake that `watch` saw when it last looked."""
    kinds: list[str] = (archive.recall("advice") or (None, []))[1]
    return kinds


def watch(archive: Archive, setup: Setup) -> None:
    """Once for each new day, look at the last few. A finding is an event when it appears, not while it lasts."""
    span, (last_day, known) = progress.span(archive), archive.recall("advice") or (None, [])
    if span is None or (today := span.days(setup)[-1]) == last_day:
        return
    findings = examine(archive, setup, range(today - _WATCHED_DAYS, today))
    with archive.transaction():
        for kind, message in findings:
            if kind not in known:
                events.add(archive, setup.midnight_s(today), kind, "global", message)
        archive.remember("advice", (today, [kind for kind, _ in findings]))


def _daily_clearness(archive: Archive, setup: Setup, days: range) -> Floats:
    series = gathering.gather(corrected.load(archive, setup, days), setup).days["global"]
    top_mj_m2 = sun.daily(setup.site, setup.days_closed_by(series.end_s).astype("datetime64[D]"))[0]
    return ratio(series.value * DAY_S / 1e6, top_mj_m2)


def _survey(archive: Archive, setup: Setup, days: range) -> Days | None:
    parts = []
    for batch in raw.batches(archive, days, _BATCH_RECORDS, _BATCH_DAYS):
        stored = chunks.between(archive, Stream("interval"), *progress.time_range(setup, "interval", batch))
        if len(stored) > 1:
            parts.append(
                diagnosis.survey(setup.site, stored.time_s, chunks.numbers(stored, "interval", "measured_w_m2"))
            )
    return Days.joined(parts) if parts else None


def _tables_on(archive: Archive, setup: Setup, day: int) -> list[tuple[Layout, Series]]:
    tables = (table.records for table in corrected.load(archive, setup, range(day, day + 1)))
    return [(each.layout, gathering.spans(each, setup)) for each in tables if each.layout.stamps == "interval"]

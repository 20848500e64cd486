"""Set-up mistakes that show in the data, each in words and with its remedy."""

from typing import NamedTuple

from gateway.archive import chunks, corrected, events, progress
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.system.times import day_text, duration_text
from station import sun
from station.core.arrays import DAY_S, Floats, ratio
from station.quality import diagnosis
from station.quality.diagnosis import Days, Episode
from station.readings import gathering
from station.setup import Setup

_BATCH_DAYS = 120
_WATCHED_DAYS = 21
_MOST_EPISODES = 20


class Finding(NamedTuple):
    kind: str
    message: str


def examine(archive: Archive, setup: Setup, days: range) -> list[Finding]:
    """From the derived rows of these days, which must be up to date."""
    parts = [
        seen
        for first in days[::_BATCH_DAYS]
        if (seen := _survey(archive, setup, range(first, min(first + _BATCH_DAYS, days.stop))))
    ]
    findings = _zone(setup)
    if not parts:
        return findings + _scale(_daily_clearness(archive, setup, days))
    seen = Days.joined(parts)
    if diagnosis.wrong_hemisphere(setup.site, seen):
        message = (
            "the days are long when they should be short, so the sign of [station] latitude is wrong: "
            f"south is negative, try latitude = {-setup.site.latitude_deg:g}"
        )
        findings.append(Finding("latitude", message))
    else:
        findings += _scale(seen.clearness)
    return findings + _timing(archive, setup, days, seen)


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


def _zone(setup: Setup) -> list[Finding]:
    site = setup.site
    if abs((site.utc_offset_h - site.longitude_deg / 15 + 12) % 24 - 12) < 3.5 or abs(site.latitude_deg) > 66:
        return []
    message = (
        f"[station] longitude = {site.longitude_deg:g} and utc_offset = {site.utc_offset_h:g} don't belong together: "
        "both are negative west of Greenwich. If the logger keeps UTC, say that with [logger] utc_offset = 0"
    )
    return [Finding("zone", message)]


def _daily_clearness(archive: Archive, setup: Setup, days: range) -> Floats:
    series = gathering.gather(corrected.load(archive, setup, days), setup).days["global"]
    top_mj_m2 = sun.daily(setup.site, setup.days_closed_by(series.end_s).astype("datetime64[D]"))[0]
    return ratio(series.value * DAY_S / 1e6, top_mj_m2)


def _scale(clearness: Floats) -> list[Finding]:
    times = diagnosis.wrong_scale(clearness)
    if times is None:
        return []
    factor = max(times, 1 / times)
    if not 300 < factor < 4000:
        cause = "check the unit, scale and sensitivity of [channels] global"
    elif times < 1:
        factor, cause = 1000, 'it looks like kW/m2 taken for W/m2: set unit = "kW/m2" in [channels] global'
    else:
        factor, cause = 1000, "it looks like W/m2 taken for kW/m2, or kJ for MJ: mend `unit` in [channels] global"
    return [
        Finding(
            "unit", f"global radiation is about {factor:.0f} times too {'small' if times < 1 else 'large'}; {cause}"
        )
    ]


def _timing(archive: Archive, setup: Setup, days: range, seen: Days) -> list[Finding]:
    episodes, also_right = diagnosis.off_noon(seen)
    if len(episodes) == 1 and not also_right and not _right_before(archive, setup, days):
        return [Finding("off_noon", _always_off(archive, setup, episodes[0]))]
    return [
        Finding("clock_shifted", _for_a_while(episode, episode.last_day == seen.day[-1]))
        for episode in episodes[-_MOST_EPISODES:]
    ]


def _right_before(archive: Archive, setup: Setup, days: range) -> bool:
    """Whether the same settings centred the daylight in the months before, so that the clock must have moved."""
    earlier = _survey(archive, setup, range(days.start - _BATCH_DAYS, days.start))
    return earlier is not None and diagnosis.off_noon(earlier)[1]


def _survey(archive: Archive, setup: Setup, days: range) -> Days | None:
    stored = chunks.between(archive, Stream("interval"), *progress.time_range(setup, "interval", days))
    return (
        diagnosis.survey(setup.site, stored.time_s, chunks.numbers(stored, "interval", "measured_w_m2"))
        if len(stored) > 1
        else None
    )


def _rounded_s(late_min: float) -> int:
    """Clocks go wrong by whole hours far more often than not."""
    step_min = 60 if abs(late_min - 60 * round(late_min / 60)) < 20 else 30
    return 60 * step_min * round(late_min / step_min)


def _symptom(episode: Episode) -> str:
    side = "after" if episode.late_min > 0 else "before"
    return f"the day's curve is centred about {duration_text(_rounded_s(episode.late_min))} {side} solar noon"


def _always_off(archive: Archive, setup: Setup, episode: Episode) -> str:
    late_s, longitude_deg = _rounded_s(episode.late_min), setup.site.longitude_deg
    if abs(longitude_deg) > 5 and abs((episode.late_min - 8 * longitude_deg + 720) % 1440 - 720) < 20:
        return f"{_symptom(episode)}: the sign of [station] longitude looks wrong, try longitude = {-longitude_deg:g}"
    tables = [table.records for table in corrected.load(archive, setup, range(episode.last_day, episode.last_day + 1))]
    logged = [records for records in tables if records.layout.stamps == "interval"]
    zones = {records.layout.utc_offset_h for records in logged}
    if None in zones or not zones:
        offset_h = (setup.logger_offset_h + late_s / 3600 + 11) % 24 - 11
        remedy = f"the UTC offset of the stamps looks wrong, try [logger] utc_offset = {offset_h:g}"
    else:
        remedy = f"check [station] longitude. If the stamps' own UTC offset is wrong: {_command(episode, False)}"
    if any(-late_s in gathering.spans(records, setup).duration_s for records in logged):
        remedy += '. Or the stamps mark the start of each interval: then set [logger] stamps = "start"'
    return f"{_symptom(episode)}: {remedy}"


def _for_a_while(episode: Episode, goes_on: bool) -> str:
    period = f"from {day_text(episode.first_day)} " + ("on" if goes_on else f"to {day_text(episode.last_day)}")
    cause = (
        "the logger seems to have gone onto summer time"
        if _rounded_s(episode.late_min) == 3600
        else "its clock seems off"
    )
    return f"{period}, {_symptom(episode)}: {cause}. To mend it: {_command(episode, goes_on)}"


def _command(episode: Episode, goes_on: bool) -> str:
    until = "" if goes_on else f" --to {day_text(episode.last_day)}"
    amount = f"--{'ahead' if episode.late_min > 0 else 'behind'} {duration_text(_rounded_s(episode.late_min))}"
    return f"heliogate mark clock --from {day_text(episode.first_day)}{until} {amount}"

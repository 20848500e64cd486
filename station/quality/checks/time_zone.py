"""A longitude and a UTC offset that don't belong together."""

from station.quality.check import Check, Finding, History


def _find(history: History) -> list[Finding]:
    site = history.site
    if abs((site.utc_offset_h - site.longitude_deg / 15 + 12) % 24 - 12) < 3.5 or abs(site.latitude_deg) > 66:
        return []
    message = (
        f"[station] longitude = {site.longitude_deg:g} and utc_offset = {site.utc_offset_h:g} don't belong together: "
        f"both are negative west of Greenwich, and this longitude is near {round(site.longitude_deg / 15)} hours "
        "from UTC. If the logger keeps UTC, say that with [logger] utc_offset = 0"
    )
    return [Finding("zone", message)]


CHECK = Check(find=_find)

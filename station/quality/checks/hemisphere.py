"""A latitude with the wrong sign."""

from station import sun
from station.core.arrays import median
from station.core.site import Site
from station.quality.check import Check, Finding, History
from station.quality.diagnosis import STEADY_DAYS, Days


def wrong_hemisphere(site: Site, days: Days) -> bool:
    """Whether the winter's days are longer than they can be at this latitude."""
    here_h = sun.daily(site, days.day.astype("datetime64[D]"))[1]
    # A low sun is too dim to count, so measured days are short anyway: only an excess proves anything.
    short = here_h < 11.25
    return bool(short.sum() >= STEADY_DAYS and median(days.lit_h[short] - here_h[short]) > 0.5)


def _find(history: History) -> list[Finding]:
    if history.days is None or not wrong_hemisphere(history.site, history.days):
        return []
    message = (
        "the days are long when they should be short, so the sign of [station] latitude is wrong: "
        f"south is negative, try latitude = {-history.site.latitude_deg:g}"
    )
    return [Finding("latitude", message)]


CHECK = Check(find=_find)

"""The logger's clock against the host's, which counts only while it is synchronised."""

import ctypes
import time
from typing import NamedTuple

from gateway.links.source import Collected, Notice
from gateway.settings import schema
from station.core.arrays import DAY_S, HOUR_S

_SET_ABOVE_S = 5
REPORT_ABOVE_S = 120
_TIME_ERROR = 5  # adjtimex's answer while no time service disciplines the clock


class Verdict(NamedTuple):
    report: Collected  # for the link to yield
    correction_s: float | None  # to add to the logger's clock; None to leave it alone


def host_is_synchronised() -> bool:
    adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None)
    # A zeroed struct timex, with room to spare, only reads.
    return adjtimex is not None and 0 <= adjtimex(ctypes.create_string_buffer(512)) < _TIME_ERROR


def error_s(logger: schema.Logger, clock_s: float) -> float:
    """How far a clock reading that was just taken is ahead of the host's."""
    return clock_s - time.time() - (logger.utc_offset or 0) * HOUR_S


def in_words(ahead_s: float) -> str:
    size, unit = next(
        pair
        for pair in ((DAY_S, "days"), (HOUR_S, "hours"), (60, "minutes"), (1, "s"))
        if abs(ahead_s) >= 2 * pair[0] or pair[0] == 1
    )
    return f"{abs(ahead_s) / size:.0f} {unit} {'ahead' if ahead_s > 0 else 'behind'}"


def judge(logger: schema.Logger, clock_s: float) -> Verdict:
    ahead_s, trusted = error_s(logger, clock_s), host_is_synchronised()
    health: dict[str, str | float] = {
        "clock_error_s": round(ahead_s),
        "host_clock": "synchronised" if trusted else "not synchronised",
    }
    if trusted and logger.set_clock and abs(ahead_s) > _SET_ABOVE_S:
        return Verdict(Collected(health=health), -ahead_s)
    notices = []
    if trusted and abs(ahead_s) > REPORT_ABOVE_S:
        message = f"the logger's clock is {in_words(ahead_s)}: set it, or check [logger] utc_offset"
        notices.append(Notice("clock_error", message, (clock_s - ahead_s) // DAY_S * DAY_S))  # one a day
    return Verdict(Collected(notices=notices, health=health), None)


def was_set(clock_s: float, correction_s: float) -> Collected:
    """For the link to yield once the logger has taken the correction."""
    message = f"the logger's clock was {in_words(-correction_s)}, and has been set"
    return Collected(notices=[Notice("clock_set", message, clock_s + correction_s)], health={"clock_error_s": 0})

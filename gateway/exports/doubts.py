"""How many days are in doubt, in a line."""

from collections import Counter

from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.exports import rows
from station.setup import Setup


def summary(archive: Archive, setup: Setup, days: range, plane: str = "") -> str | None:
    doubts = rows.table(archive, setup, Stream("day", plane), days).texts["doubts"]
    each_day = [doubts.words[code] for code in doubts.codes.tolist() if code >= 0 and doubts.words[code]]
    if not each_day:
        return None
    reasons = Counter(reason for words in each_day for reason in words.split("|"))
    counts = ", ".join(f"{reason} on {count}" for reason, count in reasons.most_common())
    return f"{len(each_day)} of {len(doubts.codes)} days are doubtful ({counts})"

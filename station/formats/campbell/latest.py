"""The records that a growing file's reader keeps, to read the next ones by."""

from collections import defaultdict

KEPT_RECORDS = 8  # of each table or array: enough to tell a daily one, and how midnight is written
_KEPT_ARRAYS = 16


def latest(kinds: list[str]) -> list[int]:
    """The places of the last few of each kind."""
    places: dict[str, list[int]] = defaultdict(list)
    for at in reversed(range(len(kinds))):
        if (kinds[at] in places or len(places) < _KEPT_ARRAYS) and len(places[kinds[at]]) < KEPT_RECORDS:
            places[kinds[at]].append(at)
    return sorted(at for some in places.values() for at in some)

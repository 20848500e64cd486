"""The spells of the findings that stand: what the rows were derived with."""

from collections.abc import Sequence

from gateway.archive import progress
from gateway.archive.database import Archive
from station.core.doubts import Doubt, Spell

_KEY = "spells"


def standing(archive: Archive) -> tuple[Spell, ...]:
    return tuple(
        Spell(Doubt[name], channel, first_day, last_day, size, error, tuple(slots))
        for name, channel, first_day, last_day, size, error, slots in archive.recall(_KEY) or []
    )


def replace(archive: Archive, spells: Sequence[Spell], days: range) -> None:
    """Those of `days` on which anything differs are derived again."""
    old = standing(archive)
    if old == tuple(spells):
        return
    before, after = (_by_day(each, days) for each in (old, spells))
    progress.mark_changed(archive, [day for day in days if before.get(day) != after.get(day)])
    archive.remember(_KEY, [[each.doubt.name, *each[1:]] for each in spells])


def _by_day(spells: Sequence[Spell], days: range) -> dict[int, int]:
    """A number that stands for all that bears on each day."""
    found: dict[int, int] = {}
    for spell in spells:
        for day in range(max(spell.first_day, days.start), min(spell.last_day + 1, days.stop)):
            found[day] = hash((found.get(day), spell.doubt, spell.channel, repr(spell[4:])))
    return found

"""What drift needs of each day's hours. It is kept by blocks of days, so a review reads only those that changed."""

import numpy as np

from gateway.archive import chunks
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from station.core.arrays import DAY_S, HOUR_S, Floats, Ints, ratio
from station.core.columns import Table, independent_sunshine_h
from station.drift import SunnyHours
from station.setup import Setup

_PERIOD = "best hours"  # of chunks that are never published
_BLOCK_DAYS = 32
_HIGH_SUN_MJ_M2 = 1.2  # of H0 in an hour: the sun is some 15° up
_UNBROKEN_H = 0.95


def of_days(archive: Archive, setup: Setup, days: Ints) -> tuple[SunnyHours, Floats]:
    """For consecutive days, the sums of the sunny hours, and the clearness of the second best hour."""
    blocks = range(int(days[0]) // _BLOCK_DAYS, int(days[-1]) // _BLOCK_DAYS + 1)
    kept = {block: cells for _, _, block, _, cells in archive.verified("chunk", "WHERE period = ?", _PERIOD)}
    for block in (each for each in blocks if each not in kept):
        kept[block] = _of_block(archive, setup.midnight_s(block * _BLOCK_DAYS)).T.astype("<f8").tobytes()
        archive.sql.execute(
            "INSERT INTO chunk VALUES (?1, '', ?2, 8, ?3, checksum(?1, '', ?2, 8, ?3))", (_PERIOD, block, kept[block])
        )
    numbers = np.frombuffer(b"".join(kept[block] for block in blocks), "<f8").reshape(-1, 4)
    *sums, best_clearness = numbers[days - blocks.start * _BLOCK_DAYS].T
    return SunnyHours(*sums), best_clearness


def forget(archive: Archive, days: range) -> None:
    query = "DELETE FROM chunk WHERE period = ? AND tag = '' AND day BETWEEN ? AND ?"
    archive.sql.execute(query, (_PERIOD, days[0] // _BLOCK_DAYS, days[-1] // _BLOCK_DAYS))


def own_sum_mj_m2(table: Table) -> Floats:
    """The sensor's own: a measured period's `global_mj_m2` may also hold an estimate of its twilight."""
    return np.where(table.texts["global_source"].equals("measured"), table.numbers["measured_mj_m2"], np.nan)


def _of_block(archive: Archive, first_s: int) -> Floats:
    stored = chunks.between(archive, Stream("hour"), first_s + 1, first_s + _BLOCK_DAYS * DAY_S)
    high = chunks.numbers(stored, "hour", "extraterrestrial_mj_m2") >= _HIGH_SUN_MJ_M2
    hours = chunks.decode(archive, "hour", stored[high])
    by_day = np.zeros((2, _BLOCK_DAYS * 24))
    by_day[:, (hours.time_s - first_s - 1) // HOUR_S] = own_sum_mj_m2(hours), hours.numbers["extraterrestrial_mj_m2"]
    # The first may be a cloud's bright edge. Each is sorted by itself, so a wrong clock changes nothing.
    second_mj_m2, top_mj_m2 = np.sort(np.nan_to_num(by_day).reshape(2, -1, 24))[..., -2]
    # A card says how long the sun shone, not when.
    unbroken = (independent_sunshine_h(hours) >= _UNBROKEN_H) & ~hours.texts["sunshine_source"].equals("card")
    hours = hours[unbroken & np.isfinite(own_sum_mj_m2(hours))]
    parts = None, hours.numbers["measured_mj_m2"], hours.numbers["extraterrestrial_mj_m2"]
    sums = [np.bincount((hours.time_s - 1 - first_s) // DAY_S, part, _BLOCK_DAYS) for part in parts]
    return np.array([*sums, np.where(second_mj_m2 > 0, ratio(second_mj_m2, top_mj_m2), np.nan)])

"""Made-up 5-minute records of a CR1000 at Botucatu, for timing only. About one day in thirty is a gap to fill."""

from pathlib import Path

import numpy as np

from station import sun
from station.core.arrays import DAY_S, HOUR_S

LATITUDE, LONGITUDE, UTC_OFFSET = -22.85, -48.43, -3
STEP_S = 300
PER_HOUR, PER_DAY = HOUR_S // STEP_S, DAY_S // STEP_S
_START = np.datetime64("2010-01-01T00:00:00")
_HEADER = (
    '"TOA5","bench","CR1000","1","CR1000.Std.32","CPU:solar.CR1","1","Min5"\r\n'
    '"TIMESTAMP","RECORD","SlrW_Avg","SunMin_Tot"\r\n"TS","RN","W/m^2","min"\r\n"","","Avg","Tot"\r\n'
)
_SITE = sun.Site(latitude_deg=LATITUDE, longitude_deg=LONGITUDE, altitude_m=0, utc_offset_h=UTC_OFFSET)


def settings(station_id: str) -> str:
    return (
        f'[station]\nid = "{station_id}"\nlatitude = {LATITUDE}\nlongitude = {LONGITUDE}\nutc_offset = {UTC_OFFSET}\n'
        '[channels]\nglobal = {column = "SlrW_Avg", unit = "W/m2"}\nsunshine = {column = "SunMin_Tot", unit = "min"}\n'
    )


def references(count: int) -> str:
    entry = '[[references]]\nname = "n{}"\nkind = "station"\nlatitude = {}\nlongitude = {}\n'
    return "".join(entry.format(number, LATITUDE + 0.1 * (number + 1), LONGITUDE) for number in range(count))


def write_neighbour(path: Path, days: int, seed: int) -> None:
    """Hours, under much the same sky as the station's days."""
    hours = np.arange(1, days * 24 + 1) * HOUR_S
    top_mj_m2 = sun.over_intervals(_SITE, end_s(-1) + hours - HOUR_S, end_s(-1) + hours).extraterrestrial_mj_m2
    sunny = np.repeat([np.random.default_rng(day).random(PER_DAY + 1)[-1] for day in range(days)], 24)
    w_m2 = top_mj_m2 / 0.0036 * (0.24 + 0.5 * sunny) * np.random.default_rng(seed).normal(1, 0.08, len(hours))
    rows = zip((_START + hours).astype(str).tolist(), w_m2.tolist(), strict=True)
    path.write_text("timestamp,ghi_w_m2\n" + "".join(f"{stamp},{value:.1f}\n" for stamp, value in rows))


def end_s(number: int) -> int:
    """When the record of this number ends, in Unix seconds. Record 0 is the first of its day."""
    return int(_START.astype(np.int64)) - UTC_OFFSET * HOUR_S + (number + 1) * STEP_S


def lines(numbers: range) -> str:
    """These records as TOA5 lines; a record is the same whichever others are asked for."""
    first_day, skipped = divmod(numbers.start, PER_DAY)
    found = [line for day in range(first_day, numbers[-1] // PER_DAY + 1) for line in _day(day)]
    return "".join(found[skipped : skipped + len(numbers)])


def write(path: Path, numbers: range) -> None:
    with path.open("w", newline="") as file:
        file.write(_HEADER)
        for first in range(0, len(numbers), PER_DAY):
            file.write(lines(numbers[first : first + PER_DAY]))


def write_table(path: Path, columns: int, step_s: int, days: int) -> None:
    """Of any width and rate. Only the first two columns are used."""
    others = [f'"Other{number}"' for number in range(columns - 2)]
    first, names, units, kinds, _ = _HEADER.split("\r\n")
    header = [first, ",".join([names, *others]), units + ',"V"' * len(others), kinds + ',"Avg"' * len(others)]
    with path.open("w") as file:
        file.write("\n".join(header) + "\n")
        for hour in range(days * 24):
            numbers = np.arange(hour * HOUR_S // step_s, (hour + 1) * HOUR_S // step_s)
            ends_s = end_s(-1) + (numbers + 1) * step_s
            top_w_m2 = sun.over_intervals(_SITE, ends_s - step_s, ends_s).extraterrestrial_mj_m2 * 1e6 / step_s
            w_m2 = top_w_m2 * np.random.default_rng(hour).normal(0.6, 0.03, len(numbers))
            rows = zip(
                (_START + (numbers + 1) * step_s).astype(str).tolist(), numbers.tolist(), w_m2.tolist(), strict=True
            )
            tail = ",1.5" * len(others)
            file.writelines(
                f'"{stamp}",{number},{value:.1f},{step_s / 60 * (value > 100):.3g}{tail}\n'
                for stamp, number, value in rows
            )


def _day(day: int) -> list[str]:
    random, numbers = np.random.default_rng(day), np.arange(day * PER_DAY, (day + 1) * PER_DAY)
    ends_s = end_s(0) + numbers * STEP_S
    top_w_m2 = sun.over_intervals(_SITE, ends_s - STEP_S, ends_s).extraterrestrial_mj_m2 * 1e6 / STEP_S
    sunny = random.random(PER_DAY) < random.random()
    w_m2 = top_w_m2 * np.where(sunny, 0.74, 0.24) * random.normal(1, 0.04, PER_DAY) + random.normal(-1, 0.3, PER_DAY)
    cells = ['"NAN"'] * PER_DAY if random.random() < 0.03 else [f"{value:.1f}" for value in w_m2.tolist()]
    stamps = (_START + (numbers + 1) * STEP_S).astype(str).tolist()
    rows = zip(stamps, numbers.tolist(), cells, (5 * (sunny & (top_w_m2 > 50))).tolist(), strict=True)
    return [f'"{stamp.replace("T", " ")}",{number},{cell},{minutes}\r\n' for stamp, number, cell, minutes in rows]

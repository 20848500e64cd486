"""How soon drift is caught on real stations, and how often an untouched one raises an alarm.

A part of benchmarks.accuracy. Alarms on untouched records come through the command line. Losses are injected at
hundreds of dates, so those runs call the detector itself on the station's rows; one of each kind is then repeated
through the command line, and must agree.
"""

import json
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from pvlib.solarposition import get_solarposition

from benchmarks.field import Station, place, read, show
from gateway.archive.database import Archive
from gateway.derivation.drift import readings_of
from gateway.settings.apply import make_setup
from gateway.settings.load import load
from station.drift import STATES, Readings, judge

HISTORY_DAYS, PATIENCE_DAYS = 3 * 365, 365
STEADY = {"brasilia": ("2010", "2018"), "hong_kong": ("2007", "2100"), "sion": ("2008", "2100")}
FAULTS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "20 %": lambda days: 0.8 + 0 * days,
    "10 %": lambda days: 0.9 + 0 * days,
    "5 %": lambda days: 0.95 + 0 * days,
    "0.1 % a day": lambda days: np.maximum(1 - 0.001 * (days + 1), 0.5),
}


class Record:
    """A file as imported, with its alarms."""

    def __init__(self, name: str, folder: str, file: pd.DataFrame) -> None:
        self.name, self.folder, self.file = name, folder, file
        channels = '[channels]\nglobal_backup = { column = "backup", unit = "W/m2" }' if "backup" in file else ""
        station = Station(place(name, folder), channels).load(file)
        settings = load(station.config)
        with Archive(settings.data_dir) as archive:
            self.readings = readings_of(archive, make_setup(settings))
        self.days = self.readings.sky.days
        self.alarms = [event for event in json.loads(station.do("events", "--json")) if event["kind"] == "drift"]
        self.alarmed = judge(self.readings)["global"].state == STATES.index("alarm")

    def gain(self, days: np.ndarray, at: int, fault: str) -> np.ndarray:
        return np.where(days >= self.days[at], FAULTS[fault](days - self.days[at]), 1)

    def delay(self, at: int, fault: str) -> float:
        """In days, the first faulty one being 1; infinite if a year passes."""
        gain, sunny = self.gain(self.days, at, fault), self.readings.sunny_hours
        faulty: Readings = replace(
            self.readings,
            global_mj_m2=self.readings.global_mj_m2 * gain,
            sunny_hours=sunny and replace(sunny, measured_mj_m2=sunny.measured_mj_m2 * gain),
        )
        alarmed = judge(faulty)["global"].state[at : at + PATIENCE_DAYS] == STATES.index("alarm")
        return alarmed.argmax() + 1.0 if alarmed.any() else np.inf

    def delays(self, history_days: int, step_days: int) -> pd.DataFrame:
        """Not from a day that is under alarm already, which would count as a prompt find."""
        starts = [at for at in range(history_days, len(self.days) - PATIENCE_DAYS, step_days) if not self.alarmed[at]]
        return pd.DataFrame({fault: {at: self.delay(at, fault) for at in starts} for fault in FAULTS})

    def check(self, at: int, fault: str, expected: float) -> str:
        if self.folder == "daily":
            column, dates = "global_mj_m2", pd.to_datetime(self.file.date)
        else:
            shift = pd.Timedelta(hours=float(place(self.name, self.folder)["utc_offset"]), seconds=-1)
            column, dates = "ghi_w_m2", pd.to_datetime(self.file.time_utc_end).dt.tz_localize(None) + shift
        gain = self.gain(dates.to_numpy().astype("datetime64[D]").astype(int), at, fault)
        alarms = Record(self.name, self.folder, self.file.assign(**{column: self.file[column] * gain})).alarms
        found = [day_of(event) - self.days[at] + 1 for event in alarms if event["channel"] == "global"]
        delay = min((each for each in found if 0 < each <= PATIENCE_DAYS), default=np.inf)
        if delay != expected:
            raise SystemExit(f"{self.name}, {fault}: {delay} days through the command line, but {expected} directly")
        return f"{self.name}, {fault} from {self.days[at].astype('datetime64[D]')}: {delay} days both ways"

    def untouched(self, history_days: int) -> dict:
        late = sum(day_of(event) >= self.days[0] + history_days for event in self.alarms)
        years = np.isfinite(self.readings.global_mj_m2[history_days:]).sum() / 365.25
        return {"years": years, "alarms": late, "earlier alarms": len(self.alarms) - late}


def day_of(event: dict) -> int:
    return int(np.datetime64(event["time"][:10]).astype(int))


def daily(name: str, first: str = "1900", stop: str = "2100", without: str | None = None) -> Record:
    file = read(name, "daily").drop(columns=without or [])
    return Record(name, "daily", file[(file.date >= first) & (file.date < stop)])


def summary(delays: pd.DataFrame) -> dict:
    return {"dates": len(delays), **delays.median(), "5 % missed": int(np.isinf(delays["5 %"]).sum())}


def lyngby() -> dict[str, Record]:
    """The backup is the beam on the horizontal plus the diffuse: other instruments' measurement of the same light."""
    file, where = read("lyngby", "subdaily"), place("lyngby", "subdaily")
    middles = pd.DatetimeIndex(file.time_utc_end) - pd.Timedelta(seconds=150)
    zenith = get_solarposition(middles, float(where["latitude"]), float(where["longitude"])).zenith.to_numpy()
    alone = file[["time_utc_end", "ghi_w_m2"]]
    sunny = alone.assign(sunshine_min=file.sunshine_min)
    backup = file.dni_w_m2 * np.maximum(np.cos(np.radians(zenith)), 0) + file.dhi_w_m2
    return {
        "pyranometer alone": Record("lyngby", "subdaily", alone),
        "5-minute sunshine": Record("lyngby", "subdaily", sunny),
        "and a backup": Record("lyngby", "subdaily", sunny.assign(backup=backup.round(1))),
    }


def first_years(record: Record) -> dict:
    """A new station, started every five months."""
    readings, starts, alarms = record.readings, range(0, len(record.days) - 365, 152), 0
    for start in starts:
        year = slice(start, start + 365)
        sky = replace(readings.sky, **{name: cells[year] for name, cells in vars(readings.sky).items()})
        changes = judge(Readings(sky, readings.global_mj_m2[year]))["global"].changes
        alarms += sum(change.kind == "alarm" for change in changes)
    return {"station": record.name, "first years": len(starts), "alarms": alarms}


def main() -> None:
    steady = {name: daily(name, *years) for name, years in STEADY.items()}
    records = steady | {"de_bilt": daily("de_bilt")}
    delays = {name: record.delays(HISTORY_DAYS, 53) for name, record in records.items()}
    rows = [
        {"station": name, **summary(delays[name]), **each.untouched(HISTORY_DAYS)} for name, each in records.items()
    ]
    totals = pd.DataFrame(rows[: len(steady)])[["years", "alarms", "earlier alarms"]].sum()
    rows.insert(len(steady), {"station": "the three", **summary(pd.concat(delays[name] for name in steady)), **totals})
    show("Median days to an alarm after three years of history, and alarms on the untouched record after them", rows)
    show("Alarms in a new station's first year", map(first_years, records.values()))

    alone = [daily(name, *STEADY.get(name, ()), without="sunshine_h") for name in records]
    delays_alone = [record.delays(HISTORY_DAYS, 211) for record in alone]
    totals = pd.DataFrame(record.untouched(HISTORY_DAYS) for record in alone).sum()
    show("The four stations with their sunshine withheld", [{**summary(pd.concat(delays_alone)), **totals}])

    cases = lyngby()
    of_case = {name: record.delays(365, 23) for name, record in cases.items()}
    rows = [{"Lyngby": name, **summary(of_case[name]), **record.untouched(365)} for name, record in cases.items()]
    show("Lyngby, after one year of history", rows)

    print("\nAlarms on other untouched records")
    others = [daily("valentia"), daily("seoul")]
    others += [
        Record(name, "subdaily", read(name, "subdaily"))
        for name in ("lyngby", "graz", "wuerzburg", "cachoeira", "davos")
    ]
    for record in others:
        told = ("{time:.10} {channel} {size_pct:+.0f} % from {onset}".format_map(event) for event in record.alarms)
        print(f"{record.name}, {record.untouched(0)['years']:.1f} years: {'; '.join(told) or 'none'}")

    print("\nThrough the command line")
    checks = [(records[name], delays[name], fault) for name, fault in zip(records, FAULTS, strict=True)]
    for record, table, fault in [*checks, (cases["and a backup"], of_case["and a backup"], "10 %")]:
        at = table.index[len(table) // 2]
        print(record.check(at, fault, table[fault][at]))

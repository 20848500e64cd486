"""Filling and drift from neighbours and satellites: python -m benchmarks.accuracy references outside shade network

Filling hides each station's radiation every fourth week, and leaves its references. The plain regression beside it is
least squares on the references' clearness, with a fit for each set of them that is present. Both are scored on the
same good days and their hours of daylight. Alarms come through the command line. The losses are put to the detector
directly, on what the same archives hold, and one for each set is repeated through the command line.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.field import DATA, Station, places, rmse, show
from gateway.commands.common import open_station
from gateway.derivation.drift import readings_of
from station import drift

FOLDER = DATA / "networks"
# A set's name: its stations, whether their neighbours count, and what else they get.
FILLED = {
    "nl_west": ("nl_west", True, ()),
    "brasilia": ("brasilia", True, ()),
    "brasilia, no reference": ("brasilia", False, ()),
    "Brasília with sunshine": (["brasilia"], True, ("sunshine",)),
    "planalto": ("planalto", True, ()),
    "planalto with POWER": ("planalto", True, ("power",)),
    "planalto, POWER alone": ("planalto", False, ("power",)),
    "Águas Emendadas, CAMS": (["aguas_emendadas_2010"], False, ("cams",)),
    "Águas Emendadas, ERA5": (["aguas_emendadas_2010"], False, ("era5",)),
    "Buenos Aires, CAMS": (["buenos_aires"], False, ("cams",)),
    "Buenos Aires, ERA5": (["buenos_aires"], False, ("era5",)),
    "Pilar, CAMS": (["pilar"], False, ("cams",)),
    "Salta, CAMS": (["salta"], False, ("cams",)),
}
WATCHED = {name: FILLED[name] for name in ("nl_west", "brasilia", "planalto", "Buenos Aires, CAMS")}


def members(stations):
    return [
        name
        for name, row in places("networks").items()
        if row["group"] == stations or (name in stations and isinstance(stations, list))
    ]


def path(name, kind=""):
    return FOLDER / places("networks")[name]["group"] / f"{name}{'.' * bool(kind)}{kind}.csv.gz"


def references(name, neighbours, more):
    """By name: its kind, its station and its file."""
    others = members(places("networks")[name]["group"]) if neighbours else []
    found = {other: ("station", other, path(other)) for other in others if other != name}
    return found | {kind: ("satellite", name, path(name, kind)) for kind in more if kind != "sunshine"}


def radiation(file, name):
    """In MJ/m², by the local start of its hour or day."""
    table, offset = pd.read_csv(file), pd.Timedelta(hours=float(places("networks")[name]["utc_offset"]) - 1)
    if "date" in table:
        return table.global_mj_m2.set_axis(pd.to_datetime(table.date))
    return (table.ghi_w_m2.clip(lower=0) * 0.0036).set_axis(pd.to_datetime(table.time_utc_end.str[:19]) + offset)


def station_with(name, neighbours, more, factor=None):
    """`factor` is a function of the local start of each record, by which its radiation is multiplied."""
    where, found = places("networks"), references(name, neighbours, more)
    entries = "".join(
        f'[[references]]\nname = "{key}"\nkind = "{kind}"\n'
        f"latitude = {where[at]['latitude']}\nlongitude = {where[at]['longitude']}\n"
        for key, (kind, at, _) in found.items()
    )
    station, table = Station(where[name], entries), pd.read_csv(path(name))
    table[table.columns[1]] *= factor(radiation(path(name), name).index) if factor else 1
    for key, (_, _, file) in found.items():
        station.do("import", "--reference", key, file)
    if "sunshine" in more:
        station.do("import", path(name, "sunshine"))
    return station.load(table)


def is_hidden(times):
    return (times - pd.Timestamp(0)).days // 7 % 4 == 3


def plain(truth, top, others):
    """`others` are in MJ/m², as `truth` is."""
    table, estimate = (
        pd.DataFrame({key: each.reindex(truth.index) / top for key, each in others.items()}),
        truth * np.nan,
    )
    table = table.replace([np.inf, -np.inf], np.nan)
    for present, rows in table.groupby([table[key].notna() for key in table]) if others else ():
        keys = table.columns[list(present)]
        taught = table[keys][~is_hidden(truth.index) & truth.notna() & (top > 0)].dropna()
        if len(keys) and len(taught) > 30:
            weight = top[taught.index].to_numpy()[:, None]
            slopes = np.linalg.lstsq(taught.assign(one=1) * weight, truth[taught.index], rcond=None)[0]
            estimate[rows.index] = rows[keys].assign(one=1) @ slopes * top[rows.index]
    return estimate


def filled(name, neighbours, more):
    station = station_with(name, neighbours, more, lambda times: np.where(is_hidden(times), np.nan, 1))
    station.do("calibrate", "--adopt")
    days = station.export("day")
    days, truth = days.set_axis(pd.to_datetime(days.date)), radiation(path(name), name)
    others = {key: radiation(file, at) for key, (_, at, file) in references(name, neighbours, more).items()}
    tables = {"day": (days, truth, others)}
    if places("networks")[name]["interval_minutes"] == "60":
        hours = station.export("hour")
        hours = hours.set_axis(pd.to_datetime(hours.time_end.str[:19]) - pd.Timedelta(hours=1))
        high = hours.extraterrestrial_mj_m2 > 0.85  # the sun at 10°

        def by_day(series):
            if not series.index.hour.any():
                return series
            series = series.reindex(hours.index)
            return series.resample("D").sum()[~(series.isna() & high).resample("D").max().astype(bool)]

        def by_hour(series):
            share = hours.extraterrestrial_mj_m2 / hours.extraterrestrial_mj_m2.resample("D").transform("sum")
            return series if series.index.hour.any() else share * series.reindex(hours.index.floor("D")).to_numpy()

        tables["day"] = days, by_day(truth), {key: by_day(each) for key, each in others.items()}
        tables["hour"] = hours, truth, {key: by_hour(each) for key, each in others.items()}
    clearness = tables["day"][1].reindex(days.index) / days.extraterrestrial_mj_m2
    good, found = days.index[clearness.between(0.02, 0.9) & is_hidden(days.index)], {}
    for period, (rows, true, given) in tables.items():
        true, top = true.reindex(rows.index), rows.extraterrestrial_mj_m2
        peer, unit = plain(true, top, given), 1 if period == "day" else 0.0036
        scored = rows.index.floor("D").isin(good) & true.notna() & (top > 0) & (peer.notna() | (not given))
        found[period], found[f"{period} plain"] = (
            rmse((each - true)[scored]) / unit for each in (rows.global_mj_m2, peer)
        )
        found[f"{period}s held"] = 100 * true.between(rows.global_low_mj_m2, rows.global_high_mj_m2)[scored].mean()
    return found


def alarm_days(readings):
    return drift.judge(readings)["global"].state == drift.STATES.index("alarm")


def with_loss(readings, factor, stop, of=None):
    """Up to the day `stop`, with the station's radiation, or that of the reference `of`, multiplied by `factor`."""
    sky, outside = readings.sky, readings.outside
    own = factor if of is None else 1
    theirs = np.where(np.arange(len(outside.days))[:, None] == of, factor, 1)
    return replace(
        readings,
        sky=drift.Sky(*(each[:stop] for each in vars(sky).values())),
        global_mj_m2=(readings.global_mj_m2 * own)[:stop],
        sunny_hours=None,
        peak=readings.peak[:stop],
        outside=outside._replace(
            own_days=(outside.own_days * own)[:stop],
            own_peaks=(outside.own_peaks * own)[:stop],
            days=(outside.days * theirs)[:, :stop],
            peaks=(outside.peaks * theirs)[:, :stop],
        ),
    )


def watched(stations, neighbours, more):
    names = members(stations)
    with ThreadPoolExecutor(2) as threads:
        made = dict(zip(names, threads.map(lambda name: station_with(name, neighbours, more), names), strict=True))
    readings, alarms, years, others = {}, 0, 0, []
    for name, station in made.items():
        with open_station(station.config) as opened:
            readings[name] = readings_of(opened.archive, opened.setup)
        first = str(np.datetime64(int(readings[name].sky.days[730]), "D"))
        events = json.loads(station.do("events", "--json"))
        alarms += sum(each["kind"] == "drift" and each["time"] >= first for each in events)
        others += [f"{name} {each['kind']} {each['onset']}" for each in events if "its references" in each["message"]]
        years += np.isfinite(readings[name].outside.own_days[730:]).sum() / 365
    before, delays, right, sample = (
        {name: alarm_days(each) for name, each in readings.items()},
        {0.9: [], 0.95: []},
        [],
        None,
    )
    for name, own in readings.items():
        count = len(own.sky.days)
        for day in range(730, count - 30, 219 if count > 2200 else 73):
            if before[name][day] or np.isfinite(own.outside.own_days[day : day + 30]).sum() < 25:
                continue
            for gain, found in delays.items():
                later = alarm_days(with_loss(own, np.where(np.arange(count) < day, 1, gain), day + 366))[day:]
                found.append(later.argmax() if later.any() else 366 if len(later) > 365 else np.nan)
            sample = sample or (name, own.sky.days[day], delays[0.9][-1])
            for_all = (
                alarm_days(with_loss(each, np.where(each.sky.days < own.sky.days[day], 1, 0.9), stop, of))
                & ~before[other][:stop]
                for other, each in readings.items()
                if other != name and delays[0.9][-1] < 366
                for stop in [day + int(delays[0.9][-1]) + 31]
                for of in [list(references(other, neighbours, more)).index(name)]
            )
            right.append(not any(each.any() for each in for_all))
    name, day, delay = sample
    events = json.loads(
        station_with(name, neighbours, more, lambda times: np.where((times - pd.Timestamp(0)).days < day, 1, 0.9)).do(
            "events", "--json"
        )
    )
    raised = [np.datetime64(each["time"][:10]).astype(int) - day for each in events if each["kind"] == "drift"]
    print("from the first day:", *others, sep="\n  ")
    return {
        "dates": len(right),
        **{f"{100 - 100 * gain:.0f} %": np.nanmedian(found) for gain, found in delays.items()},
        "alarms a year": alarms / years,
        "right blame": 100 * np.mean(right),
        "command line": f"{next((each for each in raised if each >= 0), None)} for {delay}",
    }


def beside_sunshine(name, neighbours, more):
    """The median days to find a loss, by the station's own sunshine alone and with its references too."""
    station = station_with(name, neighbours, (*more, "sunshine"))
    with open_station(station.config) as opened:
        own = readings_of(opened.archive, opened.setup)
    count, found = len(own.sky.days), {}
    before = alarm_days(own) | alarm_days(replace(own, outside=None))
    whole = np.isfinite(own.global_mj_m2 + own.sky.sunshine_h)
    for day in (day for day in range(730, count - 366, 73) if not before[day] and whole[day : day + 30].sum() >= 25):
        for gain in (0.9, 0.95):
            lossy = with_loss(own, np.where(np.arange(count) < day, 1, gain), day + 366)
            for label, readings in (("alone", replace(lossy, outside=None)), ("with references", lossy)):
                later = alarm_days(readings)[day:]
                found.setdefault(f"{100 - 100 * gain:.0f} % {label}", []).append(np.append(later, True).argmax())
    return {"station": name, "dates": len(found["5 % alone"])} | {key: np.median(each) for key, each in found.items()}


def shading():
    """From May to August of every year, noon is right and the other hours read a fifth."""
    table = []
    for name in ("brasilia", "cruz_alta"):
        for shaded in (False, True):
            station = station_with(
                name,
                True,
                (),
                lambda at, shaded=shaded: np.where(
                    shaded & at.month.isin(range(5, 9)) & ~at.hour.isin((11, 12)), 0.2, 1
                ),
            )
            days = station.export("day")
            good = days.quality[pd.to_datetime(days.date).dt.month.isin((6, 7))] == "good"
            table.append({"station": name, "shaded": shaded, "good, %": 100 * good.mean()})
    show("Days of June and July", table)


def filling():
    table = []
    for label, (stations, *rest) in FILLED.items():
        with ThreadPoolExecutor(2) as threads:
            found = pd.DataFrame(threads.map(lambda name, rest=rest: filled(name, *rest), members(stations)))
        held = found.filter(like="held")
        table.append(
            {"set": label, **found.drop(columns=held).mean(), "held": f"{held.min().min():.0f}-{held.max().max():.0f}"}
        )
    show("RMSE of days in MJ/m² and of hours in W/m², and the % that the bounds hold at the stations", table)


def drifting():
    show("Median days to find a loss", [{"set": label, **watched(*each)} for label, each in WATCHED.items()])
    own = [beside_sunshine("brasilia", True, ()), beside_sunshine("brasilia_2010", False, ("cams",))]
    show("The same, at stations with their own sunshine", own)


def adding():
    """The Brasília stations, copied to further latitudes so that each copy has its own neighbours."""
    table, names = [], members("brasilia")[:6]
    for copies in (1, 10):
        with tempfile.TemporaryDirectory() as folder:
            listed, files = ["station,latitude,longitude,utc_offset"], Path(folder, "files")
            files.mkdir()
            for copy in range(copies):
                for name, where in ((name, places("networks")[name]) for name in names):
                    (files / f"{name}-{copy}.csv.gz").symlink_to(path(name))
                    listed.append(f"{name}-{copy},{float(where['latitude']) + 0.4 * copy},{where['longitude']},-3")
            Path(folder, "stations.csv").write_text("\n".join(listed))
            command = [
                "-m",
                "gateway",
                "network",
                "add",
                f"{folder}/net",
                files,
                "--stations",
                f"{folder}/stations.csv",
            ]
            start_s = time.monotonic()
            said = subprocess.run(
                [sys.executable, "-c", _PEAK, sys.executable, *command], check=True, capture_output=True, text=True
            )
            size_mb = sum(each.stat().st_size for each in Path(folder, "net").rglob("*.sqlite")) / 1e6
            table.append(
                {
                    "stations": 6 * copies,
                    "s": time.monotonic() - start_s,
                    "largest process, MB": int(re.findall(r"\d+", said.stdout)[-1]) / 977,
                    "disk, MB": size_mb,
                }
            )
    show("network add, five years of hours", table)


_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""

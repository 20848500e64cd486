"""Stations of the shared networks, and the settings that make one another's reference."""

import pandas as pd

from tests.stations import Station, field_place


def entry(name, place, kind="station", **more):
    keys = {"name": name, "kind": kind, "latitude": place["latitude"], "longitude": place["longitude"]} | more
    return "[[references]]\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items())


def hours_of(field_data, name, first, last):
    """Of Brasília's network, by the local start of each hour."""
    table = pd.read_csv(field_data / f"networks/brasilia/{name}.csv.gz")
    return table.set_axis(pd.to_datetime(table.time_utc_end.str[:19]) - pd.Timedelta(hours=4)).loc[first:last].copy()


def station_among(folder, field_data, table, others):
    """Brasília, with the tables of `others` as its references."""
    entries = "".join(entry(name, field_place(field_data, name, "networks")) for name in others)
    station = Station(folder, field_place(field_data, "brasilia", "networks"), entries)
    for name, theirs in others.items():
        station.load(theirs.to_csv(index=False), "--reference", name, name=f"{name}.csv")
    station.load(table.to_csv(index=False))
    return station

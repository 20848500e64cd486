"""A sound record of the field data, and the faults that tests put into it."""

from functools import cache

import numpy as np
import pandas as pd
from pvlib.solarposition import get_solarposition

from tests.stations import Station, field_place

LONE, WITH_SUNSHINE = ["ghi_w_m2"], ["ghi_w_m2", "sunshine_min"]
ALL = ["ghi_w_m2", "dni_w_m2", "dhi_w_m2", "sunshine_min"]


@cache
def sound(field_data):
    """Cachoeira Paulista from 20 July to 17 October 2017, with pvlib's sun, indexed by the station's time."""
    place = field_place(field_data, "cachoeira")
    file = pd.read_csv(next((field_data / "subdaily").glob("cachoeira*")), index_col=0, parse_dates=True)
    file = file["2017-07-20 03:05":"2017-10-18 03:00"]
    sun = get_solarposition(file.index - pd.Timedelta(seconds=150), place["latitude"], place["longitude"])
    file = file.assign(azimuth=sun.azimuth.to_numpy(), height=sun.elevation.to_numpy())
    file = file.assign(
        beam=(file.dni_w_m2.clip(lower=0) * np.sin(np.radians(file.height))).clip(0, 0.9 * file.ghi_w_m2)
    )
    return file.set_axis(file.index.tz_localize(None) - pd.Timedelta(hours=3)).rename_axis("timestamp")


def changed(file, ghi_w_m2, since="2000", until="2100"):
    return file.assign(ghi_w_m2=file.ghi_w_m2.mask((file.index > since) & (file.index <= until), ghi_w_m2))


def behind_a_tree(file):
    return file.ghi_w_m2 - file.beam * (file.azimuth.between(280, 310) & (file.height < 50))


def leaning(file, degrees, azimuth):
    tilt, height = np.radians(degrees), np.radians(file.height.clip(lower=3))
    gain = np.cos(tilt) + np.sin(tilt) * np.cos(np.radians(file.azimuth - azimuth)) / np.tan(height)
    return file.ghi_w_m2 + file.beam * (gain.clip(lower=0) - 1)


def station_with(folder, field_data, file, columns=LONE, settings=""):
    station = Station(folder, field_place(field_data, "cachoeira"), settings)
    station.load(file[columns].round(1).to_csv())
    return station


def rows_of(station, period="day"):
    """With a day by its date, and an hour or interval by its end."""
    rows = pd.DataFrame(station.export(period))
    return rows.set_index(pd.to_datetime(rows.iloc[:, 0].str[:19]))


def findings(station, *kinds):
    kinds = kinds or ("offset", "shade", "tilt", "clock", "disagreement")
    return [event for event in station.events() if event["kind"] in kinds]


def held(rows, truth):
    """The share of the rows whose bounds hold the truth."""
    return (
        truth.reindex(rows.index).round(4).between(rows.global_low_mj_m2 - 2e-3, rows.global_high_mj_m2 + 2e-3).mean()
    )


def true_mj_m2(file, period="day"):
    energy = file.ghi_w_m2.clip(lower=0) * 300e-6
    return energy.resample(
        {"day": "D", "hour": "h"}[period], closed="right", label="left" if period == "day" else "right"
    ).sum()

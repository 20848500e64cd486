"""Fit the daily sunshine models to a station's own days, and rank them on days that they did not see."""

from station.calibration._fitting import MODELS, Fit, fit
from station.calibration._model import Model, clearness, from_dict, hourly, to_dict
from station.calibration._observations import NotEnoughData, Observations, PlaneDays, Screened
from station.calibration._ranking import Entry, Ranking, rank

__all__ = [
    "MODELS",
    "Entry",
    "Fit",
    "Model",
    "NotEnoughData",
    "Observations",
    "PlaneDays",
    "Ranking",
    "Screened",
    "clearness",
    "fit",
    "from_dict",
    "hourly",
    "rank",
    "to_dict",
]

"""A station's rows as frames. No connection outlasts a call, so `run` is never held up."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pandas as pd

from gateway.archive import basis, progress
from gateway.archive.chunks import Stream, check_index
from gateway.calibration import fitting
from gateway.commands import common
from gateway.exports import rows
from gateway.exports.choice import Choice, days_of, sheet
from gateway.health import logbook
from gateway.report import figures
from gateway.system.errors import Failure
from heliogate._calibration import Calibration, words_in
from heliogate._plot import Plot
from station.core.arrays import DAY_S
from station.core.columns import BY_DATE, COLUMNS
from station.core.times import day_text, typed_day

Day = str | int | date | np.datetime64 | None


class Station:
    """From `read` or `open`. `first` and `last` are days, both included, such as "2023-07-15"; by default all."""

    def __init__(self, settings: Path) -> None:
        self._path = settings
        with self._opened() as station:
            self._id, self._offset_s = station.settings.station.id, station.setup.offset_s

    def __repr__(self) -> str:
        with self._opened() as station:
            days = rows.days_within(progress.span(station.archive), station.setup, None, None)
        return f"<Station {self._id}: {f'{day_text(days[0])} to {day_text(days[-1])}' if days else 'no records'}>"

    def intervals(self, first: Day = None, last: Day = None, *, plane: str | None = None) -> pd.DataFrame:
        """Indexed by each interval's end, in the station's standard time."""
        return self._frame(Choice("interval", *self._period(first, last), plane))

    def hours(self, first: Day = None, last: Day = None, *, plane: str | None = None) -> pd.DataFrame:
        """Indexed by each hour's end, in the station's standard time."""
        return self._frame(Choice("hour", *self._period(first, last), plane))

    def days(self, first: Day = None, last: Day = None, *, plane: str | None = None) -> pd.DataFrame:
        """Filled and doubtful days are among them: see the column `quality`."""
        return self._frame(Choice("day", *self._period(first, last), plane))

    def months(self, first: Day = None, last: Day = None, *, plane: str | None = None) -> pd.DataFrame:
        """Indexed by each month's first day."""
        return self._frame(Choice("month", *self._period(first, last), plane))

    def years(self, first: Day = None, last: Day = None, *, plane: str | None = None) -> pd.DataFrame:
        """Indexed by each year's first day."""
        return self._frame(Choice("year", *self._period(first, last), plane))

    def events(self) -> pd.DataFrame:
        with self._opened() as station:
            found = [entry.event for entry in logbook.entries(station.archive, station.setup)]
        names = dict.fromkeys(["time", "kind", "channel", "message", *(name for event in found for name in event)])
        return self._indexed(pd.DataFrame(found, columns=list(names)), zoned=True)

    def calibrate(self, first: Day = None, last: Day = None, *, until: Day = None) -> Calibration:
        """Fit every model, and adopt none. With `until`, the days after it score the fits; else cross-validation."""
        split = None if until is None else date.fromisoformat(day_text(self._day(until)))
        with self._opened() as (settings, setup, archive):
            outdated, band_nm = basis.outdated(archive, setup), settings.document.models.uv_band_nm
            return Calibration(fitting.study(archive, setup, split, band_nm, (), outdated, self._period(first, last)))

    def plot(self, first: Day = None, last: Day = None, *, lang: str = "en") -> Plot:
        """Each day's global radiation, by its quality."""
        with self._opened() as (_, setup, archive):
            days = rows.table(
                archive, setup, Stream("day"), days_of(archive, setup, Choice("day", *self._period(first, last)))
            )
        days = days[days.numbers["final"] == 1]
        if not len(days):
            raise ValueError("there is no finished day to draw")
        return Plot(figures.daily_series(words_in(lang), days, fitting.dates_of(days, setup)))

    @contextmanager
    def _opened(self) -> Iterator[common.Station]:
        try:
            with common.open_station(self._path) as station:
                common.bring_up_to_date(station, frugal=True)  # a notebook's process must not be forked
                yield station
        except Failure as error:
            raise ValueError(str(error)) from None

    def _frame(self, choice: Choice) -> pd.DataFrame:
        with self._opened() as (_, setup, archive), archive.transaction(write=False):
            check_index(archive)
            names, pieces = sheet(archive, setup, choice)
            kinds = {
                name: {"text": object, "bool": bool}.get(str(kind), float)
                for name, kind in COLUMNS[choice.period].items()
            }
            parts = [pd.DataFrame({each.name: each.spelt() for each in piece}).astype(kinds) for piece in pieces]
        frame = pd.concat(parts) if parts else pd.DataFrame(columns=names).astype(kinds)
        return self._indexed(frame, zoned=choice.period not in BY_DATE)

    def _indexed(self, frame: pd.DataFrame, *, zoned: bool) -> pd.DataFrame:
        """By its first column."""
        times = pd.DatetimeIndex(pd.to_datetime(frame.pop(frame.columns[0]), format="ISO8601", utc=zoned))
        return frame.set_index(times.tz_convert(timezone(timedelta(seconds=self._offset_s))) if zoned else times)

    def _period(self, first: Day, last: Day) -> fitting.Period:
        start, end = (None if each is None else self._day(each) for each in (first, last))
        if start is not None and end is not None and start > end:
            raise ValueError(f"the first day, {first}, is after the last")
        return start, end

    def _day(self, day: Day) -> int:
        text = str(day)[:10] if isinstance(day, datetime | np.datetime64) else str(day)
        return typed_day(text, lambda: int(time.time() + self._offset_s) // DAY_S)

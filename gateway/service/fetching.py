"""`run` keeps its references up to date: stations on this machine, and providers, which a thread of its own asks."""

import logging
import time
from concurrent.futures import Future
from importlib.metadata import version
from threading import Thread
from urllib.parse import urlencode

import numpy as np

from gateway.archive import progress, raw
from gateway.archive.database import Archive
from gateway.intake import references
from gateway.settings import schema
from gateway.settings.load import Settings
from gateway.system.errors import Failure
from station.core.arrays import DAY_S, HOUR_S
from station.core.records import FormatError, Records
from station.core.references import Reference
from station.core.times import day_text
from station.formats import providers
from station.setup import Setup

log = logging.getLogger(__name__)

_LOOK_S = 5  # at the stations on this machine
_PAUSE_S = 5  # between two requests, of which there is never more than one at a time
_RETRY_S = (600, DAY_S)
_AT_ONCE_DAYS, _MOST_BYTES, _TIMEOUT_S = 366, 2 << 20, 120
_URLS = {
    "nasa-power": "https://power.larc.nasa.gov/api/temporal/daily/point",
    "open-meteo": "https://archive-api.open-meteo.com/v1/archive",
}
_FIRST_DAY = {"nasa-power": 5113, "open-meteo": -10957}  # 1984 and 1940
# Each puts a quick product in the place of its newest days, and the final one later.
_REVISED_DAYS = {"nasa-power": 150, "open-meteo": 14}


class _Refused(Failure):
    def __init__(self, message: str, wait_s: float) -> None:
        super().__init__(message)
        self.wait_s = wait_s


class Fetching:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._asking: tuple[schema.Reference, range, Future[Records]] | None = None
        self._due_s = {each.name: 0.0 for each in settings.document.references if each.provider}
        self._retry_s = dict.fromkeys(self._due_s, float(_RETRY_S[0]))
        self._faults: dict[str, str] = {}
        self._looked_s = self._asked_s = -np.inf

    @property
    def state(self) -> str:
        return "; ".join(filter(None, self._faults.values())) or "ok"

    def tend(self, archive: Archive, setup: Setup) -> None:
        now_s = time.monotonic()
        if now_s - self._looked_s > _LOOK_S:
            self._looked_s = now_s
            self._note("", "; ".join(references.take_from_this_machine(self._settings, archive, setup)))
        if self._asking and self._asking[2].done():
            (keys, days, answer), self._asking, self._asked_s = self._asking, None, now_s
            self._take(archive, setup, keys, days, answer)
        for keys in self._settings.document.references:
            is_due = keys.provider and now_s >= self._due_s[keys.name] and now_s - self._asked_s >= _PAUSE_S
            if is_due and not self._asking and (days := _wanted(archive, setup, keys)):
                self._asking = keys, days, Future()
                Thread(target=_answer, args=self._asking, daemon=True).start()

    def _take(
        self, archive: Archive, setup: Setup, keys: schema.Reference, days: range, answer: Future[Records]
    ) -> None:
        try:
            records = answer.result()
            with archive.transaction():
                for reference in (each for each in setup.references if each.name == keys.name):
                    news = _news(archive, reference, records)
                    references.store(
                        archive, setup, reference, news, references.live_source(archive, reference), "its answer"
                    )
                first_day, last_day, _ = _fetched(archive, keys) or (days.start, days[-1], 0)
                fetched_s = time.time() if days[-1] >= last_day else (_fetched(archive, keys) or [0] * 3)[2]
                archive.remember(_key(keys), [min(first_day, days.start), max(last_day, days[-1]), fetched_s])
        except Failure as error:
            wait_s = max(self._retry_s[keys.name], error.wait_s if isinstance(error, _Refused) else 0)
            self._due_s[keys.name], self._retry_s[keys.name] = time.monotonic() + wait_s, min(2 * wait_s, _RETRY_S[1])
            self._note(keys.name, f"the reference {keys.name} is not fetched: {error}")
        else:
            self._retry_s[keys.name] = _RETRY_S[0]
            self._note(keys.name, "")

    def _note(self, name: str, fault: str) -> None:
        if fault and fault != self._faults.get(name):
            log.warning("%s; trying again later", fault)
        self._faults[name] = fault


def _key(keys: schema.Reference) -> str:
    return f"fetched {keys.name} {keys.provider} {keys.latitude} {keys.longitude}"


def _fetched(archive: Archive, keys: schema.Reference) -> tuple[int, int, float] | None:
    """The first and last day that were asked for, and when the newest were."""
    noted = archive.recall(_key(keys))
    return (noted[0], noted[1], noted[2]) if noted else None


def _wanted(archive: Archive, setup: Setup, keys: schema.Reference) -> range:
    """The newest days once a day, and the station's history a year at a time. Never a day that has not ended."""
    span, provider = progress.span(archive), keys.provider or ""
    if not span:
        return range(0)
    first = max(span.first_day, _FIRST_DAY[provider])
    stop = min(span.days(setup).stop + 1, int(time.time() - 12 * HOUR_S) // DAY_S)
    if not (fetched := _fetched(archive, keys)):
        return range(first, stop)[-_AT_ONCE_DAYS:]
    first_day, last_day, fetched_s = fetched
    unsettled = int(fetched_s // DAY_S) - _REVISED_DAYS[provider]
    newest = range(max(first, min(unsettled, last_day + 1)), stop)[:_AT_ONCE_DAYS]
    if newest and (abs(time.time() - fetched_s) > DAY_S or stop > last_day + 2):
        return newest
    return range(first, first_day)[-_AT_ONCE_DAYS:]


def _news(archive: Archive, reference: Reference, records: Records) -> Records:
    """Those that differ from the last that were fetched. They are numbered, so that a value may come back."""
    layout = raw.of_reference(records.layout, reference.name)
    period_s = records.stamp_s.min(), records.stamp_s.max()
    stored = raw.load(archive, raw.layout_id_of(archive, layout), layout, [period_s]).records
    known = dict(zip(stored.stamp_s.tolist(), stored.values[:, 0].tolist(), strict=True))
    fetched = zip(records.stamp_s.tolist(), records.values[:, 0].tolist(), strict=True)
    records.number[:] = archive.one("SELECT coalesce(max(id), 0) FROM block")
    return records.take(np.array([value >= 0 and known.get(stamp_s) != value for stamp_s, value in fetched]))


def _answer(keys: schema.Reference, days: range, answer: Future[Records]) -> None:
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import Request, urlopen

    first, last = day_text(days[0]), day_text(days[-1])
    query: dict[str, object] = {"latitude": keys.latitude, "longitude": keys.longitude}
    if keys.provider == "nasa-power":
        query |= {"parameters": "ALLSKY_SFC_SW_DWN", "community": "AG", "format": "JSON", "time-standard": "LST"}
        query |= {"start": first.replace("-", ""), "end": last.replace("-", "")}
    else:
        query |= {"hourly": "shortwave_radiation", "timezone": "GMT", "start_date": first, "end_date": last}
    url = keys.url or _URLS[keys.provider or ""]
    request = Request(
        url + "?&"["?" in url] + urlencode(query), headers={"User-Agent": f"heliogate/{version('heliogate')}"}
    )
    try:
        with urlopen(request, timeout=_TIMEOUT_S) as response:
            records = providers.read(response.read(_MOST_BYTES), (keys.latitude, keys.longitude))[0]
        if not len(records) or np.abs(records.stamp_s).max() > 2**33:
            raise FormatError("its stamps are not of any real day")
        answer.set_result(records)
    except HTTPError as error:
        asked_s = error.headers.get("Retry-After", "")
        wait_s = min(int(asked_s), 7 * DAY_S) if asked_s.isdecimal() else HOUR_S * (error.code == 429)
        answer.set_exception(_Refused(f"{keys.provider} answers {error.code} ({error.reason})", wait_s))
    except (OSError, HTTPException, ValueError) as error:
        answer.set_exception(Failure(f"{keys.provider}: {error}"))

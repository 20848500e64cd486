"""The network's report: a map, the stations side by side, and each one's findings."""

import math
from collections import Counter
from datetime import date
from importlib.metadata import version
from typing import Any, NamedTuple

import jinja2
import numpy as np

from gateway.archive import events
from gateway.archive.chunks import Stream
from gateway.archive.database import Archive
from gateway.derivation.findings import with_ends
from gateway.exports import rows
from gateway.network.visits import Visit
from gateway.system.language import Language
from station.core.arrays import DAY_S, ratio
from station.core.doubts import QUALITIES
from station.core.references import Place
from station.setup import Setup

_WIDTH, _HEIGHT, _MARGIN = 640, 420, 50
_KM_A_DEGREE = 111.2
_MOST_LABELS = 40


class Summary(NamedTuple):
    place: Place
    days: Counter[str]  # by quality
    mean_mj_m2: float
    months: dict[int, tuple[float, str]]  # from 1970: the mean day, and the commonest quality
    findings: list[dict[str, Any]]


def summary(archive: Archive, setup: Setup) -> Summary:
    days = rows.table(archive, setup, Stream("day"))
    days = days[days.numbers["final"] == 1]
    month = ((days.time_s + setup.offset_s) // DAY_S).astype("datetime64[D]").astype("datetime64[M]").astype(int)
    mj_m2, quality = days.numbers["global_mj_m2"], {each: days.texts["quality"].equals(each) for each in QUALITIES}

    def mean(chosen: Any) -> float:
        return float(ratio(np.nansum(mj_m2[chosen]), np.isfinite(mj_m2[chosen]).sum()))

    return Summary(
        (setup.site.latitude_deg, setup.site.longitude_deg),
        Counter({each: int(chosen.sum()) for each, chosen in quality.items()}),
        mean(slice(None)),
        {
            at: (mean(month == at), max(QUALITIES, key=lambda each: quality[each][month == at].sum()))
            for at in set(month.tolist())
        },
        with_ends(events.listed(archive, setup.offset_s)),
    )


def render(name: str, visits: list[Visit], summaries: dict[str, Summary], language: str) -> str:
    words = Language(language, "gateway.report", "gateway.network")
    loaders = [jinja2.PackageLoader(package) for package in ("gateway.network", "gateway.report")]
    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders), autoescape=True, undefined=jinja2.StrictUndefined
    )
    templates.filters |= {"number": words.number, "date": words.date}
    seen = [month for each in summaries.values() for month in each.months]
    return templates.get_template("network.html").render(
        t=words,
        name=name,
        stations=[(visit.facts(words), summaries[visit.station]) for visit in visits],
        months=range(min(seen), max(seen) + 1) if seen else range(0),
        qualities=QUALITIES,
        chart=_map({station: each.place for station, each in summaries.items()}),
        made=date.today(),
        version=version("heliogate"),
    )


def _map(places: dict[str, Place]) -> dict[str, Any]:
    """Degrees east are shortened as at the middle of the network."""
    north, east = np.array(list(places.values())).T
    shrink = max(math.cos(math.radians((north.min() + north.max()) / 2)), 0.1)
    scale = min(
        (_WIDTH - 4 * _MARGIN) / max(np.ptp(east) * shrink, 0.2), (_HEIGHT - 2 * _MARGIN) / max(np.ptp(north), 0.2)
    )

    def x(degrees: float) -> float:
        return round(float(_WIDTH / 2 + (degrees - (east.min() + east.max()) / 2) * shrink * scale), 1)

    def y(degrees: float) -> float:
        return round(float(_HEIGHT / 2 - (degrees - (north.min() + north.max()) / 2) * scale), 1)

    step = next((each for each in (0.1, 0.2, 0.5, 1, 2, 5, 10) if each * scale > 60), 30)
    bar_km = next((each for each in (5, 10, 20, 50, 100, 200, 500, 1000) if each / _KM_A_DEGREE * scale > 50), 2000)
    lines = [(round(middle / step) + np.arange(-20, 21)) * step for middle in (east.mean(), north.mean())]
    return {
        "size": (_WIDTH, _HEIGHT),
        "dots": {station: (x(place[1]), y(place[0])) for station, place in places.items()},
        "meridians": [(each, x(each)) for each in lines[0].tolist() if _MARGIN < x(each) < _WIDTH - 20],
        "parallels": [(each, y(each)) for each in lines[1].tolist() if 15 < y(each) < _HEIGHT - 25],
        "bar": (bar_km, round(bar_km / _KM_A_DEGREE * scale, 1)),
        "labelled": len(places) <= _MOST_LABELS,
    }

"""Applying and storing a model of either kind."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from station.core.arrays import Floats
from station.core.dates import as_dates, months
from station.models.angstrom import Angstrom
from station.models.curve import LEGEND, Curve, Terms

Model = Angstrom | Curve


def clearness(
    model: Model, relative_sunshine: ArrayLike, dates: ArrayLike, temperature_range_c: ArrayLike | None = None
) -> Floats:
    """Each day's Kt, from that day's n/N, date and Tmax - Tmin (NaN where unknown) alone."""
    days = as_dates(dates)
    if isinstance(model, Angstrom):
        return model.clearness(relative_sunshine, months(days))
    return model.clearness(relative_sunshine, days, np.nan if temperature_range_c is None else temperature_range_c)


def hourly(model: Model) -> Angstrom:
    """The plain polynomial to apply to an hour's own n/N."""
    return model if isinstance(model, Angstrom) else Angstrom(model.name, (model.line,) * 12)


def to_dict(model: Model) -> dict[str, Any]:
    """The model as plain JSON values, which `from_dict` reads back exactly."""
    if isinstance(model, Angstrom):
        return {
            "kind": "angstrom",
            "name": model.name,
            "form": "Kt = c0 + c1·s + c2·s² + …; s = n/N; one list for each month, January first",
            "polynomials": [list(each) for each in model.polynomials],
        }
    return {
        "kind": "curve",
        "name": model.name,
        "form": f"Kt = Σ coefficient·term; {LEGEND}",
        # Pairs, not objects: the order of a sum decides its last bit, and JSON objects have no order.
        "without_temperature": [list(each) for each in model.without_temperature],
        "with_temperature": [list(each) for each in model.with_temperature],
        "range_limits_c": list(model.range_limits_c),
        "line": list(model.line),
    }


def from_dict(data: Mapping[str, Any]) -> Model:
    """The model that `to_dict` described; ValueError if it is damaged or of an unknown kind."""
    try:
        if data["kind"] == "angstrom":
            return Angstrom(data["name"], tuple(tuple(map(_number, each)) for each in data["polynomials"]))
        if data["kind"] == "curve":
            low, high = map(_number, data["range_limits_c"])
            a, b = map(_number, data["line"])
            variants = _terms(data["without_temperature"]), _terms(data["with_temperature"])
            return Curve(data["name"], *variants, (low, high), (a, b))
    except (KeyError, TypeError) as error:
        raise ValueError(f"not a stored model: missing or wrong {error}") from error
    raise ValueError(f"unknown kind of model {data['kind']!r}: it may come from a later release")


def _number(value: object) -> float:
    # Not float(value): a whole number stays whole, so that the model's repr survives storage.
    if not isinstance(value, int | float):
        raise TypeError(f"number {value!r}")
    return value


def _terms(pairs: Any) -> Terms:
    return tuple((str(term), _number(value)) for term, value in pairs)

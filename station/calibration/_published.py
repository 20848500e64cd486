"""The thirteen published ways of getting Angström's a and b."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from station.calibration._estimate import FEWEST_DAYS, Estimate, has_spread, least_squares, require_spread, written
from station.calibration._observations import Days, NotEnoughData
from station.core.arrays import Bools, Floats, ratio
from station.core.dates import months
from station.models.angstrom import Angstrom, preset

CLOUDY_BELOW, SUNNY_ABOVE = 0.3, 0.8
_FEWEST_OF_A_SKY = 3
_FEWEST_IN_A_YEAR = 180
_POWERS = ("1", "s", "s²", "s³")
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def _preset(name: str, days: Days, _counts: Floats) -> Estimate:
    return _line(name, *preset(name, days.site.latitude_deg).polynomials[0])


def _linear(name: str, days: Days, counts: Floats) -> Estimate:
    return _line(name, *_regress(days, counts))


def _polynomial(degree: int, name: str, days: Days, counts: Floats) -> Estimate:
    samples = _regress(days, counts, degree)
    values = tuple(samples[:, 0].tolist())
    coefficients: dict[str, Floats | float] = {f"c{power}": each for power, each in enumerate(samples)}
    return Estimate(Angstrom(name, (values,) * 12), coefficients, _equation(values))


def _yearly_mean(name: str, days: Days, counts: Floats) -> Estimate:
    year = days.dates.astype("datetime64[Y]")
    each_year = (year == each for each in np.unique(year))
    years = [each for each in each_year if each.sum() >= _FEWEST_IN_A_YEAR and has_spread(days.sunshine[each])]
    if not years:
        raise NotEnoughData("years", f"No calendar year has {_FEWEST_IN_A_YEAR} usable days of varied sunshine.")
    lines = np.array([_regress(days[each], counts[:, each]) for each in years])
    return _line(name, *ratio(np.nansum(lines, axis=0), np.sum(~np.isnan(lines), axis=0)))


def _monthly(name: str, days: Days, counts: Floats) -> Estimate:
    return _by_months(name, days, counts, [(f"{n:02}", said, (n,)) for n, said in enumerate(_MONTHS, 1)])


def _seasonal(name: str, days: Days, counts: Floats) -> Estimate:
    return _by_months(name, days, counts, seasons(days.site.latitude_deg))


def seasons(latitude_deg: float) -> list[tuple[str, str, tuple[int, ...]]]:
    halves = [("October to March", (10, 11, 12, 1, 2, 3)), ("April to September", (4, 5, 6, 7, 8, 9))]
    summer, winter = halves[::-1] if latitude_deg > 0 else halves
    return [("spring_summer", *summer), ("autumn_winter", *winter)]


def _by_months(name: str, days: Days, counts: Floats, groups: list[tuple[str, str, tuple[int, ...]]]) -> Estimate:
    """A line for each group of months: its coefficients' suffix, its name in a sentence, and its months."""
    month = months(days.dates)
    members = [np.isin(month, numbers) for *_, numbers in groups]
    lacking = [said for (_, said, _), each in zip(groups, members, strict=True) if not has_spread(days.sunshine[each])]
    if lacking:
        raise NotEnoughData("months", f"It lacks {FEWEST_DAYS} usable days of varied sunshine in {', '.join(lacking)}.")
    coefficients: dict[str, Floats | float] = {}
    lines: dict[int, tuple[float, float]] = {}
    equations = []
    for (suffix, _, numbers), each in zip(groups, members, strict=True):
        a, b = _regress(days[each], counts[:, each])
        coefficients |= {f"a_{suffix}": a, f"b_{suffix}": b}
        line = (float(a[0]), float(b[0]))
        lines |= dict.fromkeys(numbers, line)
        equations.append(f"{_equation(line)}  (m = {', '.join(map(str, numbers))})")
    return Estimate(Angstrom(name, tuple(lines[n] for n in range(1, 13))), coefficients, "\n".join(equations))


def _transmittance(name: str, days: Days, counts: Floats) -> Estimate:
    a = _mean_clearness(days, counts, days.sunshine < CLOUDY_BELOW, f"cloudy days (n/N below {CLOUDY_BELOW})")
    return _line(name, a, _sunny_clearness(days, counts) - a)


def _latitude_transmittance(name: str, days: Days, counts: Floats) -> Estimate:
    a = _overcast_clearness(days)
    return _line(name, a, _sunny_clearness(days, counts) - a)


def _noon_transmittance(name: str, days: Days, counts: Floats) -> Estimate:
    seen = ~np.isnan(days.noon_clearness)
    if not seen.any():
        raise NotEnoughData("noon", "It needs the clearness at solar noon, which only sub-daily records give.")
    _require_sky(seen & (days.sunshine > SUNNY_ABOVE), f"sunny days (n/N above {SUNNY_ABOVE}) with a noon value")
    highest = np.fmax.reduce(np.where(counts > 0, days.noon_clearness, np.nan), axis=1)
    a = _overcast_clearness(days)
    return _line(name, a, highest - a)


def _tilt(name: str, days: Days, counts: Floats) -> Estimate:
    require_spread(days.sunshine)
    sunshine = np.column_stack([days.sunshine, days.plane_sunshine])
    clearness = np.column_stack([days.clearness, days.plane_clearness])
    seen = ~np.isnan(sunshine + clearness)
    seen &= [has_spread(each[valid]) for each, valid in zip(sunshine.T, seen.T, strict=True)]
    day, plane = np.nonzero(seen)
    tilt, s = np.array([0.0, *days.tilts_deg])[plane], sunshine[seen]
    if not tilt.any():
        raise NotEnoughData("planes", "It needs measurements on a tilted plane that faces the equator as well.")
    samples = least_squares(np.column_stack([np.ones(len(s)), tilt, s, tilt * s]), clearness[seen], counts[:, day])
    a0, a1, b0, b1 = samples[:, 0].tolist()
    return Estimate(
        Angstrom(name, ((a0, b0),) * 12),
        dict(zip(("a0", "a1", "b0", "b1"), samples, strict=True)),
        f"Kt = ({written([('1', a0), ('β', a1)])}) + ({written([('1', b0), ('β', b1)])})·s",
    )


def _regress(days: Days, counts: Floats, degree: int = 1) -> Floats:
    require_spread(days.sunshine, degree)
    return least_squares(days.sunshine[:, None] ** np.arange(degree + 1), days.clearness, counts)


def _overcast_clearness(days: Days) -> float:
    return 0.29 * math.cos(math.radians(days.site.latitude_deg))


def _sunny_clearness(days: Days, counts: Floats) -> Floats:
    return _mean_clearness(days, counts, days.sunshine > SUNNY_ABOVE, f"sunny days (n/N above {SUNNY_ABOVE})")


def _mean_clearness(days: Days, counts: Floats, which: Bools, said: str) -> Floats:
    _require_sky(which, said)
    return ratio(counts @ (days.clearness * which), counts @ which)


def _require_sky(which: Bools, said: str) -> None:
    if which.sum() < _FEWEST_OF_A_SKY:
        raise NotEnoughData("sky", f"It needs {_FEWEST_OF_A_SKY} {said} and has {which.sum()}.")


def _line(name: str, a: Floats | float, b: Floats | float) -> Estimate:
    line = (float(np.ravel(a)[0]), float(np.ravel(b)[0]))
    return Estimate(Angstrom(name, (line,) * 12), {"a": a, "b": b}, _equation(line))


def _equation(polynomial: Sequence[float]) -> str:
    return f"Kt = {written(zip(_POWERS, polynomial, strict=False))}"


PUBLISHED: dict[str, Callable[[str, Days, Floats], Estimate]] = {
    "fao56": _preset,
    "linear": _linear,
    "yearly-mean": _yearly_mean,
    "monthly": _monthly,
    "seasonal": _seasonal,
    "transmittance": _transmittance,
    "latitude-transmittance": _latitude_transmittance,
    "noon-transmittance": _noon_transmittance,
    "glover-mcculloch": _preset,
    # At one site these reduce to a polynomial in s: their printed coefficients cannot be told apart.
    "rietveld": partial(_polynomial, 2),
    "gopinathan": partial(_polynomial, 2),
    "quadratic": partial(_polynomial, 3),
    "tilt": _tilt,
}

"""Local spectral fractions: a cubic in Kt through the mean share of each Kt bin, for hours and for days."""

from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval, polyvander
from numpy.typing import ArrayLike

from station.calibration._holdout import FEWEST_DAYS_TO_JUDGE, Day, Holdout, hold_out, least_squares, trust
from station.core.arrays import Bools, Floats, Ints, ratio
from station.core.dates import Dates, as_dates
from station.models.spectral import Cubics, Fractions
from station.statistics import Scores, score

_BANDS = ("uv", "par")
_LEAST_GLOBAL_MJ_M2 = {"hour": 0.1, "day": 0.5}
_POSSIBLE_SHARE = {"uv": (0.002, 0.2), "par": (0.2, 0.8)}  # beyond these lies a dead sensor or a wrong unit
_BIN_WIDTH = 0.01
_FULL_BIN = 10  # samples; fuller bins all weigh the same
_BEYOND_RANGE = 3  # samples at each end that do not stretch the valid range
_NARROWEST_RANGE = 0.25
_REWEIGHTINGS = 3
_SHORTEST_SUNLIGHT_NM = 295  # next to nothing shorter reaches the ground

_Key = tuple[str, str]  # period and band


@dataclass(frozen=True)
class Samples:
    """Hours or days, each with its local date and its energies. A band is NaN where it was not measured."""

    dates: ArrayLike
    global_mj_m2: ArrayLike
    extraterrestrial_mj_m2: ArrayLike
    par_mj_m2: ArrayLike
    uv_mj_m2: ArrayLike


@dataclass(frozen=True)
class SpectralResult:
    """What a calibration found. Keys are ("hour" or "day", "uv" or "par"), for each fit that could be made."""

    fractions: Fractions | None  # the model in force with the winning fits put in; None if none won
    scores: dict[_Key, tuple[Scores, Scores]]  # the fit and the model in force, in MJ/m2 on the same unseen samples
    bins: dict[_Key, tuple[Floats, Floats, Ints]]  # each bin's mean Kt, mean share and count
    first_date: date | None
    last_date: date | None
    better: bool
    verdict: str


class _Band(NamedTuple):
    """The usable samples of one band."""

    dates: Dates
    global_mj_m2: Floats
    clearness: Floats
    share: Floats


class _Curve(NamedTuple):
    cubic: tuple[float, float, float, float]
    valid_clearness: tuple[float, float]


def calibrate(
    hours: Samples,
    days: Samples,
    in_force: Fractions,
    *,
    in_force_fitted_until: Day | None = None,
    until: Day | None = None,
    uv_nm: tuple[float, float] = (280, 400),
) -> SpectralResult:
    """Fit each measured band, and judge it by blocked cross-validation or on the days after `until`.

    A band keeps the cubic in force unless its fit wins. Infrared is the rest. `uv_nm` are the UV sensor's limits.
    """
    if not 200 <= uv_nm[0] < uv_nm[1] <= 420:
        raise ValueError(f"uv_nm must be a lower and a higher limit from 200 to 420 nm, not {uv_nm}")
    scores, bins, winners, notes = {}, {}, {}, {}
    learnt: list[date] = []
    for period, samples in (("hour", hours), ("day", days)):
        for index, name in enumerate(_BANDS):
            band, measured = _usable(samples, period, name)
            if not measured:
                continue
            key, holdout = (period, name), hold_out(band.dates, until, in_force_fitted_until)
            if shortfall := _shortfall(band, holdout, measured):
                notes[key] = f"not fitted: {shortfall}"
                continue
            curve, bins[key] = _fit(band, holdout.learn)
            old_mj_m2 = in_force.split(band.global_mj_m2, band.clearness, period)[index]
            new_mj_m2 = holdout.estimates(partial(_fit_and_estimate, band))
            measured_mj_m2 = np.where(holdout.scored, band.share * band.global_mj_m2, np.nan)
            new, old = scores[key] = score(new_mj_m2, measured_mj_m2), score(old_mj_m2, measured_mj_m2)
            if holdout.beats(new.rmse, old.rmse):
                winners[key] = curve
            notes[key] = _comparison(new, old, key in winners, holdout.fair)
            learnt += holdout.period()

    uv_won = [key for key in winners if key[1] == "uv"]
    if len(uv_won) == 1 and not _same_light(uv_nm, in_force.uv_nm):
        del winners[uv_won[0]]
        notes[uv_won[0]] += ", but is not used, as hours and days would then have different wavelength limits"
    verdict = " ".join(
        f"{'Hourly' if period == 'hour' else 'Daily'} {name.upper()}: {note}." for (period, name), note in notes.items()
    )
    return SpectralResult(
        fractions=_merged(in_force, winners, uv_nm) if winners else None,
        scores=scores,
        bins=bins,
        first_date=min(learnt, default=None),
        last_date=max(learnt, default=None),
        better=bool(winners),
        verdict=verdict or "Nothing was fitted: there are no daylight measurements of PAR or UV.",
    )


def measured_shares(samples: Samples, period: str) -> tuple[Dates, Floats, dict[str, Floats]]:
    """Each sample's date, Kt and shares, as a fit takes them; NaN where it can't. Infrared needs both sensors."""
    dates, _, clearness, shares = _shares(samples, period)
    uv, par = (_possible(name, shares[name]) for name in _BANDS)
    return dates, clearness, {"uv": uv, "par": par, "ir": 1 - uv - par}


def _usable(samples: Samples, period: str, name: str) -> tuple[_Band, int]:
    """The samples with enough light and a possible share, and how many had enough light."""
    dates, total, clearness, shares = _shares(samples, period)
    good = np.isfinite(_possible(name, shares[name]))
    return _Band(dates[good], total[good], clearness[good], shares[name][good]), int(np.isfinite(shares[name]).sum())


def _shares(samples: Samples, period: str) -> tuple[Dates, Floats, Floats, dict[str, Floats]]:
    """The date, energy, Kt and shares of the samples with enough light."""
    dates = as_dates(samples.dates, may_lack=True)
    given = samples.global_mj_m2, samples.extraterrestrial_mj_m2, samples.uv_mj_m2, samples.par_mj_m2
    energies = [np.asarray(each, dtype=float) for each in given]
    if dates.ndim != 1 or any(each.ndim and each.shape != dates.shape for each in energies):
        raise ValueError("the dates and energies of spectral samples must be series of one length")
    total, above, uv, par = (np.broadcast_to(each, dates.shape) for each in energies)
    lit = ~np.isnat(dates) & np.isfinite(above) & (total >= _LEAST_GLOBAL_MJ_M2[period]) & (total <= above)
    total = total[lit]
    return dates[lit], total, total / above[lit], {"uv": uv[lit] / total, "par": par[lit] / total}


def _possible(name: str, share: Floats) -> Floats:
    lowest, highest = _POSSIBLE_SHARE[name]
    return np.where((share >= lowest) & (share <= highest), share, np.nan)


def _shortfall(band: _Band, holdout: Holdout, measured: int) -> str:
    if band.share.size < measured / 2:
        return "most readings are an impossible share of global radiation, so check the sensor and its unit"
    if shortfall := holdout.shortfall():
        return shortfall
    lowest, highest = _range(band.clearness[holdout.learn])
    if highest - lowest < _NARROWEST_RANGE:
        return f"Kt runs only from {lowest:.2f} to {highest:.2f}, and both cloudy and clear skies are needed"
    return ""


def _range(clearness: Floats) -> tuple[float, float]:
    """Where the data are dense enough to hold a cubic down."""
    ordered = np.sort(clearness)
    beyond = min(max(_BEYOND_RANGE, ordered.size // 500), (ordered.size - 1) // 2)
    return round(float(ordered[beyond]), 2), round(float(ordered[-1 - beyond]), 2)


def _fit(band: _Band, rows: Bools) -> tuple[_Curve, tuple[Floats, Floats, Ints]]:
    """The cubic through the bins' means, found again without the samples that stand far out; and the bins."""
    clearness, share = band.clearness[rows], band.share[rows]
    place = (clearness / _BIN_WIDTH).astype(np.int64)
    expected = np.full(share.size, np.median(share))  # a start that faults cannot bend
    for _ in range(_REWEIGHTINGS):
        sound = trust(share / expected - 1) > 0.5
        count = np.bincount(place[sound])
        filled = count > 0
        mean_kt, mean_share = (
            ratio(np.bincount(place[sound], each[sound]), count)[filled] for each in (clearness, share)
        )
        cubic = least_squares(polyvander(mean_kt, 3), mean_share, np.minimum(count[filled], _FULL_BIN).astype(float))
        expected = np.maximum(polyval(clearness, cubic), 1e-6)
    c0, c1, c2, c3 = cubic.tolist()
    return _Curve((c0, c1, c2, c3), _range(clearness[sound])), (mean_kt, mean_share, count[filled])


def _fit_and_estimate(band: _Band, fitted: Bools, wanted: Bools) -> Floats:
    curve = _fit(band, fitted)[0]
    share = polyval(np.clip(band.clearness[wanted], *curve.valid_clearness), curve.cubic)
    return np.asarray(share * band.global_mj_m2[wanted], dtype=float)


def _comparison(new: Scores, old: Scores, won: bool, fair: bool) -> str:
    if not fair:
        return f"a fair comparison needs {FEWEST_DAYS_TO_JUDGE} good days that the model in force was not fitted on"
    outcome = "wins" if won else "is not clearly better"
    return f"the local fit {outcome} (RMSE {new.rmse_pct:.1f} % against {old.rmse_pct:.1f} % on unseen days)"


def _same_light(one_nm: tuple[float, float], other_nm: tuple[float, float]) -> bool:
    one, other = (np.maximum(limits, _SHORTEST_SUNLIGHT_NM) for limits in (one_nm, other_nm))
    return bool((one == other).all())


def _merged(in_force: Fractions, winners: dict[_Key, _Curve], uv_nm: tuple[float, float]) -> Fractions:
    hour, day = (
        _cubics(old, winners.get((period, "uv")), winners.get((period, "par")))
        for period, old in (("hour", in_force.hour), ("day", in_force.day))
    )
    new_uv = any(name == "uv" for _, name in winners)
    return replace(in_force, name="local", hour=hour, day=day, uv_nm=(uv_nm[0], uv_nm[1]) if new_uv else in_force.uv_nm)


def _cubics(old: Cubics, uv: _Curve | None, par: _Curve | None) -> Cubics:
    """One period's cubics. A band that is kept also keeps its own valid range, beyond which it would run away."""
    ranges = [curve.valid_clearness for curve in (uv, par) if curve]
    if not ranges:
        return old
    uv = uv or _Curve(old.uv, old.uv_clearness or old.valid_clearness)
    par = par or _Curve(old.par, old.par_clearness or old.valid_clearness)
    c0, c1, c2, c3 = (whole - a - b for whole, a, b in zip((1, 0, 0, 0), uv.cubic, par.cubic, strict=True))
    valid = min(low for low, _ in ranges), max(high for _, high in ranges)
    return Cubics(uv.cubic, par.cubic, (c0, c1, c2, c3), valid, uv.valid_clearness, par.valid_clearness)

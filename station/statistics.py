"""How well estimates P match measurements O. A pair that lacks either value is left out."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from station.core.arrays import Floats, ratio
from station.core.dates import month_index

_PERFORMANCE_ABOVE = (
    (0.85, "optimal"),
    (0.75, "very good"),
    (0.65, "good"),
    (0.60, "fair"),
    (0.50, "poor"),
    (0.40, "bad"),
    (-np.inf, "very bad"),
)
_BLOCK_VALUES = 1 << 13  # bounds the memory of `rolling`, whatever the series' length


@dataclass(frozen=True)
class Scores:
    """Errors in the data's own unit and, as `_pct`, in % of the mean measurement. What is undefined is NaN."""

    n: int
    mbe: float  # positive where the estimates are too high
    mae: float
    rmse: float
    mbe_pct: float
    mae_pct: float
    rmse_pct: float
    r: float  # Pearson's correlation
    r2: float
    d: float  # Willmott's index of agreement
    c: float  # Camargo and Sentelhas' r d
    mape: float  # mean of 100 |P - O| / O; undefined if an O is 0
    sape: float  # mean of 100 |P - O| / ((P + O) / 2); undefined if a P + O is 0


def score(estimated: ArrayLike, measured: ArrayLike) -> Scores:
    """Every statistic, over the pairs that have both values."""
    p, o = _paired(estimated, measured)
    p, o = p[~np.isnan(p)], o[~np.isnan(o)]
    errors = {name: float(value) for name, value in _errors(p, o).items()}
    miss = np.abs(p - o)
    mae = float(_mean(miss))
    p_spread, o_spread = p - _centre(p), o - _centre(o)
    r = float(np.clip(ratio(np.sum(p_spread * o_spread), np.sqrt(np.sum(p_spread**2) * np.sum(o_spread**2))), -1, 1))
    return Scores(
        n=int(errors.pop("n")),
        mae=mae,
        mae_pct=float(ratio(100 * mae, _mean(o))),
        r=r,
        r2=r * r,
        c=r * errors["d"],
        mape=float(ratio(100 * ratio(miss, o).sum(), o.size)),
        sape=float(ratio(100 * ratio(miss, (p + o) / 2).sum(), o.size)),
        **errors,
    )


def performance(c: float) -> str:
    """Camargo and Sentelhas' class of the index c, from "optimal" to "very bad"; "" for NaN."""
    return next((name for lowest, name in _PERFORMANCE_ABOVE if c > lowest), "")


def monthly_deviation_pct(estimated: ArrayLike, measured: ArrayLike, month: ArrayLike) -> Floats:
    """D = 100 (O - P) / O on each calendar month's means, January first; NaN for a month with no pair.

    Positive means that the estimates are too low: the opposite sign to MBE.
    """
    p, o = _paired(estimated, measured)
    index = np.broadcast_to(month_index(month), o.shape)
    both = ~np.isnan(o)
    p_sum, o_sum = (np.bincount(index[both], weights=values[both], minlength=12) for values in (p, o))
    return ratio(100 * (o_sum - p_sum), o_sum)


def rolling(estimated: ArrayLike, measured: ArrayLike, window: int) -> dict[str, Floats]:
    """n, mbe, rmse, d, mbe_pct and rmse_pct over the `window` elements that end at each element.

    Each window is summed on its own, so its result is the same to the last bit whatever came before it.
    """
    p, o = _paired(estimated, measured)
    if p.ndim != 1 or window < 1:
        raise ValueError("rolling statistics need one-dimensional series and a window of at least 1")
    # One window of padding too many, dropped again, lets an empty series through.
    p_windows, o_windows = (sliding_window_view(np.r_[np.full(window, np.nan), each], window)[1:] for each in (p, o))
    rows = max(_BLOCK_VALUES // window, 1)
    blocks = [
        # Contiguous copies fix the order in which numpy adds up a row.
        _errors(p_windows[at : at + rows].copy(), o_windows[at : at + rows].copy())
        for at in range(0, max(p.size, 1), rows)
    ]
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def _paired(estimated: ArrayLike, measured: ArrayLike) -> tuple[Floats, Floats]:
    """Both series, each NaN wherever either has no finite value."""
    p, o = np.asarray(estimated, dtype=float), np.asarray(measured, dtype=float)
    if p.shape != o.shape:
        raise ValueError(f"estimates and measurements must pair up, but their shapes are {p.shape} and {o.shape}")
    both = np.isfinite(p) & np.isfinite(o)
    return np.where(both, p, np.nan), np.where(both, o, np.nan)


def _errors(p: Floats, o: Floats) -> dict[str, Floats]:
    """The statistics that `score` and `rolling` share, along the last axis."""
    o_mean = _centre(o)
    mbe, square = _mean(p - o), _mean((p - o) ** 2)
    potential = _mean((np.abs(p - o_mean[..., None]) + np.abs(o - o_mean[..., None])) ** 2)
    return {
        "n": np.sum(~np.isnan(o), axis=-1, dtype=float),
        "mbe": mbe,
        "rmse": np.sqrt(square),
        "d": np.maximum(1 - ratio(square, potential), 0),
        "mbe_pct": ratio(100 * mbe, o_mean),
        "rmse_pct": ratio(100 * np.sqrt(square), o_mean),
    }


def _mean(values: Floats) -> Floats:
    return ratio(np.nansum(values, axis=-1), np.sum(~np.isnan(values), axis=-1))


def _centre(values: Floats) -> Floats:
    """The mean, kept within the values' range, so that rounding gives a constant series no spread."""
    lowest, highest = (extreme.reduce(values, axis=-1, initial=np.nan) for extreme in (np.fmin, np.fmax))
    return np.asarray(np.clip(_mean(values), lowest, highest))

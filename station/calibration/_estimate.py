"""What every way of fitting shares.

A fit takes `counts`: how often each day (column) is in each sample (row). The first sample is the days themselves and
any others are bootstrap draws, so one piece of code gives both a coefficient and its interval.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from station.calibration._model import Model
from station.calibration._observations import NotEnoughData
from station.core.arrays import Floats

FEWEST_DAYS = 10
_LEAST_SPREAD = 0.05  # the standard deviation of n/N below which a slope is noise


class Estimate(NamedTuple):
    model: Model
    coefficients: dict[str, Floats | float]  # one value for each sample, or a float where the rule fixes it
    equation: str


def require_spread(sunshine: Floats, degree: int = 1) -> None:
    """Refuse days that cannot settle a polynomial in n/N."""
    if len(sunshine) < FEWEST_DAYS * degree:
        raise NotEnoughData("days", f"It needs {FEWEST_DAYS * degree} usable days and has {len(sunshine)}.")
    if not has_spread(sunshine, degree):
        raise NotEnoughData("spread", "The days are too alike in sunshine: it needs both dull and bright ones.")


def has_spread(sunshine: Floats, degree: int = 1) -> bool:
    if len(sunshine) < FEWEST_DAYS * degree:
        return False
    return bool(sunshine.std() >= _LEAST_SPREAD and np.count_nonzero(np.bincount((sunshine * 50).astype(int))) > degree)


def normal_equations(design: Floats, target: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """X'WX and X'Wy for each row of weights."""
    return np.stack([(design.T * row) @ design for row in weights]), (weights * target) @ design


def least_squares(design: Floats, target: Floats, counts: Floats) -> Floats:
    """A row for each coefficient and a column for each sample; NaN for a draw that cannot settle them."""
    gram, moment = normal_equations(design, target, counts)
    settled = np.linalg.matrix_rank(gram, hermitian=True) == design.shape[1]
    if not settled[0]:
        raise NotEnoughData("spread", "The days are too alike to tell the coefficients apart.")
    solution = np.full(moment.shape, np.nan)
    solution[settled] = np.linalg.solve(gram[settled], moment[settled, :, None])[..., 0]
    return solution.T


def written(terms: Iterable[tuple[str, float]]) -> str:
    """Such as "0.2500 + 0.5000·s − 0.0100·s²"."""
    text = " ".join(
        f"{'−' if value < 0 else '+'} {abs(value):.{5 if 'β' in term else 4}f}{'' if term == '1' else '·' + term}"
        for term, value in terms
    )
    return text[2:] if text[0] == "+" else "−" + text[2:]

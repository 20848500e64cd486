"""A normal distribution of several quantities: fitted where some are missing, and asked for one given any others."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from station.core.arrays import Bools, Floats, Ints, run_starts
from station.core.references import Joint

_ROUNDS = 6
_PIECE_ROWS = 256  # bounds memory
_MOST_PATTERNS = 80  # of what is missing; rarer ones teach little, and each takes a solution
_RIDGE_CASES = 0.5  # for each quantity


class Given(NamedTuple):
    """For each row."""

    mean: Floats
    deviation: Floats
    explained: Floats  # by quantity: its part of the variance that is explained


def fit(names: Sequence[str], table: Floats, weights: Floats) -> Joint:
    """By expectation and maximisation. Each column must have some values."""
    groups = sorted(_patterns(~np.isnan(table)), key=lambda group: -len(group[1]))
    seen = np.any([known for known, _ in groups[:_MOST_PATTERNS]], axis=0)
    groups = [group for place, group in enumerate(groups) if place < _MOST_PATTERNS or (group[0] & ~seen).any()]
    centre, count = np.array([np.nanmean(column) for column in table.T]), sum(len(rows) for _, rows in groups)
    weights = weights * count / sum(weights[rows].sum() for _, rows in groups)
    sizes = np.array([np.nanvar(column) for column in table.T]) + 1e-6
    cases = np.sum([known * len(rows) for known, rows in groups], axis=0)
    # Each quantity is taken as a little noisy, the more so the fewer its cases are.
    ridge = np.diag(sizes * (1e-4 + _RIDGE_CASES * len(names) ** 0.5 / cases))
    sums = []
    for known, rows in groups:
        sums.append(np.zeros((known.sum() + 1,) * 2))
        for piece in _pieces(rows):
            part = np.column_stack([np.ones(len(piece)), (table[piece] - centre)[:, known]])
            sums[-1] += (part.T * weights[piece]) @ part
    means, covariance = np.zeros(len(names)), np.diag(sizes)
    for _ in range(_ROUNDS + int(20 * (1 - cases.min() / count))):
        total, products = np.zeros(len(names)), np.zeros_like(covariance)
        for (known, _), own in zip(groups, sums, strict=True):
            slopes = np.linalg.solve((covariance + ridge)[known][:, known], covariance[known]).T
            slopes[known] = np.eye(known.sum())
            whole = np.column_stack([means - slopes @ means[known], slopes])
            left = (covariance - slopes @ covariance[known]) * np.outer(~known, ~known)
            total += whole @ own[0]
            products += whole @ own @ whole.T + own[0, 0] * left
        means = total / count
        covariance = products / count - np.outer(means, means)
    return Joint(list(names), (centre + means).round(6).tolist(), (covariance + ridge).round(8).tolist())


def given(joint: Joint, table: Floats, wanted: int = 0) -> Given:
    """The wanted quantity, from whichever others each row has."""
    means, covariance = np.array(joint.means), np.array(joint.covariance)
    found = Given(np.empty(len(table)), np.empty(len(table)), np.zeros(table.shape, dtype=np.float32))
    for known, rows in _patterns(~np.isnan(table) & (np.arange(len(means)) != wanted)):
        with_it = covariance[known, wanted]
        slopes = np.linalg.solve(covariance[known][:, known], with_it)
        # Row by row, so that an hour's estimate is the same to the last bit in whatever company.
        for piece in _pieces(rows):
            apart = np.ascontiguousarray((table[piece] - means)[:, known])
            found.mean[piece] = means[wanted] + (apart * slopes).sum(axis=1)
        found.deviation[rows] = np.sqrt(max(covariance[wanted, wanted] - slopes @ with_it, 1e-6))
        found.explained[np.ix_(rows, known)] = slopes * with_it
    return found


def _pieces(rows: Ints) -> list[Ints]:
    return np.split(rows, range(_PIECE_ROWS, len(rows), _PIECE_ROWS))


def _patterns(known: Bools) -> Iterator[tuple[Bools, Ints]]:
    if len(known):
        packed = np.packbits(known, axis=1)
        order = np.lexsort(packed.T)
        starts = np.flatnonzero(np.any([run_starts(each) for each in packed[order].T], axis=0))
        yield from ((known[rows[0]], rows) for rows in np.split(order, starts[1:]))

"""An estimator's trials, kept on disk. In memory, a year of them would be the calibration's largest cost."""

import pickle
from collections.abc import Iterator
from typing import IO, cast

import numpy as np

from station.core.arrays import Floats
from station.fill import learning
from station.fill.learning import Cases


class WaitingCases:
    """Learning reads an estimator's terms one at a time, through `T`. So this stands in for their array."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._width = file, 0
        self._parts: list[tuple[int, int]] = []  # where each one's terms begin, and its number of cases

    def __bool__(self) -> bool:
        return bool(self._parts)

    def add(self, cases: Cases) -> None:
        terms = cases.estimator.terms
        if len(terms):
            self._parts.append((self._file.tell(), len(terms)))
            self._width = terms.shape[1]
            self._file.write(terms.astype(np.float32).tobytes("F"))
            pickle.dump(cases._replace(estimator=cases.estimator._replace(terms=terms[:0])), self._file)

    def joined(self) -> Cases:
        cases = learning.joined([pickle.load(self._at(start, count, self._width)) for start, count in self._parts])
        return cases._replace(estimator=cases.estimator._replace(terms=cast("Floats", self)))

    @property
    def T(self) -> Iterator[np.ndarray]:
        for term in range(self._width):
            yield np.frombuffer(
                b"".join(self._at(start, count, term).read(4 * count) for start, count in self._parts), np.float32
            )

    def _at(self, start: int, count: int, term: int) -> IO[bytes]:
        self._file.seek(start + 4 * count * term)
        return self._file

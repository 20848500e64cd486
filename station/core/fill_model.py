"""What filling knows: each estimator's coefficients, and its errors on days that its fit did not see."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


class Rule(NamedTuple):
    """Of an estimator of intervals. Errors are RMSE in clearness."""

    coefficients: Sequence[float]
    errors: Sequence[float]  # by situation, which the sources have in common: they choose the source
    spreads: Sequence[float]  # by situation and state of the sky: they scale the bounds
    factors: Sequence[Sequence[float]]  # by length of gap: from the summed spreads to the distance below and above


class DayRule(NamedTuple):
    """Of an estimator of a whole day's clearness."""

    coefficients: Sequence[float]
    error: float
    margins: Sequence[Sequence[float]]  # by class of the estimate: the distance below and above


class FillModel(NamedTuple):
    rules: Mapping[str, Rule]
    days: Mapping[str, DayRule]

    def rule(self, name: str) -> Rule:
        """A plane with no rule of its own takes that of any tilted sensor."""
        return self.rules.get(name) or self.rules[name.split()[0]]

    def over(self, other: "FillModel") -> "FillModel":
        return FillModel({**other.rules, **self.rules}, {**other.days, **self.days})

    def to_dict(self) -> dict[str, Any]:
        return {
            "rules": {name: rule._asdict() for name, rule in self.rules.items()},
            "days": {name: rule._asdict() for name, rule in self.days.items()},
        }

    @staticmethod
    def from_dict(stored: Mapping[str, Any]) -> "FillModel":
        return FillModel(
            {name: Rule(**rule) for name, rule in stored["rules"].items()},
            {name: DayRule(**rule) for name, rule in stored["days"].items()},
        )

"""What `heliogate calibrate` finds, as frames and plots."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from gateway.calibration.fitting import Study
from gateway.report import figures
from gateway.system.language import Language
from heliogate._plot import Plot


class Calibration:
    def __init__(self, found: Study) -> None:
        self._found = found

    def __repr__(self) -> str:
        line, best = self._found.lines.pooled(), self._found.ranking.best
        if not line.is_fitted:
            return f"<Calibration: no line fits the {line.n} days that have both radiation and sunshine>"
        leader = f"; best in validation: {best.fit.name}" if best else ""
        return f"<Calibration a={line.a:.4f} b={line.b:.4f} fit_r2={line.r2:.3f} n={line.n}{leader}>"

    def table(self) -> pd.DataFrame:
        """A row for each model, best first. `n`, `r2` and the other scores are of days that its fit did not see."""
        ranking = self._found.ranking
        if not ranking.entries:
            seen = self._found.observations
            counts = (int(np.isfinite(each).sum()) for each in (seen.global_mj_m2, seen.sunshine_h))
            raise ValueError(f"{ranking.verdict} Days with radiation: {next(counts)}; with sunshine: {next(counts)}.")
        rows = {
            entry.fit.name: {letter: entry.fit.coefficients.get(letter, float("nan")) for letter in "ab"}
            | asdict(entry.scores)
            | {"equation": entry.fit.equation}
            for entry in ranking.entries
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")

    def lines(self, by: str = "all") -> pd.DataFrame:
        """Angström's a and b, with their fit's R², n and 95 % limits. `by` is "all", "year", "month" or "season"."""
        lines = self._found.lines
        ways: dict[str, Any] = {"all": lambda: {"all": lines.pooled()}}
        ways |= {"year": lines.by_year, "month": lines.by_month, "season": lines.by_season}
        if by not in ways:
            raise ValueError(f"`by` must be one of {', '.join(ways)}, not {by!r}")
        rows = {group: line.facts() for group, line in ways[by]().items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(by)

    def plot(self, model: str | None = None, *, lang: str = "en") -> Plot:
        """Kt against n/N, with the local line; or a model's estimates against the measurements."""
        found, words = self._found, words_in(lang)
        if model is None:
            return Plot(figures.clearness_by_sunshine(words, found, found.lines.pooled()))
        entries = {entry.fit.name: entry for entry in found.ranking.entries}
        if model not in entries:
            raise ValueError(f"{model!r} was not ranked. {found.ranking.skipped.get(model, 'See table().')}")
        return Plot(figures.estimated_by_measured(words, found, entries[model]))


def words_in(lang: str) -> Language:
    if lang not in ("en", "pt"):
        raise ValueError(f"`lang` must be 'en' or 'pt', not {lang!r}")
    return Language(lang, "gateway.report")

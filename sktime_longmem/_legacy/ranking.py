"""AutoLongMemory as formats 1 and 2 had it: a mixture of its leaderboard.

Their conditional rows lean on priors and fixed patterns, which no constructor takes.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sktime_longmem._auto import AutoFit, Ranking, Row
from sktime_longmem._prediction import Mixture, Prediction
from sktime_longmem._saving import register
from sktime_longmem.estimation import (
    CSS,
    FilledResiduals,
    Method,
    Minima,
    Optimum,
    ParameterSpace,
    gaussian_result,
    with_outlier_threshold,
)
from sktime_longmem.models import (
    CriterionName,
    Family,
    FitResult,
    FittedModel,
    History,
    Memory,
    Times,
)
from sktime_longmem.spectral import explained_failures

_MAX_HARMONICS = 50  # that stand for a fixed pattern
_ROWS_SHOWN = 5


@dataclass(frozen=True, eq=False)
class _ScreenedMixture(Mixture):
    """A mixture in which one model finds the outliers for all."""

    screen: FittedModel

    def predict(self, past: History, times: Times) -> Prediction:
        return super().predict(self.screen.screened(past), times)


@explained_failures()
def _with_standard_errors(memory: Memory, result: FitResult) -> FitResult:
    """Give a fit under a prior the errors that Huber's loss has at its estimates."""
    model, mean = result.model, result.model.mean.unpenalised
    rows = replace(model.data, y=model.deviations(model.data)).trimmed()
    space = ParameterSpace(memory, len(model.data.y))
    regression = mean.regression(rows, space.names_reported)
    residuals = FilledResiduals(regression, np.zeros(mean.size), regression.y)
    minima = Minima.at(space.point_of(result.inference.restart))
    optimum = Optimum(space, residuals, minima)
    full = gaussian_result(mean, rows, optimum, Method(CSS("huber"))).estimates
    return result.with_estimates(full.with_values(result.params))


def _terms(row: Row) -> str:
    """Describe the mean and the transform of a row."""
    text = row["trend"]
    if row["sinusoids"]:
        text += f"+{len(row['sinusoids'])} sin"
    if row.get("profile"):
        text += f"+{row['profile']} fix"
    power = row.get("box_cox", math.nan)
    if math.isnan(power):
        return text
    return f"{text} ^{power:g}" if power else f"{text} log"


@dataclass(frozen=True, eq=False)
class LegacyRanking(Ranking):
    """Its rows are no constructor calls. ``screen`` finds the outliers for all."""

    screen: FitResult | None = None

    @property
    def outlier_model(self) -> FittedModel:
        """The model that finds the outliers."""
        return (self.screen or self.results[0]).model

    def mixture(self) -> Mixture:
        """Return the mixture of its fits."""
        plain = super().mixture()
        return (
            _ScreenedMixture(**vars(plain), screen=self.screen.model)
            if self.screen
            else plain
        )

    def nearest_row(self) -> tuple[Row, dict[str, object]]:
        """Return the row of today that is most like its first, and more settings."""
        row, result = dict(self.rows[0]), self.results[0]
        settings: dict[str, object] = {}
        transform, period = result.model.transform, row.get("profile", 0)
        row["box_cox"] = transform.box_cox if transform else math.nan
        harmonics = range(1, min(period // 2, _MAX_HARMONICS) + 1)
        row["sinusoids"] = [*row["sinusoids"], *(period / j for j in harmonics)]
        if row["family"] == "sarfima":
            row["P"] = int(f"sar1[{row['sp'][0]}]" in result.params)
            row["Q"] = int(f"sma1[{row['sp'][0]}]" in result.params)
            settings["method"] = CSS("huber")
        if row["family"] == "robust_arfima" and "d" not in result.inference.restart:
            settings["d"] = 0
        return row, settings

    def best_result(self, family: Family, *, outliers: bool) -> FitResult:
        """Return the first fit, with what a forecaster of that family reports."""
        row, result = self.rows[0], self.results[0]
        if row["family"] in ("sarfima", "robust_arfima") and result.model.sigma2:
            result = _with_standard_errors(Memory(family, row["p"], row["q"]), result)
        return with_outlier_threshold(result) if outliers else result

    def summary_fields(
        self, fit: AutoFit, criterion: CriterionName, notes: list[str]
    ) -> dict[str, Any]:
        """Return how its summary differed from that of its best model."""
        board = pd.DataFrame(self.rows)
        is_first = (board.index < _ROWS_SHOWN) & (board["failure"] == "")
        top = board[(board["weight"] > 0) | is_first]
        columns = [
            "family",
            "p",
            "q",
            criterion,
            "plausibility",
            "recent_error",
            "weight",
        ]
        shown = top[[column for column in columns if column in top]].round(3)
        shown.insert(3, "terms", [_terms(self.rows[rank]) for rank in top.index])
        if not self.positivity:  # format 1
            return {"leaderboard": shown}
        if seasons := fit.seasons.confirmed:
            notes = [f"Seasons: {', '.join(f'{s:g}' for s in seasons)}.", *notes]
        return {
            "leaderboard": shown,
            "warnings": [*map(str, fit.warnings)],
            "notes": notes,
        }


class LegacyFit(AutoFit):
    """A fit of formats 1 to 3, whose summary is that of its best ranked model."""


register("legacy_fit", LegacyFit)
register("legacy_ranking", LegacyRanking)

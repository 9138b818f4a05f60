"""The half of AutoLongMemory that ranks named models."""

from dataclasses import fields, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from sktime_longmem._auto import (
    AutoFit,
    Ranking,
    rank,
    without_outliers,
)
from sktime_longmem._common import Array
from sktime_longmem._legacy.ranking import LegacyRanking
from sktime_longmem._series import HolidaySetting
from sktime_longmem._warnings import held_warnings
from sktime_longmem.distributions import LawName, law_name
from sktime_longmem.estimation import Estimator, MethodName, fit
from sktime_longmem.exceptions import (
    DroppedRegressorWarning,
    ZeroVarianceWarning,
)
from sktime_longmem.forecasting._options import ResponseName
from sktime_longmem.forecasting._spectral import SpectralForecaster
from sktime_longmem.forecasting._univariate import UnivariateForecaster
from sktime_longmem.forecasting.auto._lazy import LazyParams
from sktime_longmem.forecasting.auto._rows import (
    constructor_call,
    from_row,
)
from sktime_longmem.forecasting.auto._settings import Settings
from sktime_longmem.models import (
    FitResult,
    History,
    Times,
)

_MAX_LENGTH_FOR_UNCERTAINTY = 500  # beyond it, the error in the estimates does not show
# The only warnings of the best ranked model that also hold for a mixture.
_PASSED_ON = ZeroVarianceWarning, DroppedRegressorWarning
_OF_THE_FORECAST = "holiday_effects", "members", "outliers", "sp"
_OF_THE_RANKING = "best_forecaster", "box_cox", "leaderboard", "params"


class RankingForecaster(UnivariateForecaster):
    """Ranks named models when they are first needed, and describes the best."""

    _fitted: AutoFit
    method: MethodName | Estimator
    innovations: LawName | Literal["auto"]
    heteroscedastic: bool
    parameter_uncertainty: bool | Literal["auto"]
    holidays: HolidaySetting
    response: ResponseName | Literal["auto"]

    @property
    def outliers_(self) -> pd.Series:
        """The size of each outlier by time."""
        raise NotImplementedError

    def _settings(self) -> Settings:
        """Return the checked arguments."""
        arguments = {f.name: getattr(self, f.name) for f in fields(Settings)[3:]}
        seen = self._observations
        return Settings(seen, seen.regressors(self._past()), self._seed(), **arguments)

    def _fit_ranking(self, fitted: AutoFit) -> Ranking:
        """Let the ranked models forecast."""
        fitted.ranking = self._rank(fitted)
        warnings = fitted.ranking.results[0].messages.warnings
        fitted.warnings += [w for w in warnings if isinstance(w, _PASSED_ON)]
        return fitted.ranking

    def _terms(self) -> dict[str, Any]:
        """Return the arguments that shape the mean of a ranked model."""
        response = "linear" if self.response == "auto" else self.response
        return {
            "holidays": self.holidays,
            "response": response,
            "past_only": self.past_only,
        }

    def _rank(self, fitted: AutoFit) -> Ranking:
        """Rank the models, and fit those that are needed as their classes would."""
        settings = self._settings()
        shared = settings.ensemble_options(fitted.data.y, fitted.seasons)
        clean = without_outliers(fitted.data, shared)
        rows = rank(clean, settings.ranking_options(fitted, shared))
        sp, outliers = fitted.seasons.first, clean.n_seen < fitted.data.n_seen
        models = [
            from_row(row, sp, self.method, outliers=outliers, **self._terms())
            for row in rows
        ]
        rows = [
            {"model": constructor_call(model)} | row | {"outliers": outliers}
            for model, row in zip(models, rows, strict=True)
        ]
        weights = np.array([row["weight"] for row in rows])
        needed = [0] if fitted.ensemble else np.union1d(0, np.flatnonzero(weights))
        results = [self._fit_ranked(models[i], fitted.data) for i in needed]
        return Ranking(rows, results, weights[needed])

    def _fit_ranked(self, model: SpectralForecaster, data: History) -> FitResult:
        uncertain = self.parameter_uncertainty
        if uncertain == "auto":
            uncertain = len(data.y) < _MAX_LENGTH_FOR_UNCERTAINTY
        model.set_params(
            heteroscedastic=self.heteroscedastic,
            parameter_uncertainty=bool(uncertain),
            random_state=self.random_state,
        )
        self._share_data_with(model)
        specification = replace(model._specification(), law=self.innovations)
        with held_warnings(), np.errstate(all="ignore"):
            return fit(specification, data, model._method())

    @property
    def _ranking(self) -> Ranking:
        if self._fitted.ranking is None:
            self._fitted.ranking = self._rank(self._fitted)
        return self._fitted.ranking

    def _residuals(self) -> tuple[Array, Array]:
        return self.best_forecaster_._residuals()

    @property
    def box_cox_(self) -> float | None:
        """The Box-Cox power of the best described model; None without a transform."""
        self._check_single_fit()
        transform = self._ranking.results[0].model.transform
        return transform.box_cox if transform else None

    @property
    def leaderboard_(self) -> pd.DataFrame:
        """Every described model, best first."""
        self._check_single_fit()
        return pd.DataFrame(self._ranking.rows)

    @property
    def params_(self) -> pd.Series | pd.DataFrame:
        """The best described model's parameters; for a panel, a row for each series."""
        return self._by_series(lambda m: m.best_forecaster_.params_)

    @property
    def best_forecaster_(self) -> SpectralForecaster:
        """The best described model, fitted, with all the data seen so far."""
        self._check_single_fit()
        ranking = self._ranking
        row, result = ranking.rows[0], ranking.results[0]
        settings = {
            "innovations": law_name(result.model.law),
            "heteroscedastic": self.heteroscedastic,
            "parameter_uncertainty": result.model.neighbours is not None,
            "max_history": self.max_history,
            "random_state": self.random_state,
            **self._terms(),
            "point": self.point,
        }
        sp = self._fitted.seasons.first
        if isinstance(ranking, LegacyRanking):
            row, fixed = ranking.nearest_row()
            outliers = bool(len(self.outliers_))
            best = from_row(row, sp, self.method, outliers=outliers, **settings)
            family = best.set_params(**fixed).build_family()
            result = ranking.best_result(family, outliers=outliers)
        else:
            best = from_row(row, sp, self.method, outliers=row["outliers"], **settings)
        self._share_data_with(best)
        best._fitted = result
        return best

    def _trend(self, times: Times, coverage: float) -> Array:
        return self.best_forecaster_._trend(times, coverage)

    def get_fitted_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the attributes of the fit, by their names without the underscore.

        Those of the ranking are among them once it has been made. Asking the result
        for one of them makes it.
        """
        self.check_is_fitted()
        if self._is_panel or self._fitted.ranking is not None:
            return super().get_fitted_params(deep)
        known = {name: getattr(self, f"{name}_") for name in _OF_THE_FORECAST}
        return LazyParams(known, _OF_THE_RANKING, partial(self._with_ranking, deep))

    def _with_ranking(self, deep: bool) -> dict[str, Any]:
        self._fitted.ranking = self._ranking
        return self.get_fitted_params(deep)

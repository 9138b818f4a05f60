"""What forecasts a series of a panel that its own model cannot take."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from sktime_longmem._auto import fit_naive
from sktime_longmem._common import Array, Seed
from sktime_longmem._prediction import (
    CopulaPrediction,
    Prediction,
    Simulator,
    TiedScores,
)
from sktime_longmem._sktime import Container, Horizon
from sktime_longmem._warnings import held_warnings, warn
from sktime_longmem.distributions import TABLE_LEVELS, TabulatedDistribution
from sktime_longmem.exceptions import FitFailedWarning, MissingDataWarning
from sktime_longmem.forecasting._base import PredictiveForecaster
from sktime_longmem.forecasting._options import PastOnly
from sktime_longmem.forecasting._scenarios import ScenarioForecaster
from sktime_longmem.forecasting._summary import Summary
from sktime_longmem.forecasting._trend import TREND_COLUMNS
from sktime_longmem.models import History, Times
from sktime_longmem.spectral import Filter


@dataclass(frozen=True)
class _Unknown(Simulator):
    """Gives NaN, for a series without any value."""

    def predict(self, past: History, times: Times) -> Prediction:
        table = np.full((len(times.positions), len(TABLE_LEVELS)), np.nan)
        steps = times.positions - past.stop + 1
        return CopulaPrediction(TabulatedDistribution(table), Filter(), steps)

    def simulate(
        self,
        times: Times,
        size: int,
        rng: np.random.Generator,
        scores: TiedScores | None = None,
    ) -> Array:
        return np.full((size, len(times.positions)), np.nan)


class Fallback(ScenarioForecaster):
    """The last value, or NaN if there is none, in place of a model that has failed.

    It keeps the observations, so that the model can try again after an update.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "capability:exogenous": True,
        "capability:categorical_in_X": True,
        "X-y-must-have-same-index": False,
    }
    _least_length = 1
    _error: str  # why the model has failed

    def __init__(
        self,
        max_history: int | None = None,
        random_state: Seed = None,
        past_only: PastOnly = None,
    ) -> None:
        self.max_history, self.random_state = max_history, random_state
        self.past_only = past_only
        super().__init__()

    @classmethod
    def replacing(
        cls,
        model: PredictiveForecaster,
        error: ValueError,
        feed: Callable[["Fallback"], object],
    ) -> "Fallback":
        """Return one that has been fed the data, or raise the error if they are bad."""
        fallback = cls(model.max_history, model.random_state, model.past_only)
        fallback.set_config(**model.get_config())
        try:
            with held_warnings():
                feed(fallback)
        except ValueError:
            raise error from None
        fallback._error = str(error)
        if fallback._gives_warnings:
            kind = FitFailedWarning if fallback._past().n_seen else MissingDataWarning
            warn(kind(f"{type(model).__name__}: {fallback._warning}"), stacklevel=7)
        return fallback

    @property
    def _warning(self) -> str:
        if not self._past().n_seen:
            return "The series has no values, so its forecasts are NaN."
        return (
            "The model cannot be fitted, so the last value is the forecast, and its "
            f"intervals are rough. The reason: {self._error}"
        )

    def _estimate(self, *, refit: bool) -> None:
        """Do nothing, as the last value needs no estimate."""

    def _predictor(self) -> Simulator:
        past = self._past()
        return fit_naive(past.trimmed()) if past.n_seen else _Unknown()

    def _warn_of_scenarios(self) -> None:
        """Do nothing, as the fit has warned."""

    def _summary(self) -> Summary:
        return Summary("The last value", {}, pd.DataFrame(), [self._warning], [])

    def conf_int(self, **arguments: object) -> pd.DataFrame:
        """Return no intervals, as nothing is estimated."""
        return pd.DataFrame(columns=["lower", "upper"], dtype=float)

    def predict_trend(self, fh: Horizon | None = None, **more: object) -> pd.DataFrame:
        """Return NaN, as no trend is estimated."""
        times = (self._observed() if fh is None else self.predict(fh)).index
        return pd.DataFrame(np.nan, times, TREND_COLUMNS)

    def decompose(self, fh: Horizon | None = None, X: Container = None) -> pd.DataFrame:
        """Return the data or the forecast, all of it as the level."""
        level = pd.DataFrame(self._observed() if fh is None else self.predict(fh, X))
        return pd.DataFrame({"level": level.iloc[:, 0], "noise": 0.0})


def fitted_or_replaced(
    model: PredictiveForecaster,
    y: pd.DataFrame,
    X: pd.DataFrame | None,
    fh: Horizon | None,
) -> PredictiveForecaster:
    """Return a model fitted to one series of a panel, or else its `Fallback`."""
    try:
        return model.fit(y, X, fh)
    except ValueError as error:
        return Fallback.replacing(model, error, lambda other: other.fit(y, X, fh))


def estimated_or_replaced(
    model: PredictiveForecaster, estimate: Callable[[], object] | None = None
) -> PredictiveForecaster:
    """Return the same of a model that has its observations already."""
    try:
        if estimate:
            estimate()
        else:
            model._estimate(refit=False)
        model._estimate_regressors()
        model._check_history()
    except ValueError as error:
        return Fallback.replacing(model, error, model._share_data_with)
    return model


def with_data_of(
    other: PredictiveForecaster, prototype: PredictiveForecaster
) -> PredictiveForecaster:
    """Return a clone of a prototype that has another forecaster's observations."""
    model = prototype.clone()
    other._share_data_with(model)
    return model


def updated_or_replaced(
    model: PredictiveForecaster,
    y: pd.DataFrame,
    X: pd.DataFrame | None,
    prototype: PredictiveForecaster,
    update_params: bool,
) -> PredictiveForecaster:
    """Update a series. A new one is fitted; a `Fallback` lets its model try again."""
    if not model.is_fitted:
        return fitted_or_replaced(model, y, X, None)
    model.update(y, X, update_params)
    if update_params and isinstance(model, Fallback):
        return estimated_or_replaced(with_data_of(model, prototype))
    return model


def refuse_all_failed(models: list[PredictiveForecaster], labels: pd.Index) -> None:
    """Raise if no series has its model, as the cause is then no awkward series."""
    failed = [each for each in models if isinstance(each, Fallback)]
    if len(failed) == len(models):
        first = max(range(len(failed)), key=lambda i: failed[i]._past().n_seen)
        raise ValueError(f"Series {labels.tolist()[first]!r}: {failed[first]._error}")

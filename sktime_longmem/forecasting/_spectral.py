"""The forecaster that every spectral family shares."""

from functools import partial
from typing import Any

from sktime_longmem._common import Array, check_choice, check_integer
from sktime_longmem.estimation._design import Design
from sktime_longmem.estimation._family import Family
from sktime_longmem.estimation._fit import Fit, fit, resolve_method
from sktime_longmem.estimation._fitted import FittedModel
from sktime_longmem.estimation._innovations import (
    LAWS,
    export_model,
    import_model,
    with_innovations,
    with_volatility,
)
from sktime_longmem.estimation._model import Model
from sktime_longmem.forecasting._results import SpectralResults

MAX_ORDER = 100


class SpectralForecaster(SpectralResults):
    """A regression whose errors follow a `Family` with an ARMA part.

    A subclass lists its parameters in ``__init__`` and implements `_family`.
    """

    trend: str
    innovations: str
    sinusoids: Any
    heteroscedastic: bool
    parameter_uncertainty: bool

    def _family(self) -> Family:
        """Check the model's own parameters, and return its family."""
        raise NotImplementedError

    def _fitter(self) -> partial[Fit]:
        check_choice("parameter_uncertainty", self.parameter_uncertainty, (False, True))
        return partial(
            fit,
            self._family(),
            check_integer("p", self.p, 0, MAX_ORDER),
            check_integer("q", self.q, 0, MAX_ORDER),
            design=Design.checked(self.trend, self._columns, self.sinusoids),
            estimator=resolve_method(self.method),
            seed=self._seed(),
            uncertain=self.parameter_uncertainty,
        )

    def _is_causal(self) -> bool:
        return super()._is_causal() and not self.parameter_uncertainty

    def _estimate(self, *, refit: bool) -> None:
        check_choice("innovations", self.innovations, LAWS)
        check_choice("heteroscedastic", self.heteroscedastic, (False, True))
        rows = self._history.trimmed()
        result = self._fitter()(
            rows, restart=self._model.fit.restart if refit else None
        )
        model = FittedModel(result, rows)
        if self.heteroscedastic:
            model = with_volatility(model)
        self._model = with_innovations(model, self.innovations)
        self._warn(self._model.fit.doubts)

    def _residuals(self) -> tuple[Array, Array]:
        fitted = self._model
        model = Model(self._family(), self.p, self.q, len(fitted.rows.y))
        return fitted.residuals_and_slopes(model)

    def _export_model(self) -> dict[str, Any]:
        return export_model(self._model, self._history)

    def _import_model(self, model: dict[str, Any]) -> None:
        self._model = import_model(model, self._history)

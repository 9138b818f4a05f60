"""The forecaster that every spectral family shares."""

import dataclasses
from functools import partial
from typing import Any

from sktime_longmem._common import Array, check_choice, check_integer, make_rng
from sktime_longmem.estimation._estimator import Estimator
from sktime_longmem.estimation._family import Family
from sktime_longmem.estimation._fit import METHODS, Fit, fit
from sktime_longmem.estimation._fitted import FittedModel
from sktime_longmem.estimation._history import History
from sktime_longmem.estimation._innovations import (
    LAWS,
    export_law,
    import_law,
    with_innovations,
)
from sktime_longmem.estimation._model import Model
from sktime_longmem.estimation._regression import TRENDS
from sktime_longmem.forecasting._results import SpectralResults

MAX_ORDER = 100


class SpectralForecaster(SpectralResults):
    """A regression whose errors follow a `Family` with an ARMA part.

    A subclass lists its parameters in ``__init__`` and implements `_family`.
    """

    trend: str
    innovations: str

    def _family(self) -> Family:
        """Check the model's own parameters, and return its family."""
        raise NotImplementedError

    def _estimator(self) -> Estimator:
        if isinstance(self.method, Estimator):
            return self.method._resolved()
        check_choice("method (unless an estimator object)", self.method, METHODS)
        return METHODS[self.method]

    def _fitter(self) -> partial[Fit]:
        check_choice("trend", self.trend, TRENDS)
        seed = 0 if self.random_state is None else self.random_state
        return partial(
            fit,
            self._family(),
            check_integer("p", self.p, 0, MAX_ORDER),
            check_integer("q", self.q, 0, MAX_ORDER),
            names=[str(name) for name in self._columns],
            trend=self.trend,
            estimator=self._estimator(),
            seed=int(make_rng(seed).integers(2**32)),
        )

    def _estimate(self, *, refit: bool) -> None:
        check_choice("innovations", self.innovations, LAWS)
        rows = self._history.trimmed()
        result = self._fitter()(
            rows, restart=self._model.fit.restart if refit else None
        )
        self._model = with_innovations(FittedModel(result, rows), self.innovations)
        self._warn(self._model.fit.doubts)

    def _residuals(self) -> tuple[Array, Array]:
        fitted = self._model
        model = Model(self._family(), self.p, self.q, len(fitted.rows.y))
        return fitted.residuals_and_slopes(model)

    def _export_model(self) -> dict[str, Any]:
        model = self._model
        state = {"fit": dataclasses.asdict(model.fit), "law": export_law(model.law)}
        # The rows of the fit are saved only once an update has changed the history.
        if not model.rows.equals(self._history.trimmed()):
            state["rows"] = dict(vars(model.rows))
        return state

    def _import_model(self, model: dict[str, Any]) -> None:
        rows = History(**model["rows"]) if "rows" in model else self._history.trimmed()
        self._model = FittedModel(Fit(**model["fit"]), rows, import_law(model["law"]))

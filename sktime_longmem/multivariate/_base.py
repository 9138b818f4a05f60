"""What the forecasters of several series together share."""

from dataclasses import replace
from typing import Any, ClassVar, Generic, Literal, TypeVar

import numpy as np
import pandas as pd

from sktime_longmem._common import (
    Array,
    Seed,
    check_choice,
    check_integer,
    listed,
)
from sktime_longmem._joint import (
    CointegrationFit,
    Drift,
    JointModel,
    VarfimaFit,
    drifts,
    slope_factors,
)
from sktime_longmem._prediction import Simulator, refuse_large
from sktime_longmem._series import (
    TableObservations,
    closed_rows_warning,
    refuse_degenerate,
)
from sktime_longmem._sktime import PANDAS_TABLES, Horizon
from sktime_longmem.exceptions import FitWarning, MisspecificationWarning
from sktime_longmem.forecasting import PredictiveForecaster, Summary
from sktime_longmem.multivariate._report import joint_summary, named
from sktime_longmem.spectral import MAX_HORIZON, single_thread

#: The parameters grow as the square of the series, and the work faster still.
MAX_SERIES = 100
_DRIFT_ROUNDS = 2  # of the drift and the rest in turn
_Fit = TypeVar("_Fit", CointegrationFit, VarfimaFit)


class JointForecaster(PredictiveForecaster, Generic[_Fit]):
    """A forecaster of all the columns of a table together.

    A subclass implements the methods that raise NotImplementedError here.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "y_inner_mtype": PANDAS_TABLES,
        "capability:exogenous": False,
    }
    _is_joint = True
    _observations_class = TableObservations

    _observations: TableObservations
    _fitted: _Fit
    _drift: Drift | None = None
    trend: Literal["c", "ct"] = "c"

    def _rows_needed(self, p: int) -> int:
        """Check the arguments, and return the fewest rows that can be fitted."""
        raise NotImplementedError

    def _fit_table(self, table: Array) -> list[FitWarning]:
        """Keep the estimates in ``_fitted``, and return any warnings about them."""
        raise NotImplementedError

    def _blocks(self, parts: dict[str, Array]) -> dict[str, pd.Series]:
        """Return estimates, or their errors, by name under the title of each part."""
        raise NotImplementedError

    def _memory_errors(self) -> Array:
        """Return the standard error of each series' d."""
        raise NotImplementedError

    @property
    def _result(self) -> _Fit:
        """The fit, if there is just one."""
        self._check_single_fit()
        return self._fitted

    @property
    def _model(self) -> JointModel:
        return self._result.model

    @property
    def _columns(self) -> pd.Index:
        return self._observations.header

    def _predictor(self) -> Simulator:
        return replace(self._fitted.model, drift=self._drift)

    def _names(self) -> pd.Index:
        return self._columns

    def _last_known(self) -> int:
        past = self._past()
        return past.trimmed().stop - 1 if past.n_seen else self._now()

    def _observed(self) -> pd.Series | pd.DataFrame:
        table = super()._observed().dropna()
        return table.iloc[:, 0] if self._y_metadata["mtype"] == "pd.Series" else table

    def _closed_rows(self) -> tuple[int, int]:
        """Return the number of empty rows inside the history, and of all its rows."""
        inner = self._past().trimmed()
        return len(inner.y) - inner.n_seen, len(inner.y)

    def _update_one(
        self, y: pd.DataFrame, X: pd.DataFrame | None, update_params: bool
    ) -> None:
        n_closed = self._closed_rows()[0]
        super()._update_one(y, X, update_params)
        if not update_params and self._closed_rows()[0] > n_closed:
            self._warn(closed_rows_warning(*self._closed_rows()))

    def _fit_with_drift(self, table: Array, positions: Array) -> list[FitWarning]:
        """Estimate the drift and the rest in turn, and return any warnings."""
        drift = Drift.by_least_squares(table, positions)
        for _ in range(_DRIFT_ROUNDS):
            self._fit_table(rest := table - drift.at(positions))
            skip = len(table) - self._fitted.n_rows
            drift = self._fitted.model.refined(drift, rest, positions, skip)
        self._drift = drift
        return self._fit_table(table - drift.at(positions))

    def _drift_warnings(self, table: Array) -> list[FitWarning]:
        """Return a warning if the series need a drift that the model lacks."""
        names = list(self._columns[[drifts(column) for column in table.T]])
        text = (
            f"The series {listed(names)} drift, but the model has no trend, so its "
            "forecasts may level off and its d be too high. Use trend='ct'."
        )
        return [MisspecificationWarning(text)] if names else []

    def _estimate(self, *, refit: bool) -> None:
        check_choice("trend", self.trend, ("c", "ct"))
        past = self._past()
        table = past.X[~np.isnan(past.y)]
        n, p = table.shape
        if p > MAX_SERIES:
            raise ValueError(
                f"A joint model takes at most {MAX_SERIES} series, as it has several "
                f"parameters for each pair; got {p}. Choose fewer columns, or give the "
                "table to a forecaster of one series, which fits each column alone."
            )
        if n < (needed := self._rows_needed(p)):
            raise ValueError(
                f"Too few points: {n} rows of {p} series, where this model needs "
                f"{needed}. Use more rows, or fewer series or lags."
            )
        warnings = closed_rows_warning(*self._closed_rows())
        refuse_degenerate(table, self._observations.columns)
        try:
            with single_thread():
                if self.trend == "ct":
                    positions = past.positions[~np.isnan(past.y)]
                    warnings += self._fit_with_drift(table, positions)
                else:
                    warnings += self._fit_table(table) + self._drift_warnings(table)
                np.linalg.cholesky(self._fitted.model.omega)
        except np.linalg.LinAlgError:
            raise ValueError(
                f"Some combination of the columns {self._observations.columns} follows "
                "exactly from their past, as a trend or a lagged copy does. Leave out "
                "such a column."
            ) from None
        if self._fitted.model.is_explosive(max(n // 4, 50)):
            warnings.append(
                MisspecificationWarning(
                    "The fitted model is explosive, so far forecasts mean little. Use "
                    "fewer lags, or take logarithms of series that grow."
                )
            )
        self._warnings = warnings
        self._warn(warnings)

    def _labelled_paths(
        self, paths: Array, labels: pd.Index, size: int | None
    ) -> pd.DataFrame:
        columns = self._columns
        if size is not None:
            names = [columns.name, "path"]
            columns = pd.MultiIndex.from_product([columns, range(size)], names=names)
        by_time = paths.reshape(len(paths), -1, len(labels)).T
        return pd.DataFrame(by_time.reshape(len(labels), -1), labels, columns)

    def simulate(
        self,
        n: int | None = None,
        *,
        fh: Horizon | None = None,
        size: int | None = None,
        random_state: Seed = None,
    ) -> pd.DataFrame:
        """Simulate all series together: afresh, or onwards from the data.

        Parameters
        ----------
        n : int, optional
            Length of fresh series, which start at the level and are labelled from the
            start of the history. By default, the length of the history.
        fh : int, list or ForecastingHorizon, optional
            Simulate these future times instead, given all the data seen.
        size : int, optional
            Number of scenarios.
        random_state : int, Generator, RandomState or None, default=None
            Seed.

        Returns
        -------
        pandas.DataFrame
            A column for each series or, with ``size``, for each series and path.
        """
        if n is not None:
            check_integer("n", n, 1, MAX_HORIZON)
        return self._simulate(n, fh, None, size, random_state)

    def impulse_response(
        self, n: int = 50, *, orthogonal: bool = False
    ) -> pd.DataFrame:
        """Return the effect of an innovation in each series on every series.

        Parameters
        ----------
        n : int, default=50
            The number of lags, from lag 0.
        orthogonal : bool, default=False
            Use uncorrelated shocks of one standard deviation, each of which moves only
            its own column and later ones at once. By default they are of one unit.

        Returns
        -------
        pandas.DataFrame
            By lag; ``table[a][b]`` is the response of b to an impulse in a.
        """
        check_choice("orthogonal", orthogonal, (False, True))
        model = self._model
        refuse_large(check_integer("n", n, 1, MAX_HORIZON) * len(model.level) ** 2)
        responses = model.responses(n)
        if orthogonal:
            responses = responses @ np.linalg.cholesky(model.innovation_covariance)
        columns = pd.MultiIndex.from_product(
            [self._columns] * 2, names=["impulse", "response"]
        )
        values = responses.transpose(0, 2, 1).reshape(n, -1)
        return pd.DataFrame(values, columns=columns).rename_axis("lag")

    def _summary_of(self, title: str, notes: list[str]) -> Summary:
        facts = {
            "Observations": f"{self._fitted.n_rows}",
            "Series": f"{len(self._columns)}",
            "Parameters": f"{self._n_parameters}",
            "Log-likelihood": f"{self.loglik_:.3f}",
            "AIC": f"{self.aic_:.2f}",
            "BIC": f"{self.bic_:.2f}",
        }
        blocks = self._all_blocks("estimates")
        notes = [*self._observations.timeline.describe(), *notes]
        return joint_summary(title, facts, blocks, self.stderr_, self._warnings, notes)

    def _all_blocks(self, part: Literal["estimates", "errors"]) -> dict[str, pd.Series]:
        blocks = self._blocks(getattr(self._fitted, part))
        if drift := self._drift:
            # A slope's error depends steeply on d, which is an estimate too.
            factors = slope_factors(self._memory_errors(), self._fitted.n_rows)
            values = drift.slopes if part == "estimates" else factors * drift.errors
            blocks["Drift"] = named("drift", values, self._columns)
        return blocks

    def _named(self, part: Literal["estimates", "errors"]) -> pd.Series:
        return pd.concat(self._all_blocks(part).values())

    @property
    def _n_parameters(self) -> int:
        return self._result.n_parameters + (len(self._columns) if self._drift else 0)

    @property
    def drift_(self) -> pd.Series:
        """The rise of each series in a step."""
        self._check_single_fit()
        slopes = self._drift.slopes if self._drift else 0.0
        return pd.Series(slopes, self._columns, name="drift", copy=True)

    @property
    def params_(self) -> pd.Series | pd.DataFrame:
        """Every parameter by name, fixed ones included, but for the covariance."""
        return self._by_series(lambda m: m._named("estimates").rename("estimate"))

    @property
    def stderr_(self) -> pd.Series | pd.DataFrame:
        """Standard errors; NaN where a parameter is fixed or has none."""
        return self._by_series(lambda m: m._named("errors").rename("stderr"))

    @property
    def level_(self) -> pd.Series:
        """The level of each series, from which it starts."""
        return pd.Series(self._model.level, self._columns, name="level")

    @property
    def sigma_(self) -> pd.DataFrame:
        """The covariance of the innovations."""
        matrix = self._model.innovation_covariance
        return pd.DataFrame(matrix, self._columns, self._columns)

    @property
    def loglik_(self) -> float:
        """The Gaussian log-likelihood, given that the series start at their level."""
        return self._result.loglik

    @property
    def aic_(self) -> float:
        """Akaike's criterion, which does not count the covariance."""
        return 2 * self._n_parameters - 2 * self.loglik_

    @property
    def bic_(self) -> float:
        """Schwarz's criterion."""
        return float(
            np.log(self._result.n_rows) * self._n_parameters - 2 * self.loglik_
        )

"""sktime's fit, update and predictions for a table, on top of a `JointModel`."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import special
from sktime.exceptions import NotFittedError
from sktime.forecasting.base import ForecastingHorizon

from sktime_longmem._common import (
    Array,
    Seed,
    check_choice,
    check_integer,
    make_rng,
)
from sktime_longmem._joint import JointModel
from sktime_longmem._series import (
    AdaptedForecaster,
    Observations,
    by_series,
    closed_rows_warning,
    export_state,
    import_state,
    infer_timeline,
    refuse_degenerate,
    results_by_series,
    table_values,
    warn_of_codes,
)
from sktime_longmem.exceptions import FitWarning, MisspecificationWarning
from sktime_longmem.forecasting import PanelSummary, Summary
from sktime_longmem.models import History
from sktime_longmem.multivariate._report import joint_summary
from sktime_longmem.spectral import MAX_HORIZON, single_thread

_MAX_CELLS = 10**8  # of an array of responses or covariances: under 1 GB


def _refuse_large(cells: int) -> None:
    if cells > _MAX_CELLS:
        raise ValueError(
            f"That takes an array of {cells:,} numbers; the limit is {_MAX_CELLS:,}. "
            "Ask for fewer steps or paths."
        )


class JointForecaster(AdaptedForecaster):
    """A forecaster of all the columns of a table together.

    Its history holds the table as ``X``, and the first column as ``y``, which marks the
    rows that were seen. A subclass implements the methods that raise
    NotImplementedError here.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "sktime-longmem developers",
        "maintainers": "sktime-longmem developers",
        "y_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "capability:multivariate": True,
        "capability:exogenous": False,
        # Empty rows are skipped. For others we name the column, which sktime does not.
        "capability:missing_values": True,
        "capability:insample": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "capability:update": True,
    }
    _takes_tables = True
    _fitted: Any
    _fit_type: ClassVar[Any]  #: the class of ``_fitted``

    __getstate__ = export_state
    __setstate__ = import_state

    def _rows_needed(self, p: int) -> int:
        """Check the arguments, and return the fewest rows that can be fitted."""
        raise NotImplementedError

    def _estimate(self, table: Array) -> list[FitWarning]:
        """Keep the estimates in ``_fitted``, and return any warnings about them."""
        raise NotImplementedError

    def _blocks(self, parts: dict[str, Array]) -> dict[str, pd.Series]:
        """Return estimates, or their errors, by name under the title of each part."""
        raise NotImplementedError

    def _summary(self) -> Summary:
        """Describe the fit to one table."""
        raise NotImplementedError

    def _export_fit(self) -> dict[str, Any]:
        return self._fitted.to_plain()

    def _import_fit(self, saved: dict[str, Any]) -> None:
        self._fitted = self._fit_type.from_plain(saved)

    @property
    def _result(self) -> Any:
        """The fit, if there is just one."""
        self.check_is_fitted()
        if self._is_vectorized:
            raise NotFittedError(
                f"This {type(self).__name__} holds one model for each of several "
                "tables. Ask one of them, such as forecasters_.iloc[0, 0]."
            )
        return self._fitted

    @property
    def _model(self) -> JointModel:
        return self._result.model

    @property
    def _columns(self) -> pd.Index:
        return pd.Index(self._observations.columns, name=self._observations.name)

    def _rows(self) -> tuple[Array, Array]:
        """Return the positions and the values of the rows seen up to the cutoff."""
        past = self._past()
        is_seen = ~np.isnan(past.y)
        return past.positions[is_seen], past.X[is_seen]

    def _fit(self, y: pd.DataFrame, X: Any, fh: Any) -> "JointForecaster":
        values = table_values(y, list(y.columns))
        timeline, positions = infer_timeline(y.index)
        empty = History.empty(y.shape[1])
        self._observations = Observations(timeline, empty, y.columns.name, [*y.columns])
        self._absorb(positions, values, int(positions[-1]))
        self._refit()
        return self

    def _update(
        self, y: pd.DataFrame, X: Any = None, update_params: bool = True
    ) -> "JointForecaster":
        seen = self._observations
        values = table_values(y, seen.columns)
        positions = seen.timeline.positions(y.index)
        now = seen.cutoff_after(positions, values[:, 0], self._now())
        n_closed = self._closed_rows()[0]
        self._absorb(positions, values, now)
        if update_params:
            self._refit()
        elif self._closed_rows()[0] > n_closed:
            self._warn(closed_rows_warning(*self._closed_rows()))
        return self

    def _update_predict_single(
        self, y: pd.DataFrame, fh: Any, X: Any = None, update_params: bool = True
    ) -> pd.DataFrame:
        return self._update(y, X, update_params)._predict(fh, X)

    def _absorb(self, positions: Array, values: Array, now: int) -> None:
        seen = self._observations
        history = seen.history.merged(positions, values[:, 0], values)
        if self.get_config()["warnings"] == "on":
            for column, new in zip(history.X.T, values.T, strict=True):
                warn_of_codes(column, new)
        self._observations = replace(seen, history=history)
        self._cutoff = seen.timeline.labels(np.array([now]))

    def _closed_rows(self) -> tuple[int, int]:
        """Return the number of empty rows inside the history, and of all its rows."""
        inner = self._past().trimmed()
        return len(inner.y) - inner.n_seen, len(inner.y)

    def _refit(self) -> None:
        table = self._rows()[1]
        n, p = table.shape
        if n < (needed := self._rows_needed(p)):
            raise ValueError(
                f"Too few points: {n} rows of {p} series, where this model needs "
                f"{needed}. Use more rows, or fewer series or lags."
            )
        warnings = closed_rows_warning(*self._closed_rows())
        refuse_degenerate(table, self._observations.columns)
        try:
            with single_thread():
                warnings += self._estimate(table)
                np.linalg.cholesky(self._fitted.model.covariance)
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

    def _targets(self, fh: ForecastingHorizon) -> tuple[Array, Array, pd.Index]:
        """Return each time's steps past the last row, its row if past, its label."""
        positions = self._observations.targets(fh, self.cutoff)
        seen = self._rows()[0]
        steps = positions - (seen[-1] if len(seen) else self._now())
        _refuse_large(int(steps[-1]) * len(self._columns) ** 2)
        labels = self._observations.timeline.labels(positions)
        return steps, np.searchsorted(seen, positions), labels

    def _predict(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        steps, rows, labels = self._targets(fh)
        table, ahead = self._rows()[1], steps > 0
        means = np.full((len(steps), table.shape[1]), np.nan)
        if ahead.any():
            means[ahead] = self._model.forecast(table, steps[-1])[steps[ahead] - 1]
        if len(table) and not ahead.all():
            means[~ahead] = (table - self._model.residuals(table))[rows[~ahead]]
        return pd.DataFrame(means, labels, self._columns)

    def _predict_var(
        self, fh: ForecastingHorizon, X: Any, cov: bool = False
    ) -> pd.DataFrame:
        steps, _, labels = self._targets(fh)
        if not cov:
            steps = np.maximum(steps, 1)
            variances = self._model.variances(steps[-1])[steps - 1]
            return pd.DataFrame(variances, labels, self._columns)
        p, ahead = len(self._columns), steps > 0
        _refuse_large(len(steps) * max(len(steps), steps[-1]) * p**2)
        # One-step errors of the past are independent of each other, and of the rest.
        matrix = np.kron(self._model.innovation_covariance, np.diag(~ahead))
        if ahead.any():
            block = np.ix_(np.tile(ahead, p), np.tile(ahead, p))
            matrix[block] = self._model.error_covariance(steps[ahead])
        index = pd.MultiIndex.from_product([self._columns, labels])
        return pd.DataFrame(matrix, index, index)

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: Any, alpha: list[float]
    ) -> pd.DataFrame:
        means = self._predict(fh, X)
        spreads = np.sqrt(self._predict_var(fh, X).to_numpy())
        values = means.to_numpy()[..., None] + spreads[..., None] * special.ndtri(alpha)
        columns = pd.MultiIndex.from_product([list(self._columns), alpha])
        return pd.DataFrame(values.reshape(len(means), -1), means.index, columns)

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return the observations less their predictions.

        Parameters
        ----------
        y : time series in an sktime format, optional
            The observations. By default, the history that the model keeps.
        X : ignored
            For sktime's interface.

        Returns
        -------
        time series
            Up to the cutoff, the one-step errors.
        """
        self.check_is_fitted()
        if self._is_vectorized:
            return self._panel_residuals(y, X)
        if y is None:
            positions, table = self._rows()
            labels = self._observations.timeline.labels(positions)
            y = pd.DataFrame(table, labels, self._columns)
            y = y.iloc[:, 0] if self._y_metadata["mtype"] == "pd.Series" else y
        if isinstance(y, pd.Series):
            table = y.to_frame(self._columns[0])
            return self.predict_residuals(table).iloc[:, 0].rename(y.name)
        if not isinstance(y, pd.DataFrame):
            return super().predict_residuals(y, X)
        values = table_values(y, self._observations.columns)
        fh = ForecastingHorizon(
            self._observations.timeline.positions(y.index) - self._now()
        )
        return (values - self._predict(fh, None)).set_axis(y.index)[y.columns]

    def simulate(
        self,
        n: int | None = None,
        *,
        fh: Any = None,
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
        self.check_is_fitted()
        if n is not None and fh is not None:
            raise ValueError(
                "Pass n for fresh series or fh for future paths, not both."
            )
        count = 1 if size is None else check_integer("size", size, 1)
        rng = make_rng(random_state)
        if self._is_vectorized:
            seeds = {"random_state": rng.integers(2**63, size=self.forecasters_.size)}
            tables, keys = results_by_series(
                self, "simulate", {}, own=seeds, n=n, fh=fh, size=size
            )
            return pd.concat(tables, keys=keys, names=keys.names)
        table, past = self._rows()[1], self._past()
        if fh is None:
            n = len(past.y) if n is None else check_integer("n", n, 1, MAX_HORIZON)
            table, steps = table[:0], np.arange(1, n + 1)
            labels = self._observations.timeline.labels(past.start + steps - 1)
        else:
            steps, _, labels = self._targets(self._as_horizon(fh))
            if steps[0] < 1:
                raise ValueError("fh must lie after the cutoff for future paths.")
        _refuse_large(int(steps[-1]) * table.shape[1] * max(count, table.shape[1]))
        paths = self._model.paths(table, steps[-1], count, rng)[steps - 1]
        columns = self._columns
        if size is not None:
            names = [columns.name, "path"]
            columns = pd.MultiIndex.from_product([columns, range(size)], names=names)
        return pd.DataFrame(paths.reshape(len(steps), -1), labels, columns)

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
        _refuse_large(check_integer("n", n, 1, MAX_HORIZON) * len(model.level) ** 2)
        responses = model.responses(n)
        if orthogonal:
            responses = responses @ np.linalg.cholesky(model.innovation_covariance)
        columns = pd.MultiIndex.from_product(
            [self._columns] * 2, names=["impulse", "response"]
        )
        values = responses.transpose(0, 2, 1).reshape(n, -1)
        return pd.DataFrame(values, columns=columns).rename_axis("lag")

    def summary(self) -> Any:
        """Describe the fit, with standard errors and every warning that it raised.

        Returns
        -------
        Summary
            Print it, show it in a notebook, or call ``as_text()`` or ``as_html()``.
        """
        self.check_is_fitted()
        if not self._is_vectorized:
            return self._summary()
        return PanelSummary(
            type(self).__name__, *results_by_series(self, "summary", {})
        )

    def _summary_of(self, title: str, notes: list[str]) -> Summary:
        facts = {
            "Observations": f"{self._fitted.n_rows}",
            "Series": f"{len(self._columns)}",
            "Parameters": f"{self._fitted.n_parameters}",
            "Log-likelihood": f"{self.loglik_:.3f}",
            "AIC": f"{self.aic_:.2f}",
            "BIC": f"{self.bic_:.2f}",
        }
        blocks = self._blocks(self._fitted.estimates)
        notes = [*self._observations.timeline.describe(), *notes]
        return joint_summary(title, facts, blocks, self.stderr_, self._warnings, notes)

    def _named(self, part: str) -> pd.Series:
        return pd.concat(self._blocks(getattr(self._fitted, part)).values())

    @property
    def params_(self) -> pd.Series | pd.DataFrame:
        """Every parameter by name, fixed ones included, but for the covariance."""
        return by_series(self, lambda m: m._named("estimates").rename("estimate"))

    @property
    def stderr_(self) -> pd.Series | pd.DataFrame:
        """Standard errors; NaN where a parameter is fixed or has none."""
        return by_series(self, lambda m: m._named("errors").rename("stderr"))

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
        return 2 * self._result.n_parameters - 2 * self.loglik_

    @property
    def bic_(self) -> float:
        """Schwarz's criterion."""
        fitted = self._result
        return float(np.log(fitted.n_rows) * fitted.n_parameters - 2 * self.loglik_)

"""The forecasts and scenarios of a panel, read off its joint law."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sktime.forecasting.base import ForecastingHorizon

from sktime_longmem._common import Array, Seed, make_rng
from sktime_longmem._panel import N_DRAWS
from sktime_longmem._prediction import Extreme
from sktime_longmem._series import joined_label, parts_of_totals
from sktime_longmem._sktime import Container, Horizon, about_series, estimators_of
from sktime_longmem._warnings import held_warnings, warn_once
from sktime_longmem.distributions import ForecastDistribution, shortfall
from sktime_longmem.forecasting._base import checked_size
from sktime_longmem.forecasting._scenarios import checked_numbers
from sktime_longmem.forecasting._univariate import UnivariateForecaster
from sktime_longmem.forecasting.panel._joint_law import JointLaw

_MIN_COMPARED = 30  # fewer values cannot show that scenarios are unlike them


class _Laws(NamedTuple):
    """The times that are asked of a series, and its law at each."""

    labels: pd.Index
    laws: ForecastDistribution


class JointAnswers(UnivariateForecaster):
    """The half of `PanelForecaster` that answers, once its series have their models."""

    @property
    def _parts(self) -> dict[int, list[int]]:
        """The parts of each total; empty unless the panel is a hierarchy."""
        if "parts" not in self._cache:
            self._cache["parts"] = parts_of_totals(self._layout)
        return self._cache["parts"]

    @property
    def _joint(self) -> JointLaw:
        """The joint law as of the cutoff, which is kept until that moves."""
        cutoff, law = self._cache.get("joint", (None, None))
        if cutoff is not self._cutoff:
            law = JointLaw(estimators_of(self), self._parts)
            self._cache["joint"] = self._cutoff, law
        return law

    def _steps_ahead(self, fh: ForecastingHorizon) -> Array:
        """Return a horizon in steps from the cutoff that a hierarchy shares."""
        first = estimators_of(self)[0]
        return first._observations.targets(fh, first._now()) - first._now()

    def _own_laws(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> list[_Laws]:
        return [_Laws(*each) for each in self._ask_each("_laws_of", X, fh=fh)]

    def _laws(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> list[_Laws]:
        """Return each series' laws, reconciled if it is part of a hierarchy."""
        own = self._own_laws(fh, X)
        if not self._parts:
            return own
        # The series' own laws stay the same objects while the question does.
        key, found = self._cache.get("laws", ([], []))
        if len(key) != len(own) or any(
            a is not b.laws for a, b in zip(key, own, strict=True)
        ):
            key, seed = [each.laws for each in own], estimators_of(self)[0]._seed()
            found = self._joint.reconciled(key, self._steps_ahead(fh), seed)
            self._cache["laws"] = key, found
        return [_Laws(each.labels, laws) for each, laws in zip(own, found, strict=True)]

    def _tabled(
        self,
        fh: ForecastingHorizon,
        X: pd.DataFrame | None,
        values_of: Callable[[ForecastDistribution], Array],
        *headers: object,
    ) -> pd.DataFrame:
        """Return what each series' laws give, under its name and any ``headers``."""
        columns = pd.Index(self._names()[:1])
        if headers:
            columns = pd.MultiIndex.from_product([columns, *headers])
        tables = [
            pd.DataFrame(values_of(laws), at, columns) for at, laws in self._laws(fh, X)
        ]
        return self._stacked(self._layout, tables, nested=bool(headers))

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.DataFrame:
        point = self._prototype().point
        table = self._tabled(fh, X, lambda laws: laws.point(point))
        return table.set_axis(self._layout.columns, axis=1)

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, alpha: list[float]
    ) -> pd.DataFrame:
        return self._tabled(fh, X, lambda laws: laws.ppf(np.array([alpha])), alpha)

    def _predict_interval(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, coverage: list[float]
    ) -> pd.DataFrame:
        levels = np.array([[0.5 + side * c for c in coverage for side in (-0.5, 0.5)]])
        return self._tabled(
            fh, X, lambda laws: laws.ppf(levels), coverage, ["lower", "upper"]
        )

    def _predict_var(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, cov: bool = False
    ) -> pd.DataFrame:
        if not cov:
            return self._tabled(fh, X, lambda laws: laws.var())
        if not self._parts:
            return super()._predict_var(fh, X, cov)
        tables = []
        for paths, (labels, laws) in zip(
            self._seeded_paths(fh, X), self._laws(fh, X), strict=True
        ):
            sd = np.sqrt(laws.var())
            z = (paths - paths.mean(axis=0)) / np.where(paths.std(0), paths.std(0), 1)
            columns = pd.MultiIndex.from_product([self._names()[:1], labels])
            tables.append(
                pd.DataFrame(np.outer(sd, sd) * (z.T @ z) / len(z), labels, columns)
            )
        return self._stacked(self._layout, tables, nested=True)

    def _predict_proba(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, marginal: bool = True
    ) -> Any:
        if self._layout.is_panel:
            return super()._predict_proba(fh, X, marginal)
        from sktime_longmem.forecasting._skpro import as_skpro  # slow to import

        ((labels, laws),) = self._laws(fh, X)
        return as_skpro(laws, labels, pd.Index(self._names()))

    def _shortfalls(
        self, fh: Horizon, X: pd.DataFrame | None, levels: list[float]
    ) -> pd.DataFrame:
        def values_of(laws: ForecastDistribution) -> Array:
            return np.column_stack([shortfall(laws, level) for level in levels])

        return self._tabled(self._as_horizon(fh), X, values_of, levels)

    def _drawn(
        self,
        n: int | None,
        fh: Horizon | None,
        X: pd.DataFrame | None,
        size: int,
        rng: np.random.Generator,
    ) -> tuple[list[Array], list[pd.Index]]:
        """Return the rows of paths of each series, and their times."""
        models, scenarios, warnings = estimators_of(self), [], {}
        own = zip(self._layout.keys, models, self._layout.regressors(X), strict=True)
        for i, (key, model, regressors) in enumerate(own):
            label = joined_label(*key)
            with about_series(label), held_warnings() as warnings[label]:
                scenarios.append(model._scenario(n, fh, regressors))
                if i not in self._parts and model._past().n_seen >= _MIN_COMPARED:
                    model._warn_of_scenarios()
        warn_once(warnings.items(), "Series", stacklevel=5)
        if fh is None:
            paths = self._joint.new_series(scenarios, size, rng)
        else:
            laws = self._own_laws(self._as_horizon(fh), X) if self._parts else []
            paths = self._joint.paths(
                scenarios, [each.laws for each in laws], size, rng
            )
        return paths, [each.labels for each in scenarios]

    def _seeded_paths(self, fh: Horizon, X: pd.DataFrame | None) -> list[Array]:
        rng = make_rng(self._prototype()._seed())
        return self._drawn(None, fh, X, N_DRAWS, rng)[0]

    def _rows_by_series(
        self,
        method: str,
        X: Container,
        fh: Horizon,
        alpha: ArrayLike,
        **more: Extreme,
    ) -> pd.DataFrame:
        if not self._parts:
            return super()._rows_by_series(method, X, fh, alpha, **more)
        levels, models = checked_numbers("alpha", alpha, 0, 1), estimators_of(self)
        steps, rows = self._steps_ahead(self._as_horizon(fh)), []
        paths = [np.zeros((1, 0))] * len(models)
        if steps[-1] > 0:
            paths = self._seeded_paths(steps[steps > 0], self._regressors(X))
        reduce = getattr(np, more.get("which", "sum"))
        for model, own in zip(models, paths, strict=True):
            seen = model._observed_at(model._now() + steps[steps <= 0])
            values = np.hstack([np.tile(seen, (len(own), 1)), own])
            rows.append(np.quantile(reduce(values, axis=1), levels))
        return pd.DataFrame(rows, self._layout.labels, pd.Index(levels, name="alpha"))

    def simulate(
        self,
        n: int | None = None,
        *,
        fh: Horizon | None = None,
        X: Container = None,
        size: int | None = None,
        random_state: Seed = None,
    ) -> pd.DataFrame:
        """Simulate fresh series or future paths, in which the series move together.

        Parameters
        ----------
        n : int, optional
            Length of a fresh series, labelled from the start of its history. By
            default, the length of that history.
        fh : int, list or ForecastingHorizon, optional
            Simulate these future times instead, given all the data seen.
        X : pandas.DataFrame, optional
            Regressors at the simulated times that are not in the history.
        size : int, optional
            Number of paths.
        random_state : int, Generator, RandomState or None, default=None
            Seed; by default, that of ``forecaster``.

        Returns
        -------
        pandas.DataFrame
            One path in the layout of ``y``, or with ``size`` one column for each path.
            The paths of a hierarchy add up.
        """
        self.check_is_fitted()
        count = checked_size(n, fh, size)
        rng = make_rng(
            self._prototype().random_state if random_state is None else random_state
        )
        paths, times = self._drawn(n, fh, self._regressors(X), count, rng)
        each = zip(estimators_of(self), paths, times, strict=True)
        return self._layout.joined(
            [m._labelled_paths(p, at, size) for m, p, at in each]
        )

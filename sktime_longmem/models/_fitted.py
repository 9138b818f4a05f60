"""The fitted parts of a model, which are all that prediction needs."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.distributions import Empirical, Law, Normal, Transform, WeightedSums
from sktime_longmem.models._history import History
from sktime_longmem.models._long_run import LongRun
from sktime_longmem.models._outliers import OutlierRule, find_outliers
from sktime_longmem.models.mean._mean import FittedMean
from sktime_longmem.models.volatility._interface import Volatility
from sktime_longmem.spectral import (
    ExactSolver,
    Solver,
    Spectrum,
    explained_failures,
    fill_gaps_from_start,
)

# A change to these parts leaves the one-step errors as they are.
_BEYOND_THE_ERRORS = {"sigma2", "volatility", "law", "neighbours", "long_run"}


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The estimate of every part of a `Specification`.

    Attributes
    ----------
    data : History
        What was fitted, as the user gave it.
    mean : FittedMean
        The deterministic terms.
    spectrum, sigma2
        The process that the series follows once its mean is removed.
    solver : Solver
        How predictions condition on the past.
    transform : Transform or None
        The transform of the series.
    outlier_rule : OutlierRule
        When a value is an outlier; by default, never.
    volatility : Volatility or None
        The scale of the innovations, if it changes.
    law : Law or None
        The law of the innovations, unless they are normal.
    neighbours : list of Spectrum or None
        Processes around the estimate, if forecasts allow for its error.
    long_run : LongRun or None
        The law that its scores tend to, if it is a stationary model of normal scores.
    """

    data: History
    mean: FittedMean
    spectrum: Spectrum
    sigma2: float
    solver: Solver = field(default_factory=ExactSolver)
    transform: Transform | None = None
    outlier_rule: OutlierRule = field(default_factory=OutlierRule)
    volatility: Volatility | None = None
    law: Law | None = None
    neighbours: list[Spectrum] | None = None
    long_run: LongRun | None = None

    def __getstate__(self) -> dict[str, object]:
        return {f.name: getattr(self, f.name) for f in fields(self)}

    def revised(self, **changes: Any) -> "FittedModel":
        """Return a copy with other parts, and the one-step errors if they hold."""
        model = replace(self, **changes)
        if set(changes) <= _BEYOND_THE_ERRORS and "_filtered" in vars(self):
            vars(model)["_filtered"] = self._filtered[:1]
        return model

    @property
    def forecast_limit(self) -> LongRun | None:
        """The long-run law, if forecasts tend to it."""
        law = self.long_run
        return law if law and math.isfinite(law.variance) else None

    def transformed(self, rows: History) -> Array:
        """Return the series on the scale of the model."""
        if self.transform is None:
            return rows.y
        y = self.transform.allowed(rows.y, self.data.y)
        return self.transform.forward(y, rows.positions)

    def allows(self, y: Array) -> bool:
        """Return whether its transform can take all of these values."""
        if self.transform is None:
            return True
        y, fitted = y[~self.transform.allows(y)], self.data.y
        return not y.size or np.nanmin(fitted) <= y.min() <= y.max() <= np.nanmax(
            fitted
        )

    def untransformed(self, z: Array, positions: Array) -> Array:
        """Return values on the scale of the data."""
        return z if self.transform is None else self.transform.inverse(z, positions)

    @cached_property
    def _filtered(self) -> list["FilteredSeries"]:
        return [FilteredSeries(self, self.data)]

    def _filter(self, rows: History) -> "FilteredSeries":
        """Return some rows as it filters them. The data and the last rows are kept."""
        for series in self._filtered:
            if series.rows is rows or series.rows.equals(rows):
                return series
        series = FilteredSeries(self, rows)
        self._filtered[1:] = [series]
        return series

    def outliers(self, rows: History) -> Array:
        """Return which rows are outliers, by number."""
        return self._filter(rows).outliers

    def outlier_sizes(self, rows: History) -> Array:
        """Return each outlier's value less the one that is expected there."""
        found = self.outliers(rows)
        if not found.size:
            return np.zeros(0)
        level, filled = fill_gaps_from_start(self.spectrum, self.deviations(rows))
        expected = (level + filled + self.mean.at(rows.times))[found]
        return rows.y[found] - self.untransformed(expected, rows.start + found)

    def screened(self, rows: History) -> History:
        """Return the rows with NaN for the outliers."""
        found = self.outliers(rows)
        if not found.size:
            return rows
        y = rows.y.copy()
        y[found] = np.nan
        return replace(rows, y=y)

    def deviations(self, rows: History) -> Array:
        """Return the transformed series less its mean, with NaN for outliers."""
        return self._filter(rows).deviations

    def raw_errors(self, rows: History) -> Array:
        """Return all the one-step errors, with any outliers left in."""
        return self._filter(rows).raw_errors

    def errors(self, rows: History) -> Array:
        """Return the one-step errors; NaN unless they stand for single innovations."""
        return self._filter(rows).errors

    def all_errors(self, rows: History) -> Array:
        """Return the one-step errors, with those of the first value and after gaps."""
        return self._filter(rows).all_errors

    def residuals(self, *, scaled: bool = False) -> Array:
        """Return the errors of the fit; with ``scaled``, over their volatility."""
        errors = self.errors(self.data)
        if scaled:
            errors = errors / self.scales(self.data)
        return errors[~np.isnan(errors)]

    def _driving_errors(self, volatility: Volatility, rows: History) -> Array:
        if not len(rows.y):
            return rows.y
        if volatility.reads_errors_after_gaps:
            return self.all_errors(rows)
        return self.errors(rows)

    def scales(self, rows: History, ahead: int = 0) -> Array:
        """Return the factor on each innovation of the rows, and on ``ahead`` more."""
        if self.volatility is None:
            return np.ones(len(rows.y) + ahead)
        errors = self._driving_errors(self.volatility, rows)
        return self.volatility.scales(errors, rows.start - self.data.start, ahead)

    @property
    def innovation_law(self) -> Law:
        """The law of an innovation whose factor in `scales` is 1."""
        return self.law or Normal(math.sqrt(self.sigma2 or sys.float_info.min))

    def draw_from_law(self, size: tuple[int, int], rng: np.random.Generator) -> Array:
        """Return independent draws from `innovation_law`."""
        if (
            self.transform
            and isinstance(self.law, Empirical)
            and not self.forecast_limit
        ):
            # Behind a transform, its tails beyond the sample count for the moments.
            return self.law.ppf(np.maximum(rng.random(size), 2.0**-54))
        return self.innovation_law.rvs(size, rng)

    def innovations(self, rows: History, draws: Array) -> Array:
        """Return the innovations after the rows: the draws times their volatility."""
        if self.volatility is None:
            return draws
        errors = self._driving_errors(self.volatility, rows)
        return self.volatility.innovations(errors, rows.start - self.data.start, draws)

    @cached_property
    def error_laws(self) -> Callable[[int], WeightedSums]:
        """The laws of the errors up to some number of steps, kept for the next call."""
        law, spectrum = self.innovation_law, self.spectrum

        @lru_cache(maxsize=8)
        def up_to(steps: int) -> WeightedSums:
            return WeightedSums(law, spectrum.impulse_response(steps))

        return up_to


class FilteredSeries:
    """The outliers and one-step errors of some rows under a model, computed once."""

    def __init__(self, model: FittedModel, rows: History) -> None:
        self.rows = rows
        self._spectrum = model.spectrum
        self._solver = model.solver
        self._rule = model.outlier_rule
        self._x = model.transformed(rows) - model.mean.at(rows.times)

    @explained_failures()
    def _errors_of(self, x: Array) -> Array:
        mean, variance = self._solver.one_step(self._spectrum, x)
        errors = (x - mean) / np.sqrt(variance)
        return np.where(np.isinf(variance), np.nan, errors)

    @cached_property
    def raw_errors(self) -> Array:
        return self._errors_of(self._x)

    @cached_property
    def outliers(self) -> Array:
        if not self._rule.is_active or not len(self._x):
            return np.zeros(0, dtype=int)
        rows = find_outliers(self._spectrum, self.raw_errors, self._rule)
        return rows[~np.isnan(self._x[rows])]

    @cached_property
    def deviations(self) -> Array:
        x = self._x.copy()
        x[self.outliers] = np.nan
        return x

    @cached_property
    def all_errors(self) -> Array:
        if self.outliers.size:
            return self._errors_of(self.deviations)
        return self.raw_errors

    @cached_property
    def errors(self) -> Array:
        after_gap = np.isnan(np.append(np.nan, self.deviations)[:-1])
        return np.where(after_gap, np.nan, self.all_errors)

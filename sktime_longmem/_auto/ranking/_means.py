"""Choose the deterministic terms, under one flexible model of the noise."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from sktime_longmem._auto.ranking import _tuning as tuned
from sktime_longmem._auto.ranking._candidate import Candidate
from sktime_longmem._seasons import find_sinusoids
from sktime_longmem.estimation import (
    Optimum,
    ParameterSpace,
    check_length,
    whittle_optimum,
)
from sktime_longmem.models import (
    MAX_SINUSOIDS,
    CriterionName,
    Fractional,
    History,
    Mean,
    Memory,
    Sinusoids,
    Specification,
    Trend,
)


def _period_of(omega: float) -> float:
    """Return the period to as many digits as a row of the leaderboard shows."""
    return float(f"{math.tau / omega:.8g}")


class MeanSearch:
    """Initial ARFIMA(1,d,1) fits of one series, for each mean that is tried.

    Attributes
    ----------
    searched : set of float
        The periods that were found by a search rather than declared.
    """

    def __init__(
        self, data: History, criterion: CriterionName, taken: set[str]
    ) -> None:
        self._data, self._criterion, self._taken = data, criterion, taken
        self._n_seen = int(np.count_nonzero(~np.isnan(data.y)))
        self.searched: set[float] = set()
        self.initial_fit = cache(self._initial_fit)
        self._score = cache(self._criterion_of)

    def _initial_fit(self, mean: Mean) -> Optimum:
        """Return the fit whose residuals and periodogram all families share."""
        order = int(self._n_seen - mean.size >= tuned.MIN_FOR_ARMA)
        memory = Memory(Fractional(), order, order)
        space = ParameterSpace(memory, len(self._data.y), quick=True)
        check_length(space, self._n_seen, mean.size)
        regression = mean.regression(self._data, self._taken)
        if regression.is_exact:
            raise ValueError("The deterministic terms leave no noise to model.")
        return whittle_optimum(space, regression)

    def _criterion_of(self, mean: Mean) -> float:
        candidate = Candidate("", Specification(Memory(Fractional()), mean))
        with suppress(ValueError):
            candidate.place(self.initial_fit(mean), self.searched)
            candidate.evaluate(self.initial_fit(mean), self._data.y)
        return candidate.score(self._criterion)

    def _harmonics(self, mean: Mean, sp: float) -> tuple[float, ...]:
        """Return the harmonics of the season that earn their two coefficients."""
        most = min(int(sp // 2), self._n_seen // 6, MAX_SINUSOIDS)
        periods = tuple(sp / j for j in range(1, most + 1))
        try:
            initial_fit = self.initial_fit(mean.with_term(Sinusoids(periods)))
            solution = initial_fit.residuals.data.solve(
                initial_fit.space.spectrum(initial_fit.point)
            )
        except ValueError:  # too short, or the regressors hold the season already
            return ()
        values, cov = initial_fit.residuals.data.unscale(
            solution.coefficients, solution.unit_cov
        )
        variances = np.maximum(solution.sigma2 * cov.diagonal(), 1e-300)
        squares = (values**2 / variances)[mean.size :]
        each = math.log(self._n_seen) if self._criterion == "bic" else 2.0
        gains = np.add.reduceat(squares - each, np.arange(0, len(squares), 2))
        return tuple(p for p, gain in zip(periods, gains, strict=True) if gain > 0)

    def best(
        self, base: Mean, sp: float | None, *, lines: bool, trend: bool
    ) -> list[Mean]:
        """Add a season, sinusoids and a trend in turn; return the best means."""
        means = [base]

        def offer(mean: Mean) -> None:
            means.append(mean)
            means.sort(key=self._score)

        if sp and len(self._data.y) >= 2 * sp and (found := self._harmonics(base, sp)):
            offer(base.with_term(Sinusoids(found)))
        if lines and math.isfinite(self._score(means[0])):
            residuals = self.initial_fit(means[0]).residuals
            rest = replace(
                self._data, y=np.where(residuals.data.seen, residuals.x, np.nan)
            )
            sinusoids = find_sinusoids(rest, tuned.MAX_LINES, tuned.LINE_LEVEL)
            if found := tuple(_period_of(line.omega) for line in sinusoids):
                self.searched.update(found)
                offer(means[0].with_term(Sinusoids(means[0].sinusoids + found)))
        trending = means[0].with_term(Trend("ct"))
        if trend and self._score(trending) < self._score(means[0]) - tuned.TREND_GAIN:
            offer(trending)
        limit = self._score(means[0]) + tuned.MEAN_MARGIN
        return [mean for mean in means[:2] if self._score(mean) <= limit]

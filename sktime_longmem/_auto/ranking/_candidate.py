"""One model in a search, and its exact likelihood."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sktime_longmem._auto.ranking import _tuning as tuned
from sktime_longmem._common import Array
from sktime_longmem.estimation import Optimum
from sktime_longmem.models import (
    CRITERIA,
    CriterionName,
    FitResult,
    Specification,
    information_criteria,
)

#: One line of a leaderboard, by the columns that pandas is to show.
Row = dict[str, Any]


def _start_loglik(y: Array, count: int) -> float:
    """Return a density for the values that differencing uses up.

    With it, every likelihood is one of all the observed values. Each is taken as
    normal, with the spread of the series' own differences of that order.
    """
    seen, total = y[~np.isnan(y)], 0.0
    for order in range(count):
        w = np.diff(seen, order)
        variance = max(w.var(), 1e-300)
        total -= (
            math.log(2 * math.pi * variance) + (w[0] - w.mean()) ** 2 / variance
        ) / 2
    return total


@dataclass(eq=False)
class Candidate:
    """A specification under its family's name, and how it did.

    ``penalty`` is added to each criterion for the frequencies that were searched.
    A conditional candidate has a ``result`` at once, and the others an ``optimum``.
    """

    name: str
    specification: Specification
    optimum: Optimum | None = None
    result: FitResult | None = None
    n_params: int = 0
    penalty: float = 0.0
    seasonal_orders: tuple[int, int] = (0, 0)
    loglik: float = math.nan
    boundary: bool = False
    failure: str = ""
    criteria: dict[str, float] = field(default_factory=dict)

    def score(self, criterion: CriterionName) -> float:
        """Return the criterion; infinity if there is none."""
        return self.criteria.get(criterion, math.inf)

    def place(self, optimum: Optimum, searched: set[float]) -> None:
        """Take an optimum; ``searched`` holds the periods that a search has found."""
        space = optimum.space
        k = space.spectrum(optimum.point).n_diffuse
        lines = len(searched.intersection(self.specification.mean.sinusoids))
        terms = len(optimum.residuals.data.usable(k))
        self.optimum, self.n_params = optimum, space.size + terms + k + lines + 1
        # The best of m independent places gains log m in likelihood by chance.
        lam = float(space.values(optimum.point).get("lam", 0.0))
        places = min(space.n / 2, max(math.pi / max(lam, 1e-300), 1.0))
        self.penalty = 2 * (
            len(space.frequencies) * math.log(places) + lines * math.log(space.n / 2)
        )

    def evaluate(self, optimum: Optimum, y: Array) -> None:
        """Compute the exact likelihood of all of ``y``, and the criteria."""
        data, spectrum = optimum.residuals.data, optimum.space.spectrum(optimum.point)
        _, _, sigma2, sample = data.solve(spectrum)
        assert sample is not None
        variance = 2 * math.pi * math.e * sigma2 * data.scale**2
        loglik = -(sample.n_effective * math.log(variance) + sample.logdet) / 2
        if sample.rounding > tuned.MAX_ROUNDING:
            raise ValueError("Its covariance matrix is too close to singular.")
        self.loglik = loglik + _start_loglik(y, spectrum.n_diffuse)
        self.criteria = information_criteria(
            self.loglik, self.n_params, data.n_seen, self.penalty
        )

    def evaluate_conditional(self, y: Array) -> None:
        """Put the conditional likelihood on the footing of one of all of ``y``.

        The values that start the filter get a normal density.
        """
        if self.result is None:
            return
        result, n = self.result, int(np.count_nonzero(~np.isnan(y)))
        each = -math.log(2 * math.pi * math.e * (np.nanvar(y) + 1e-300)) / 2
        self.loglik = result.loglik + (n - result.inference.n_obs) * each
        self.n_params = result.inference.n_params
        self.criteria = information_criteria(
            self.loglik, self.n_params, n, tuned.CONDITIONAL_PENALTY
        )

    def rough_score(self, optimum: Optimum, criterion: CriterionName) -> float:
        """Return the criterion by Whittle's likelihood, less a constant."""
        data, space = optimum.residuals.data, optimum.space
        n = optimum.residuals.periodogram(space.differences).n
        log_sigma = optimum.minima.values[0] / (n - 1) + math.log(data.scale)
        return information_criteria(
            -data.n_seen * log_sigma, self.n_params, data.n_seen, self.penalty
        )[criterion]

    def row(self, power: float | None, jacobian: float) -> Row:
        """Return its row of the leaderboard, for data that had this transform."""
        memory, mean = self.specification.memory, self.specification.mean
        seasons = memory.family.known_periods() if self.name == "sarfima" else ()
        criteria = {k: self.criteria.get(k, math.nan) - 2 * jacobian for k in CRITERIA}
        return {
            "family": self.name,
            "p": memory.p,
            "q": memory.q,
            "P": self.seasonal_orders[0],
            "Q": self.seasonal_orders[1],
            "trend": mean.trend,
            "sinusoids": mean.sinusoids,
            "sp": tuple(seasons),
            "profile": 0,
            "box_cox": math.nan if power is None else power,
            "n_params": self.n_params,
            "loglik": self.loglik + jacobian,
            **criteria,
        }

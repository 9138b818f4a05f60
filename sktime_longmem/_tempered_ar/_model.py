"""Tempered stable autoregressions of order 1: their laws and paths."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.signal import lfilter

from sktime_longmem._common import Array
from sktime_longmem._prediction import (
    Innovations,
    Prediction,
    Simulator,
    TiedScores,
    attenuation_of,
    last_scores,
)
from sktime_longmem.distributions import (
    Errors,
    ForecastDistribution,
    Law,
    LocationScaleDistribution,
    PositiveTemperedStable,
    Remainder,
    TemperedSum,
    at_scores,
    positive_stable,
)
from sktime_longmem.exceptions import FitWarning
from sktime_longmem.models import History, Times

AutoregressionKind = Literal["marginal", "innovations"]


def _geometric_rule(rho: float, count: int) -> tuple[Array, Array]:
    """Return few weights and multiplicities that stand for ``rho**j``, j < count.

    A cumulant function is smooth in the logarithm of the weight, so the terms
    that span a factor of 2 give way to the eight of a discrete Gauss rule.
    """
    if rho < 0:
        even, odd = (_geometric_rule(rho**2, (count + i) // 2) for i in (1, 0))
        return np.append(even[0], rho * odd[0]), np.append(even[1], odd[1])
    block = int(0.7 / -math.log(rho)) if rho else 1
    if min(block, count) <= 8:
        return rho ** np.arange(count), np.ones(count)
    # The largest weight sets the tail, so the first terms stay as they are.
    powers = [np.arange(8.0)]
    counts = [np.ones(8)]
    start = 8
    while start < count:
        m = min(block, count - start, 2 * start)
        k = np.arange(1, min(m, 8))
        coupling = k * np.sqrt((m * m - k * k) / (16 * k * k - 4))
        nodes, vectors = eigh_tridiagonal(np.zeros(len(k) + 1), coupling)
        powers.append(start + (m - 1) / 2 + nodes)
        counts.append(m * vectors[0] ** 2)
        start += m
    return rho ** np.concatenate(powers), np.concatenate(counts)


@dataclass
class TemperedAutoregression(Errors):
    r"""An autoregression with a tempered stable law (Bhootna, 2024).

    .. math::
        y_t = \rho\, y_{t-1} + e_t

    The fields are part of the saved format.
    `PositiveTemperedStable` is the law of ``y_t`` if ``kind`` is "marginal", and
    of ``e_t`` if it is "innovations".
    """

    kind: AutoregressionKind
    rho: float
    beta: float
    lam: float
    scale: float
    rho_stderr: float = math.nan
    warnings: list[FitWarning] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._base = PositiveTemperedStable(self.beta, self.lam, self.scale)
        self.tail_index = self._base.tail_index
        # From this many steps on, the last value no longer matters.
        rate = -math.log(abs(self.rho)) if self.rho else math.inf
        if not self.lam:
            rate *= self.beta
        self._forgetting = max(math.ceil(23 / rate), 1)

    def error_law(self, steps: int) -> Law:
        """Return the law of ``y_(t+steps) - rho**steps y_t``."""
        beta = self.beta
        mass = self.lam**self.beta
        if self.kind == "marginal":
            kept = self.rho**steps
            if steps >= self._forgetting:
                return self._base
            if self.lam:
                return Remainder(
                    beta, (1.0, kept), (mass, -mass), self.scale / self.lam
                )
            return positive_stable(beta, self.scale * (1 - kept**beta) ** (1 / beta))
        if steps == 1:
            return self._base
        if not self.lam:
            return positive_stable(beta, self.scale)._weighted_sum(
                self.rho ** np.arange(steps)
            )
        weights, counts = _geometric_rule(self.rho, steps)
        return TemperedSum(
            beta, tuple(weights), tuple(mass * counts), self.scale / self.lam
        )

    def laws(self, steps: list[int]) -> list[Law]:
        """Return the laws for these increasing numbers of steps."""
        return [self.error_law(k) for k in steps]

    def draw_start(self, size: int, rng: np.random.Generator) -> Array:
        """Return ``size`` draws from the stationary law."""
        if self.kind == "marginal":
            return self._base.rvs(size, rng)
        e = self.error_law(1).rvs((size, self._forgetting), rng)
        return lfilter([1.0], [1.0, -self.rho], e)[:, -1]


class AutoregressivePrediction(Prediction):
    """The last value seen, decayed, plus an error with a known law."""

    def __init__(
        self, model: TemperedAutoregression, past: History, positions: Array
    ) -> None:
        self._model = model
        self._positions = positions
        self._start = past.start
        self._steps, self._last = past.last_seen(positions)

    def marginals(self) -> ForecastDistribution:
        """Return the law at each time; with nothing seen, the stationary one."""
        model = self._model
        steps = self._steps
        seen = self._steps > 0
        loc = np.where(seen, model.rho**steps * self._last, 0.0)
        loc[self._positions < self._start] = np.nan
        steps = np.where(seen, np.minimum(steps, model._forgetting), model._forgetting)
        return LocationScaleDistribution(
            model, steps, loc, np.where(np.isnan(loc), np.nan, 1.0)
        )

    def covariance(self) -> Array:
        """Return the covariance matrix."""
        order = np.arange(len(self._positions))
        decay = self._model.rho ** np.abs(self._positions[:, None] - self._positions)
        earlier = self.marginals().var()[np.minimum.outer(order, order)]
        return np.multiply(decay, earlier, out=decay, where=decay != 0)

    @property
    def _steps_drawn(self) -> Array:
        """The steps from the last value seen or, if none was, from a drawn one."""
        return (
            self._steps if self._steps[0] else self._positions - self._positions[0] + 1
        )

    def draw_shocks(self, size: int, rng: np.random.Generator) -> Array:
        """Return rows of a starting value, and then an innovation for each step."""
        start = np.full(size, self._last[0])
        if not self._steps[0]:
            start = self._model.draw_start(size, rng)
        e = self._model.error_law(1).rvs((size, int(self._steps_drawn[-1])), rng)
        return np.column_stack([start, e])

    def tied_paths(self, scores: TiedScores, rng: np.random.Generator) -> Array:
        """Return a path for each row of scores, which end at the last time."""
        shocks = self.draw_shocks(scores.size, rng)
        own = last_scores(scores.innovations, shocks.shape[1] - 1, rng)
        shocks[:, 1:] = at_scores(self._model.error_law(1), own)
        return self.paths_from(shocks)

    def paths_from(self, shocks: Array) -> Array:
        """Return the path that each row of shocks gives."""
        return lfilter([1.0], [1.0, -self._model.rho], shocks)[:, self._steps_drawn]


@dataclass(frozen=True)
class AutoregressivePredictor(Simulator):
    """A `TemperedAutoregression`, as forecasters ask for it."""

    model: TemperedAutoregression

    def predict(self, past: History, times: Times) -> Prediction:
        """Return the law of the series at ``times``, given ``past``."""
        return AutoregressivePrediction(self.model, past, times.positions)

    def simulate(
        self,
        times: Times,
        size: int,
        rng: np.random.Generator,
        scores: TiedScores | None = None,
    ) -> Array:
        """Return ``size`` new series at consecutive times."""
        return self.predict(History.empty(), times).paths_given(size, rng, scores)

    def innovations(self, past: History) -> Innovations:
        """Return those behind some rows."""
        errors = past.y - self.model.rho * past.at(past.positions - 1)
        attenuation = attenuation_of(self.model.error_law(1))
        return Innovations(replace(past, y=errors), attenuation)

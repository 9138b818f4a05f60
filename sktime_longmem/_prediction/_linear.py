r"""The prediction of one linear model.

.. math::
    y_{n+h} - \hat y_{n+h} = \sum_{k=0}^{h-1} \psi_k \sigma_{n+h-k} z_{n+h-k}

That is the error after an endless past (Box and Jenkins, 1970). It gives the shape of
each law, and the exact forecast from the finite past gives its mean and variance.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import (
    Prediction,
    TiedScores,
    last_scores,
    path_count,
)
from sktime_longmem._prediction._mean_uncertainty import (
    MeanUncertainty,
    mean_uncertainty,
)
from sktime_longmem._prediction._parameter_uncertainty import parameter_uncertainty
from sktime_longmem.distributions import (
    DrawnErrors,
    ForecastDistribution,
    LocationScaleDistribution,
    at_scores,
)
from sktime_longmem.models import FittedModel, History, Times
from sktime_longmem.spectral import (
    MAX_COVARIANCE,
    ConditionalForecast,
    Forecast,
    causal_filter,
    convolve,
    explained_failures,
    lower_toeplitz,
)


def _running_means(x: Array, weights: Array) -> Array:
    """Return the mean of ``x`` up to each entry, weighted by the distance from it."""
    sums = np.empty(len(x))
    size = len(x)
    # Weights can grow so fast that one FFT would lose the first sums to rounding.
    while size:
        sums[:size] = convolve(weights[:size], x[:size])[:size]
        size //= 2
    return sums / np.cumsum(weights)


class LinearPrediction(Prediction):
    """Best linear predictions, with errors that are weighted sums of innovations."""

    def __init__(self, model: FittedModel, past: History, times: Times) -> None:
        self._model = model
        self._past = past
        self._times = times
        self._deviations = model.deviations(past)
        self._steps = times.positions[times.positions >= past.stop] - past.stop

    @cached_property
    def _forecast(self) -> Forecast | ConditionalForecast:
        model = self._model
        h = int(self._steps[-1]) + 1
        return model.solver.forecast(model.spectrum, self._deviations, h)

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        """The conditional means, and their variances for unit innovations."""
        x = self._deviations
        rows = self._times.positions - self._past.start
        inside = rows[(rows >= 0) & (rows < len(x))]
        parts = [np.full((2, np.count_nonzero(rows < 0)), np.nan)]
        if inside.size:
            both = self._model.solver.one_step(
                self._model.spectrum, x[: inside[-1] + 1], inside[0]
            )
            parts.append(np.array(both)[:, inside - inside[0]])
        if self._steps.size:
            both = self._forecast.mean, self._forecast.variance
            parts.append(np.array(both)[:, self._steps])
        mean, variance = np.hstack(parts)
        mean = mean + self._model.mean.at(self._times)
        return mean + self._of_the_mean.shift, variance

    @cached_property
    def _of_the_mean(self) -> MeanUncertainty:
        return mean_uncertainty(self._model, self._past, self._times)

    @cached_property
    def _inflation(self) -> Array:
        """The factor on each variance, from volatility and what is estimated."""
        model, past = self._model, self._past
        positions = self._times.positions
        out = np.ones(len(positions))
        future = positions >= past.stop
        if model.volatility:
            n = len(past.y)
            rows = (positions - past.start).clip(0)
            ahead = max(rows[-1] + 1 - n, 1)
            squares = model.scales(past, ahead) ** 2
            squares[n:] = _running_means(
                squares[n:], model.spectrum.weights(ahead) ** 2
            )
            out = squares[rows]
        if model.neighbours is not None and future.any():
            times = self._times.take(future)
            out[future] *= parameter_uncertainty(model, past, times)
        if model.sigma2 and (extra := self._of_the_mean.variance).any():
            out[future] += extra[future] / (model.sigma2 * self._moments[1][future])
        return out

    @explained_failures()
    def second_order(self) -> tuple[Array, Array, Array]:
        """Return the Gaussian fit's means, deviations and unit variances.

        The last are for innovations of variance 1, with nothing else uncertain.
        """
        mean, variance = self._moments
        return mean, np.sqrt(self._model.sigma2 * variance * self._inflation), variance

    @property
    def _feeds_back(self) -> bool:
        """Whether the errors ahead change the scale of those after them."""
        volatility = self._model.volatility
        return bool(volatility and volatility.feeds_back and self._steps.any())

    def _errors_with_feedback(self, shocks: Array) -> Array:
        """Return the errors of these shocks, with the exact forecast's variances."""
        model = self._model
        past = self._past
        h = int(self._steps[-1]) + 1
        psi = model.spectrum.weights(h)
        errors = causal_filter(psi, model.innovations(past, shocks))
        drawn = np.cumsum(psi**2) * _running_means(
            model.scales(past, h)[-h:] ** 2, psi**2
        )
        exact = (self._moments[1] * self._inflation)[-len(self._steps) :]
        return errors[:, self._steps] * np.sqrt(exact / drawn[self._steps])

    def _drawn_marginals(self) -> ForecastDistribution:
        mean = self._moments[0]
        scale = np.sqrt(self._moments[1] * self._inflation)
        steps = np.maximum(self._times.positions - self._past.stop + 1, 1)
        future = slice(-len(self._steps), None)

        def draw() -> dict[int, Array]:
            size = path_count(int(steps[-1]))
            shocks = self.draw_shocks(size, np.random.default_rng(0))
            errors = self._errors_with_feedback(shocks) / scale[future]
            return dict(zip(steps[future].tolist(), errors.T, strict=True))

        return LocationScaleDistribution(
            DrawnErrors(self._model.innovation_law, draw), steps, mean, scale
        )

    def exact_total(self) -> ForecastDistribution | None:
        """Return the law of the sum over all the times, if it needs no draws."""
        if len(self._steps) == 1:
            return self.marginals()
        if self._model.law or self._feeds_back or self._steps[-1] >= MAX_COVARIANCE:
            return None
        mean, variance = self._moments[0].sum(), self.covariance().sum()
        return LocationScaleDistribution.normal(np.array([mean]), np.array([variance]))

    @explained_failures()
    def marginals(self) -> ForecastDistribution:
        """Return the law at each time."""
        model = self._model
        mean, variance = self._moments
        if self._feeds_back:
            return self._drawn_marginals()
        if model.law is None:
            return LocationScaleDistribution.normal(
                mean, model.sigma2 * (variance * self._inflation)
            )
        steps, psi, scale = self._sums
        return LocationScaleDistribution(model.error_laws(len(psi)), steps, mean, scale)

    @explained_failures()
    def covariance(self) -> Array:
        """Return the covariance matrix."""
        law = self._model.law
        spread = np.sqrt(self._inflation)
        cov = self._forecast.covariance()[np.ix_(self._steps, self._steps)]
        if self._feeds_back:
            # Each innovation has its own variance, which changes the correlations.
            h = int(self._steps[-1]) + 1
            loadings = lower_toeplitz(self._model.spectrum.weights(h))[self._steps]
            loadings = loadings * self._model.scales(self._past, h)[-h:]
            spread *= np.sqrt(cov.diagonal()) / np.linalg.norm(loadings, axis=1)
            cov = loadings @ loadings.T
        cov *= np.outer(spread, spread)
        variance = self._model.sigma2 if law is None else law.var()
        return np.multiply(cov, variance, out=cov, where=cov != 0)

    @property
    def is_gaussian(self) -> bool:
        """Whether the errors are jointly normal."""
        return self._model.law is None and not self._feeds_back

    @cached_property
    def _sums(self) -> tuple[Array, Array, Array]:
        """The steps ahead, the MA weights, and a scale for each weighted sum.

        The scale makes the variance of a sum that of the exact forecast.
        """
        seen = replace(self._past, y=self._deviations)
        steps = np.maximum(seen.last_seen(self._times.positions)[0], 1)
        psi = self._model.spectrum.impulse_response(int(steps.max()))
        variance = self._moments[1] * self._inflation
        return steps, psi, np.sqrt(variance / np.cumsum(psi**2)[steps - 1])

    @property
    def batch_size(self) -> int:
        """The most paths whose shocks are to be in memory at once."""
        with explained_failures():
            if self.is_gaussian and self._forecast.batch_size:
                return self._forecast.batch_size
        return super().batch_size

    @explained_failures()
    def draw_shocks(self, size: int, rng: np.random.Generator) -> Array:
        """Return standard normal draws or, for another law, its own for each step."""
        if self.is_gaussian:
            return self._forecast.draw_shocks(size, rng)
        return self._model.draw_from_law((size, self._n_innovations), rng)

    @property
    def _n_innovations(self) -> int:
        return int(self._steps[-1]) + 1 if self._feeds_back else len(self._sums[1])

    def _errors_from_innovations(self, innovations: Array) -> Array:
        if self._feeds_back:
            return self._errors_with_feedback(innovations)
        steps, psi, scale = self._sums
        return scale * convolve(psi, innovations)[:, steps - 1]

    @explained_failures()
    def paths_from(self, shocks: Array) -> Array:
        """Return the path that each row of shocks gives."""
        if self.is_gaussian:
            errors = self._forecast.errors_from(shocks)[:, self._steps]
            errors *= np.sqrt(self._model.sigma2 * self._inflation)
        else:
            errors = self._errors_from_innovations(shocks)
        return self._moments[0] + errors

    @explained_failures()
    def tied_paths(self, scores: TiedScores, rng: np.random.Generator) -> Array:
        """Return a path for each row of scores, which end at the last time."""
        own = last_scores(scores.innovations, self._n_innovations, rng)
        innovations = at_scores(self._model.innovation_law, own)
        return self._moments[0] + self._errors_from_innovations(innovations)

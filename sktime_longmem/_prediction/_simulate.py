"""New series of a fitted model: the law that its forecasts tend to."""

import math
from functools import cached_property

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import TiedScores, last_scores
from sktime_longmem.distributions import at_scores, normal_ranks
from sktime_longmem.models import FittedModel, History, LongRun, Times
from sktime_longmem.spectral import (
    causal_filter,
    explained_failures,
    simulate_gaussian,
    simulate_with_law,
)

_WARM_UP = 1000  # steps in which a simulated volatility forgets its start


def _by_season(rows: Array, period: int) -> Array:
    """Return each row's mean in each season, leaving out NaN."""
    padding = (0, 0), (0, -rows.shape[1] % period)
    padded = np.pad(rows, padding, constant_values=np.nan)
    seasons = padded.reshape(len(rows), -1, period)
    return np.nansum(seasons, axis=1) / np.maximum((~np.isnan(seasons)).sum(axis=1), 1)


class NewSeries:
    """A model at some times, without the data's innovations. Draws need them all.

    Attributes
    ----------
    mean : ndarray
        What all series share: the mean, and any seasonal shape of the record that the
        spectrum explains.
    spectrum : Spectrum
        That of the rest.
    """

    def __init__(self, model: FittedModel, times: Times) -> None:
        self._model, self._positions = model, times.positions
        self._x = model.deviations(model.data)
        self._rows = times.positions - model.data.start
        every = np.arange(self._rows[0], self._rows[-1] + 1)
        shape, self.spectrum = model.spectrum.split_seasons(self._x, every)
        self.mean = model.mean.at(times) + shape[self._rows - every[0]]

    @property
    def _start(self) -> History:
        """No rows, at the start of the warm-up."""
        data = self._model.data
        return History(int(self._positions[0]) - _WARM_UP, data.y[:0], data.X[:0])

    @cached_property
    def sd(self) -> Array:
        """The standard deviation at each time, if the process is stationary."""
        model = self._model
        scales = model.scales(self._start, _WARM_UP + len(self._rows))[_WARM_UP:]
        return math.sqrt(model.sigma2 * self.spectrum.autocovariance(1)[0]) * scales

    def _from_innovations(
        self, n: int, size: int, rng: np.random.Generator, scores: TiedScores | None
    ) -> Array:
        """Return rows of ``n`` values, whose first innovations have any ``scores``."""
        model, spectrum = self._model, self.spectrum
        z = None
        if scores:
            more = rng.standard_normal((size, n - len(self._rows)))
            z = np.hstack([scores.innovations, more])
        if not (spectrum.seasons or model.volatility):
            if model.law:
                given = None if z is None else at_scores(model.law, z)
                return simulate_with_law(spectrum, model.law, n, size, rng, given)
            paths = simulate_gaussian(spectrum, n, size, rng, z)
            return math.sqrt(model.sigma2) * paths
        draws = model.draw_from_law((size, _WARM_UP + n), rng)
        if z is not None:
            draws[:, _WARM_UP:] = at_scores(model.innovation_law, z)
        e = model.innovations(self._start, draws)
        if spectrum.n_diffuse:  # the warm-up must not carry the level away
            e[:, :_WARM_UP] = 0.0
        return causal_filter(spectrum.weights(_WARM_UP + n), e)[:, _WARM_UP:]

    def deviations(
        self, size: int, rng: np.random.Generator, scores: TiedScores | None = None
    ) -> Array:
        """Return rows of the linear process.

        What differencing or a seasonal memory leaves open is as in the data: the first
        level, the slope and the seasonal pattern.
        """
        spectrum, x, n = self.spectrum, self._x, len(self._rows)
        has_slope = sum(root.d for root in spectrum.unit_roots) > 1
        period = max(spectrum.seasons, default=1)
        rows = self._rows[0] % period + np.arange(n)
        length = max(rows[-1] + 1, len(x)) if spectrum.seasons or has_slope else n
        paths = self._from_innovations(length, size, rng, scores)
        if has_slope:
            time = np.where(np.isnan(x), np.nan, np.arange(len(x)))
            time = np.nan_to_num(time - np.nanmean(time))
            slopes = np.nan_to_num(x - paths[:, : len(x)]) @ time / (time @ time)
            paths += np.outer(slopes, np.arange(length))
        if spectrum.seasons:
            pattern = _by_season(x - paths[:, : len(x)], period)
            return paths[:, rows] + pattern[:, rows % period]
        return paths[:, :n] + (x[~np.isnan(x)][0] if spectrum.n_diffuse else 0.0)

    def ranks(
        self,
        quantiles: Array,
        size: int,
        rng: np.random.Generator,
        scores: TiedScores | None = None,
    ) -> Array:
        """Return normal ranks of the `deviations`, which have these quantiles."""
        return normal_ranks(self.deviations(size, rng, scores) / self.sd, quantiles)

    @cached_property
    def lag_one_correlations(self) -> Array:
        """Each value's correlation with the one before it; NaN for the first."""
        gamma = self.spectrum.autocovariance(2)
        return np.where(self._rows > self._rows[0], gamma[1] / gamma[0], np.nan)

    def _of_long_run(
        self,
        law: LongRun,
        size: int,
        rng: np.random.Generator,
        scores: TiedScores | None,
    ) -> Array:
        z, spells = self.ranks(law.quantiles, size, rng, scores), law.spells
        tied = scores.noise if scores else np.zeros((size, 0))
        shocks = last_scores(tied, spells.n_shocks(self._rows), rng)
        z = spells.smoothed(z, self.lag_one_correlations)
        return law.scale * self.sd * spells.mixed(z, shocks, self._rows)

    def on_data_scale(self, deviations: Array) -> Array:
        """Return the values of rows of deviations."""
        model = self._model
        y = model.untransformed(self.mean + deviations, self._positions)
        return (
            np.maximum(y, model.transform.floor(model.data.y)) if model.transform else y
        )

    def quantiles(self, scores: Array) -> Array:
        """Return a row for each time, if the series or its scores are normal."""
        law = self._model.long_run
        return self.on_data_scale(
            np.outer(scores, (law.scale if law else 1) * self.sd)
        ).T

    def draw(
        self, size: int, rng: np.random.Generator, scores: TiedScores | None = None
    ) -> Array:
        """Return ``size`` series, whose innovations have any normal ``scores``."""
        if law := self._model.long_run:
            return self.on_data_scale(self._of_long_run(law, size, rng, scores))
        return self.on_data_scale(self.deviations(size, rng, scores))


@explained_failures()
def simulate(
    model: FittedModel,
    times: Times,
    size: int,
    rng: np.random.Generator,
    scores: TiedScores | None = None,
) -> Array:
    """Return ``size`` new series at consecutive times."""
    return NewSeries(model, times).draw(size, rng, scores)

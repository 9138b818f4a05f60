r"""Rough, robust estimates under a weak prior, for many specifications at once.

.. math::
    \min_\theta \sum_t \rho\bigl(e_t(\theta) / s\bigr)
    + \frac{\lVert \theta - \theta_0 \rVert^2}{2 \tau^2}

``rho`` is Huber's (1964) loss, and the errors are conditional. Such fits are meant to
forecast together: the prior keeps them apart, and none is taken to full convergence.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation._result import noiseless_result
from sktime_longmem.estimation.methods._css import (
    least_squares,
    robust_scale,
    with_prior,
)
from sktime_longmem.estimation.search._filtering import ConditionalResiduals, burn_in
from sktime_longmem.estimation.search._limits import check_length
from sktime_longmem.estimation.search._minimise import minimise
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.models import (
    BoxCox,
    Estimates,
    FitResult,
    FittedMean,
    FittedModel,
    FittedTerm,
    History,
    Inference,
    Mean,
    Messages,
    NormalPrior,
    Regression,
    Specification,
)
from sktime_longmem.spectral import (
    ConditionalSolver,
    Factor,
    Filter,
    bridge,
    fill_gaps,
)

_COEFFICIENT_SD = 3.0  # of the prior on the regression, in ranges of the series
_TOLERANCE = 0.05  # in log-likelihood
_SQUARED_STEPS = 4  # with the squared loss, which sets the scale
_HUBER_STEPS = 10
_FILLING_EXPONENT = 0.5  # d and each D of the filter that fills the gaps
_FILLING_ERROR = 1e-3  # that filter is a guess, so more digits would only cost time


class _Prepared(NamedTuple):
    """A transformed series without its penalised terms, ready for the regression."""

    mean: Mean
    transform: BoxCox | None
    penalised: list[FittedTerm]
    regression: Regression


class PriorFitter:
    """Fits specifications that have a prior to one series.

    Parameters
    ----------
    data : History
        The series. It starts and ends with an observation.
    seasons : list of int
        The periods of the filter that fills its gaps.
    """

    def __init__(self, data: History, seasons: Sequence[int]) -> None:
        self._data = data
        self._seasons = seasons
        self._filled = cache(self._fill)

    def _fill(self, transform: BoxCox | None) -> History:
        z = transform.forward(self._data.y) if transform else self._data.y
        factors = [Factor(_FILLING_EXPONENT, period=s) for s in (1, *self._seasons)]
        level = np.nanmean(z)
        burn = max(self._seasons, default=1)
        filled = fill_gaps(Filter(factors), z - level, burn, tolerance=_FILLING_ERROR)
        X = bridge(self._data.X.T, ~np.isnan(z)).T  # which may be unknown at the gaps
        X = np.where(np.isnan(self._data.X), X, self._data.X)
        return replace(self._data, y=level + filled, X=X)

    def _prepare(
        self,
        mean: Mean,
        power: float | None,
        taken: list[str],
    ) -> _Prepared:
        transform = None if power is None else BoxCox(power)
        penalised, rest = mean.split_penalised(self._filled(transform))
        regression = mean.regression(rest, taken)
        return _Prepared(mean, transform, penalised, regression)

    def fit(
        self, specifications: Sequence[Specification], *, variance: bool = True
    ) -> list[FitResult]:
        """Estimate the mean and the memory of each specification, all in one search.

        They may differ only in their power, penalised terms and prior's centres.
        Without ``variance``, that is left NaN, which saves a pass through the data.
        """
        first = specifications[0]
        space = ParameterSpace(first.memory, len(self._data.y))
        check_length(space, self._data.n_seen, first.mean.size)
        keys = [(s.mean, s.power) for s in specifications]
        distinct = list(dict.fromkeys(keys))
        series = [self._prepare(*key, space.names_reported) for key in distinct]
        which = np.array([distinct.index(key) for key in keys])
        priors = [s.prior for s in specifications if s.prior]
        vectors = _posterior_modes(space, series, which, priors)
        results = [
            self._result(space, series[i], vector)
            for i, vector in zip(which, vectors, strict=True)
        ]
        return [_with_variance(result) for result in results] if variance else results

    def _result(
        self, space: ParameterSpace, series: _Prepared, vector: Array
    ) -> FitResult:
        data, regression = self._data, series.regression
        if regression.is_exact:
            result = noiseless_result(series.mean, data, space, regression)
            result = result.with_model(transform=series.transform)
            return result.with_penalised(series.penalised)
        point, scaled = np.split(vector, [space.size])
        values = regression.user_coefficients(scaled)
        burn = _burn(space)
        model = FittedModel(
            data,
            FittedMean.of(series.mean, data.start, values),
            space.spectrum(point),
            sigma2=np.nan,
            solver=ConditionalSolver(burn),
            transform=series.transform,
        )
        memory = Estimates.of(
            "memory", space.names_reported, space.report_values(point)
        )
        inference = Inference(
            memory.joined(Estimates.of("mean", regression.names, values)),
            n_obs=int(np.count_nonzero(~np.isnan(data.y[burn:]))),
            n_params=len(vector) + 1,
            restart=space.free_values(point),
        )
        messages = Messages(notes=("These estimates lean on a weak prior.",))
        result = FitResult(model, inference, messages)
        return result.with_penalised(series.penalised)


def _with_variance(result: FitResult) -> FitResult:
    model = result.model
    if model.sigma2 == 0:
        return result
    sigma2 = float(np.nanmean(model.raw_errors(model.data) ** 2))
    variance = Estimates.of("variance", ["sigma2"], sigma2)
    result = result.with_estimates(result.inference.estimates.joined(variance))
    return result.with_model(sigma2=sigma2)


def _burn(space: ParameterSpace) -> int:
    # The first error holds the whole level, which a robust loss could not pull in.
    return max(burn_in(space), 1)


def _posterior_modes(
    space: ParameterSpace,
    series: list[_Prepared],
    which: Array,
    priors: list[NormalPrior],
) -> Array:
    """Return a point and coefficients for each prior, on the series ``which`` names."""
    design = series[0].regression.design
    y = np.array([one.regression.y for one in series])
    errors = ConditionalResiduals(space, y, design, _burn(space))
    centres = np.array([space.point_of(dict(prior.centres)) for prior in priors])
    centres = np.pad(centres, ((0, 0), (0, len(design))))
    precisions = [priors[0].sd ** -2, _COEFFICIENT_SD**-2]
    precision = np.repeat(precisions, [space.size, len(design)])

    def descend(starts: Array, scale: Array | None, steps: int) -> Array:
        def objective(x: Array, rows: Array) -> tuple[Array, Array, Array]:
            own_scale = None if scale is None else scale[rows]
            cost = least_squares(*errors.at(x, which[rows]), own_scale)
            return with_prior(cost, x - centres[rows], precision)

        return minimise(
            objective,
            errors.box,
            starts,
            tolerance=_TOLERANCE,
            steps=steps,
            rivals=False,
        ).points

    vectors = descend(centres, None, _SQUARED_STEPS)
    scale = robust_scale(errors.at(vectors, which)[0]) + 1e-12
    return descend(vectors, scale, _HUBER_STEPS)

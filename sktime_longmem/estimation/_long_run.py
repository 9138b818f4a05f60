"""Fit the long-run law of a model of normal scores."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem._prediction import NewSeries
from sktime_longmem.distributions import FINE_SCORES, Empirical, WeightedSums
from sktime_longmem.estimation._spells import SpellMatcher
from sktime_longmem.models import FittedModel, LongRun
from sktime_longmem.spectral import explained_failures

_LAW_VALUES = 1_000_000  # that show the law of a process with a volatility
_SUMMED_TERMS = 2**13  # the later terms of a process are many and small, so normal


def _stationary_quantiles(model: FittedModel, new: NewSeries) -> Array:
    """Return those of the process over its standard deviation."""
    levels = special.ndtr(FINE_SCORES)
    if model.volatility:
        size = _LAW_VALUES // len(new.mean) + 1
        trial = new.deviations(size, np.random.default_rng(0)) / new.sd
        return Empirical(trial.ravel()).ppf(levels)
    if model.law is None:
        return FINE_SCORES
    psi = new.spectrum.impulse_response(_SUMMED_TERMS)
    if model.law.tail_index > 2:
        left = max(new.spectrum.autocovariance(1)[0] - psi @ psi, 0.0)
        psi = np.append(psi, np.full(_SUMMED_TERMS, math.sqrt(left / _SUMMED_TERMS)))
    (law,) = WeightedSums(model.law, psi).laws([len(psi)])
    return law.ppf(levels) / new.sd[0]


def _variance_within(gamma: Array) -> float:
    """Return the expected sample variance of a series with this autocovariance."""
    n = len(gamma)
    return float(gamma[0] - (2 * gamma @ (n - np.arange(n)) - n * gamma[0]) / n**2)


@explained_failures()
def with_long_run(model: FittedModel) -> FittedModel:
    """Return a stationary model of normal scores with its `LongRun`; others as given.

    Seasonal memory has none, since it never forgets its pattern.
    """
    data, transform, spectrum = model.data, model.transform, model.spectrum
    is_copula = transform and transform.sets_marginal_law and model.sigma2
    if not is_copula or spectrum.n_diffuse or spectrum.seasons:
        return model
    new = NewSeries(model, data.times._replace(X=np.nan_to_num(data.X)))
    gamma = new.spectrum.autocovariance(len(data.y))
    within = _variance_within(gamma)
    z = model.transformed(data)
    # The scores of tied values are means, which hide a part of the variance.
    own = np.nanvar(z - new.mean) + max(1 - np.nanvar(z), 0.0)
    scale = math.sqrt(own / (np.mean(new.sd**2) * within / gamma[0]))
    law = LongRun(scale, within, _stationary_quantiles(model, new))
    spells = SpellMatcher(model, z, new, law).spells()
    return model.revised(long_run=replace(law, spells=spells))

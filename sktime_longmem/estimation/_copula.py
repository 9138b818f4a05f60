r"""Fit a model to normal scores, of which tied values show only a range.

The scores behind tied values are drawn from their law under the model, and the model
is fitted again: the stochastic EM of Celeux and Diebolt (1985). With the precision Q
and c its largest eigenvalue, the draws alternate between

.. math::
    v \mid z \sim N\bigl((c - Q) z,\; c - Q\bigr), \qquad
    z_t \mid v \sim N(v_t / c,\; 1 / c) \text{ within its range}

(Marnissi and others, 2018), so each step takes FFTs and no solve.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import fft, special

from sktime_longmem._common import Array
from sktime_longmem.exceptions import FitWarning, InferenceWarning
from sktime_longmem.models import (
    FitResult,
    FittedModel,
    History,
    NormalScoresSpec,
    Specification,
)

# Ties matter if the ranges' means leave this share of the scores' variance unexplained.
_MIN_HIDDEN = 0.01
_ROUNDS = 8  # of drawing and fitting; each removes about half of the bias that is left
_SWEEPS = 40  # of the sampler in a round
_MAX_SCORE = 8.0  # stands for infinity
# A law by season is doubtful if its nominal range holds less of an unseen season.
_NOMINAL, _LEAST_HELD = 0.9, 0.8


def _truncated_normal(
    mean: Array, sd: float, low: Array, high: Array, rng: np.random.Generator
) -> Array:
    """Draw from normal laws within limits, by inversion from the nearer tail."""
    flip = np.where(low > mean, -1.0, 1.0)
    ends = special.ndtr(flip * (np.array([low, high]) - mean) / sd)
    levels = ends[0] + rng.random(len(mean)) * (ends[1] - ends[0])
    return np.clip(mean + flip * sd * special.ndtri(levels), low, high)


def _redrawn(
    model: FittedModel, z: Array, low: Array, high: Array, rng: np.random.Generator
) -> Array:
    """Move the scores that have a range towards their law under a model."""
    n = len(z)
    mean = model.mean.at(model.data.times)
    # Q is that of the AR filter, with zeros before the first value.
    size = fft.next_fast_len(2 * n, real=True)
    pi = model.spectrum.weights(n, inverse=True) / np.sqrt(model.sigma2)
    precision = np.abs(fft.rfft(pi, size)) ** 2
    top = precision.max()
    # The circle is closed by values that have no limits, like those at gaps.
    x = np.append(z - mean, np.zeros(size - n))
    free = np.full(size - n, _MAX_SCORE)
    low, high = np.append(low - mean, -free), np.append(high - mean, free)
    rows = np.flatnonzero(high > low)
    for _ in range(_SWEEPS):
        noise = np.sqrt(top - precision) * fft.rfft(rng.standard_normal(size))
        v = fft.irfft((top - precision) * fft.rfft(x) + noise, size)[rows]
        x[rows] = _truncated_normal(v / top, top**-0.5, low[rows], high[rows], rng)
    return x[:n] + mean


def _hidden_variance(low: Array, high: Array, scores: Array) -> float:
    """Return the mean variance of a normal score within its range, given its mean."""
    tied = high - low > 1e-3
    a, b = low[tied], high[tied]
    edges = (a * np.exp(-(a**2) / 2) - b * np.exp(-(b**2) / 2)) / np.sqrt(2 * np.pi)
    squares = 1 + edges / np.maximum(special.ndtr(b) - special.ndtr(a), 1e-12)
    variances = np.clip(squares - scores[tied] ** 2, 0, 1)
    return float(variances.sum() / np.count_nonzero(~np.isnan(scores)))


def _standardised(data: History, z: Array) -> History:
    """Return drawn scores with mean 0 and variance 1, as the record's have by design.

    Left free, the draws behind a long run of ties wander off and take the model along.
    """
    z = np.where(np.isnan(data.y), np.nan, z)
    return replace(data, y=(z - np.nanmean(z)) / np.nanstd(z))


def _short_record_warnings(
    marginal: NormalScoresSpec, data: History
) -> list[FitWarning]:
    held = marginal.held_out_coverage(data, _NOMINAL)
    if held >= _LEAST_HELD:
        return []
    return [
        InferenceWarning(
            "The record is too short for marginal='seasonal': the central "
            f"{_NOMINAL:.0%} of the other seasons holds only {held:.0%} of each "
            "season's values, so far forecasts and new series vary too little. Use "
            "marginal='empirical' or box_cox, with sinusoids for the season."
        )
    ]


def fit_copula(
    fit: Callable[[Specification, History], FitResult],
    specification: Specification,
    marginal: NormalScoresSpec,
    data: History,
    seed: int,
) -> FitResult:
    """Estimate the law of the values, and then the other parts from their scores."""
    of_scores = replace(specification, marginal=None)
    if np.nanmin(data.y) == np.nanmax(data.y):
        return fit(of_scores, data)
    transform, warnings = marginal.fit(data), _short_record_warnings(marginal, data)
    scores = transform.forward(data.y, data.positions)
    gaps = np.isnan(scores)
    low, high = np.clip(transform.cell(data.y, data.positions), -_MAX_SCORE, _MAX_SCORE)
    hidden = _hidden_variance(low, high, scores)
    if hidden < _MIN_HIDDEN:
        result = fit(of_scores, replace(data, y=scores))
        return result.with_model(data=data, transform=transform).with_warnings(
            *warnings
        )

    low[gaps], high[gaps] = -_MAX_SCORE, _MAX_SCORE
    rng = np.random.default_rng(seed)
    z = _truncated_normal(np.zeros(len(scores)), 1.0, low, high, rng)
    gaussian = replace(of_scores, volatility=None, law="normal", outliers=False)
    if specification.has_garch:  # which may have bounds of its own
        gaussian = replace(gaussian, bounds=())
    for _ in range(_ROUNDS):
        model = fit(gaussian, _standardised(data, z)).model
        z = _redrawn(model, z, low, high, rng)
    result = fit(of_scores, _standardised(data, z))
    # Near independence, a correlation is known only from what the ties leave of both
    # of its values.
    table = result.estimates
    table = replace(table, errors=table.errors / (1 - hidden))
    return (
        result.with_estimates(table)
        .with_model(data=data, transform=transform)
        .with_inference(has_ties=True)
        .with_warnings(*warnings)
        .with_notes(
            f"Tied values hide {hidden:.0%} of the variance of the scores. The "
            "estimates allow for that; their errors and the likelihood are approximate."
        )
    )

"""Scenarios tie the series together at each time scale, and keep each one's law."""

import numpy as np
import pandas as pd
import pytest
from expected_warnings import BOUNDARY, UNLIKE_THE_RECORD, may_warn
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats

from sktime_longmem import (
    ARFIMA,
    ARTFIMA,
    SARFIMA,
    AutoLongMemory,
    Multiscale,
    PanelForecaster,
    TemperedStableAR,
)
from sktime_longmem._panel import Coherence


def correlated(count, n, rho, rng):
    """Return rows of white noise, each pair of which has the correlation rho."""
    common = rng.normal(size=n)
    return np.sqrt(rho) * common + np.sqrt(1 - rho) * rng.normal(size=(count, n))


def autoregressions(noise, phi=0.6):
    return signal.lfilter([1], [1, -phi], noise)


def coherence_of(errors):
    return Coherence.of(errors, np.ones(len(errors)))


@given(st.integers(1, 12), st.integers(1, 60), st.floats(0, 0.9), st.integers(0, 99))
def test_any_panel_gives_valid_coherency_matrices(count, n, missing, seed):
    rng = np.random.default_rng(seed)
    errors = correlated(count, n, 0.9, rng)
    errors[rng.random(errors.shape) < missing] = np.nan
    errors[0] = errors[-1] * (seed % 3)  # a copy, or a constant
    for loadings in coherence_of(errors).loadings:
        assert np.all(np.linalg.norm(loadings, axis=1) <= 1 + 1e-5)


def test_tied_scores_are_white_and_have_the_record_s_cross_spectrum():
    rng = np.random.default_rng(0)
    slow = autoregressions(rng.normal(size=8002), 0.9) / 2
    # The second series follows the first by two steps, and only in its slow swings.
    record = np.array([slow[2:], slow[:-2]]) + rng.normal(size=(2, 8000))
    whitened = np.fft.rfft(record)
    gain = np.abs(np.fft.rfft([1, -0.9], 8000)) ** -2 / 4 + 1
    errors = np.fft.irfft(whitened / np.sqrt(gain))
    a, b = coherence_of(errors).draw(20, 8000, rng).reshape(2, -1)
    assert stats.kstest(a, "norm").pvalue > 1e-3
    assert_allclose([a[k:] @ a[:-k] / len(a) for k in (1, 2, 30)], 0, atol=0.01)
    found, expected = (
        signal.csd(*x, nperseg=64)[1][2:-1] / 2 for x in ((a, b), errors)
    )
    assert np.abs(found - expected).mean() < 0.08
    assert found[0].real > 0.6
    assert found[2].imag < -0.2
    assert np.abs(found[-8:]).max() < 0.15


@pytest.mark.parametrize("rho", [0, 0.5])
@pytest.mark.parametrize("count", [100, 900])
def test_more_series_than_times_keep_the_variance_of_their_sum(count, rho):
    rng = np.random.default_rng(1)
    errors = correlated(count, 40, rho, rng)
    scores = coherence_of(errors).draw(100, 10, rng).reshape(count, -1)
    assert_allclose(
        scores.mean(axis=0).var(), errors.mean(axis=0).var(), rtol=0.25, atol=0.005
    )
    pairs = np.corrcoef(scores[:50])[np.triu_indices(50, 1)]
    assert pairs.std() < 0.08  # the record's own are 0.12 to 0.16 apart


def test_gaps_and_late_starts_do_not_weaken_the_ties():
    rng = np.random.default_rng(2)
    errors = correlated(4, 3000, 0.6, rng)
    errors[0, :2400] = errors[1, rng.random(3000) < 0.5] = errors[2, :-3] = np.nan
    scores = coherence_of(errors).draw(50, 200, rng).reshape(4, -1)
    assert_allclose(np.corrcoef(scores)[np.triu_indices(4, 1)], 0.6, atol=0.08)


@may_warn(UNLIKE_THE_RECORD, BOUNDARY)
@pytest.mark.parametrize(
    "inner",
    [
        AutoLongMemory(),
        AutoLongMemory(families=["arma", "arfima"], max_p=1, max_q=0),
        ARFIMA(p=1, d=0, box_cox=0),
        ARFIMA(p=1, d=0, innovations="t", volatility="garch"),
        ARTFIMA(marginal="empirical"),
        SARFIMA(sp=4, p=1, d=0),
        Multiscale(),
        TemperedStableAR(),
    ],
    ids=str,
)
def test_paths_and_new_series_move_together_under_each_own_law(inner):
    x = autoregressions(correlated(2, 400, 0.7, np.random.default_rng(3)))
    table = pd.DataFrame(np.exp(x.T / 4) * [1, 100], columns=["a", "b"])
    model = PanelForecaster(inner).fit(table)
    paths = model.simulate(fh=[1, 2, 5], size=3000, random_state=0)
    new = model.simulate(size=10, random_state=0)
    for drawn in paths.loc[[400]], paths.loc[[404]], new:
        a, b = (drawn[name].to_numpy().ravel() for name in table)
        assert abs(stats.spearmanr(a, b)[0] - 0.68) < 0.12
    quantiles = model.predict_quantiles([1, 2, 5], alpha=[0.1, 0.5, 0.9])
    for name in table:
        shares = [
            paths[name].le(q, axis=0).mean(axis=1) for _, q in quantiles[name].items()
        ]
        assert_allclose(np.transpose(shares), [[0.1, 0.5, 0.9]] * 3, atol=0.03)
    # Each keeps its dependence in time too.
    alone = model.forecasters_.iloc[0, 0].simulate(size=10, random_state=0)
    lags = [each.apply(pd.Series.autocorr).mean() for each in (new["a"], alone)]
    assert abs(lags[0] - lags[1]) < 0.08


def test_series_that_end_at_different_times_are_tied_by_their_dates():
    x = correlated(2, 300, 0.9, np.random.default_rng(4))
    series = {"a": pd.Series(x[0]), "b": pd.Series(x[1])[50:297]}
    model = PanelForecaster(ARFIMA(d=0)).fit(pd.concat(series).to_frame("y"))
    paths = model.simulate(fh=range(1, 6), size=1000, random_state=0)
    assert paths.loc["a", 300].corr(paths.loc["b", 300]) > 0.8
    assert abs(paths.loc["a", 300].corr(paths.loc["b", 297])) < 0.15
    new = model.simulate(size=5, random_state=0)
    assert new[0]["a"].corr(new[0]["b"]) > 0.8


def test_too_many_paths_are_refused():
    table = pd.DataFrame(correlated(3, 100, 0.5, np.random.default_rng(5)).T)
    with pytest.raises(ValueError, match="fewer steps or paths"):
        PanelForecaster(ARFIMA(d=0)).fit(table).simulate(fh=100, size=10**6)

"""identify and validate."""

import numpy as np
import pandas as pd
import pytest
from expected_warnings import BOUNDARY, warns
from numpy.testing import assert_allclose
from oracles import simulated
from scipy import stats
from sktime.forecasting.naive import NaiveForecaster
from statsmodels.stats.diagnostic import acorr_ljungbox, normal_ad

from sktime_longmem import ARFIMA, TemperedStableAR
from sktime_longmem.diagnostics import identify, validate
from sktime_longmem.distributions import Stable, StudentT
from sktime_longmem.spectral import Factor, Process
from sktime_longmem.transformations import HarmonicDeseasonalizer


def test_identify_sees_memory_tails_a_peak_and_the_order():
    x = Process([Factor(0.2)], ar=[-0.5]).simulate(5000, 0, innovations=Stable(1.6))
    report = identify(x + 3 * np.sin(2 * np.pi * np.arange(5000) / 30.5), 1, 1)
    assert report.d == pytest.approx(0.2, abs=0.07)
    assert_allclose(report.peaks.iloc[0], [30.5, 3], rtol=0.1)
    assert report.tails["alpha"].iloc[0] == pytest.approx(1.6, abs=0.1)
    assert report.order[0] == 1
    assert report.orders.loc[report.order] == report.orders.min(axis=None)
    assert "exact local Whittle" in str(report)
    assert "<table" in report._repr_html_()


@pytest.mark.slow
def test_identify_differences_and_fills_gaps():
    y = simulated(3000, Factor(1.25))
    y[::40] = np.nan
    report = identify(y)
    assert_allclose(report.memory["d"], 1.25, atol=0.17)
    assert report.stationarity.loc["KPSS", "pvalue"] < 0.05
    assert "74 missing" in str(report)
    with pytest.raises(ValueError, match="needs 30"):
        identify(y[:20])


def test_statistics_match_scipy_and_statsmodels():
    model = ARFIMA(p=1, d=0).fit(simulated(800, ar=[0.5]))
    report = validate(model, [10], ["normal"], progress=False)
    e = report.residuals
    assert_allclose(e, model.predict_residuals()[1:])
    expected = acorr_ljungbox(e, [10]).iloc[0]
    statistic, df, pvalue = report.ljung_box.loc[10].iloc[:3]
    assert statistic == pytest.approx(expected["lb_stat"])
    assert df == pytest.approx(9, abs=0.05)  # nearly all of an AR(1) lies in ten lags
    assert pvalue == pytest.approx(stats.chi2.sf(statistic, df))
    cdf = stats.norm(e.mean(), e.std()).cdf
    above, below = (
        stats.kstest(e, cdf, alternative=a).statistic for a in ("greater", "less")
    )
    expected = [
        max(above, below),
        above + below,
        stats.cramervonmises(e, cdf).statistic,
    ]
    assert_allclose(report.law_statistics.iloc[0, :3], expected)
    assert report.law_statistics.iloc[0, 3] == pytest.approx(normal_ad(e)[0], rel=0.05)


@pytest.mark.slow
def test_a_wrong_model_and_a_wrong_law_are_rejected():
    y = pd.Series(Process(ar=[0.0, -0.5]).simulate(1000, 0, innovations=StudentT(3)))
    wrong = validate(ARFIMA().fit(y), laws=(), progress=False)
    assert (wrong.ljung_box["pvalue"] < 1e-3).all()
    assert (wrong.randomness["pvalue"] < 1e-2).all()
    pipeline = (HarmonicDeseasonalizer(7) * ARFIMA(p=2)).fit(y)
    right = validate(pipeline, laws=["normal", "t"], progress=False)
    assert_allclose(right.law_pvalues.loc["normal"], 0.01)
    assert (right.law_pvalues.loc["t"] > 0.01).all()
    parallel = validate(pipeline, laws=["normal", "t"], progress=False, n_jobs=2)
    assert_allclose(parallel.law_pvalues, right.law_pvalues)


@pytest.mark.slow
def test_every_candidate_law_runs():
    y = pd.Series(Stable(1.7).rvs(150, 0))
    report = validate(ARFIMA(d=0).fit(y), n_resamples=19, progress=False)
    assert list(report.law_pvalues.index) == [
        "normal",
        "t",
        "stable",
        "nig",
        "tempered_stable",
    ]
    assert (
        report.law_pvalues.loc["stable"].max()
        > 0.05
        >= report.law_pvalues.loc["normal"].min()
    )


@pytest.mark.slow
def test_true_nulls_are_rejected_at_their_level():
    pvalues = []
    for seed in range(400):
        model = ARFIMA(p=1, d=0.3).fit(
            simulated(400, Factor(0.3), ar=[-0.3], seed=seed)
        )
        report = validate(
            model,
            [10],
            ["normal"],
            n_resamples=39,
            progress=False,
            random_state=seed + 1000,
        )
        box = report.ljung_box.loc[10, ["pvalue", "squares_pvalue"]]
        pvalues.append(
            [*box, *report.randomness["pvalue"], *report.law_pvalues.iloc[0]]
        )
    sizes = np.mean(np.less_equal(pvalues, 0.05), axis=0)
    assert np.all(np.abs(sizes - 0.05) < 3 * np.sqrt(0.05 * 0.95 / 400))


@warns(BOUNDARY)
def test_other_models():
    y = pd.Series(np.random.default_rng(0).wald(1, 1, 500))
    assert (
        len(validate(TemperedStableAR("innovations").fit(y), laws=()).residuals) == 499
    )
    with pytest.raises(TypeError, match="from sktime_longmem"):
        validate(NaiveForecaster().fit(y))

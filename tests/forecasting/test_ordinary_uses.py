"""Uses inside sktime, with arrays and from threads."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import simulated
from sktime.forecasting.compose import MultiplexForecaster
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.performance_metrics.forecasting.probabilistic import CRPS, LogLoss
from sktime.split import SingleWindowSplitter, SlidingWindowSplitter
from sktime.transformations.series.detrend import Detrender
from statsmodels.datasets import macrodata
from statsmodels.tsa.arima.model import ARIMA

from sktime_longmem import ARFIMA, ARTFIMA
from sktime_longmem.estimation import FitWarning
from sktime_longmem.spectral import Factor
from sktime_longmem.transformations import FractionalDifferencer

Y = simulated(400, Factor(0.3)).rename("y")
X = pd.DataFrame({"x": np.cos(np.arange(410))})


@pytest.mark.slow
@pytest.mark.parametrize("law", ["t", "stable", "nig", "tempered_stable", "empirical"])
def test_a_skewed_series_returns_to_its_level(law):
    y = np.exp(1.3 * simulated(1500, Factor(0.4, lam=0.05)))
    model = ARTFIMA(lam=0.05, innovations=law).fit(y)
    assert model.predict([2000]).iloc[0] == pytest.approx(model.mean_, rel=0.01)
    median = model.predict_quantiles([2000], alpha=0.5).iloc[0, 0]
    assert y.quantile(0.2) < median < y.quantile(0.85)


@pytest.mark.slow
@pytest.mark.parametrize("refit", [False, True])
@pytest.mark.parametrize(
    "model",
    [
        Detrender() * ARFIMA(),
        MultiplexForecaster([("m", ARFIMA(max_history=50))]),
        ForecastingGridSearchCV(ARFIMA(), SingleWindowSplitter(1), {"p": [0, 1]}),
    ],
    ids=["pipeline", "multiplexer", "grid search"],
)
def test_update_predict_over_the_training_data(model, refit):
    cv = SlidingWindowSplitter(fh=1, window_length=100)
    forecasts = (
        model.clone().fit(Y[:110]).update_predict(Y[:110], cv, update_params=refit)
    )
    assert forecasts.index.tolist() == list(range(100, 110))


def test_a_replay_sees_nothing_after_its_cutoff_and_loses_nothing():
    model = ARFIMA().fit(Y)
    one_step, ahead = model.predict([-99]), model.predict(1)
    assert_allclose(model.update(Y[250:300], update_params=False).predict(1), one_step)
    assert_allclose(model.update(Y[-1:], update_params=False).predict(1), ahead)


@pytest.mark.parametrize("start", [0, 390])
def test_an_array_is_the_whole_series_or_its_continuation(start):
    y, x = Y.to_numpy(), X.to_numpy()
    labelled = ARFIMA().fit(Y[:390], X).update(Y[390:], X, update_params=False)
    plain = ARFIMA().fit(y[:390], x[:390]).update(y[start:], x[start:400], False)
    forecast = plain.predict([1, 2], x[400:402])
    assert isinstance(forecast, np.ndarray)
    assert_allclose(forecast.ravel(), labelled.predict([1, 2], X))
    assert_allclose(plain.predict_residuals(y), labelled.predict_residuals(Y))


def test_an_array_of_several_columns_continues_too():
    table = np.column_stack([Y, -Y])
    model = ARFIMA().fit(table[:390]).update(table[390:], update_params=False)
    single = ARFIMA().fit(Y[:390]).update(Y[390:], update_params=False)
    assert_allclose(model.predict(2)[:, 0], single.predict(2))


@pytest.mark.parametrize("law", ["normal", "t", "empirical"])
@pytest.mark.parametrize("logged", [False, True])
def test_scores_are_those_of_the_quantiles(law, logged):
    y = np.exp(Y / 2) if logged else Y
    model = ARFIMA(innovations=law, box_cox=0 if logged else None).fit(y[:398])
    test, laws = y[398:].to_frame(), model.predict_proba([1, 2])
    levels = (np.arange(400) + 0.5) / 400
    miss = (
        test.to_numpy() - model.predict_quantiles([1, 2], alpha=levels.tolist()).values
    )
    pinball = np.maximum(levels * miss, (levels - 1) * miss).mean()
    assert CRPS()(test, laws) == pytest.approx(2 * pinball, rel=0.003)
    if law != "empirical":  # whose density is smoothed
        slopes = (laws.cdf(test + 1e-4) - laws.cdf(test - 1e-4)) / 2e-4
        assert LogLoss()(test, laws) == pytest.approx(
            -np.log(slopes.values).mean(), abs=3e-3
        )


def test_a_regressor_of_rounding_noise_is_left_out():
    noisy = X.assign(noise=np.sin(np.pi * np.arange(410)))
    with pytest.warns(FitWarning, match="noise: left out"):
        model = ARFIMA().fit(Y, noisy)
    assert_allclose(
        model.predict(5, noisy), ARFIMA().fit(Y, X).predict(5, X), atol=1e-6
    )


def test_weakly_identified_roots_keep_their_standard_errors():
    y = 100 * np.log(macrodata.load_pandas().data["realgdp"])
    with pytest.warns(FitWarning, match="weakly identified"):
        ours = ARFIMA(2, 1, 2, trend="ct", method="exact").fit(y)
    names = ["trend", "ar1", "ar2", "ma1", "ma2", "sigma2"]
    theirs = ARIMA(y.diff()[1:], order=(2, 0, 2), trend="c")
    at_ours = theirs.smooth(ours.params_[names].to_numpy(), cov_type="approx")
    assert_allclose(ours.stderr_[names[1:5]], at_ours.bse.iloc[1:5], rtol=0.05)


def test_numpy_booleans_and_fitted_attributes_of_a_table():
    assert ARFIMA(heteroscedastic=np.bool_(True)).fit(Y).converged_
    fitted = FractionalDifferencer().fit(pd.DataFrame({"a": Y, "b": Y.cumsum()}))
    assert fitted.d_.to_dict() == pytest.approx({"a": 0.3, "b": 1.3}, abs=0.2)


def test_threads_share_a_fitted_model_even_when_one_fails():
    model = ARFIMA(p=1).fit(Y)
    expected = model.predict(range(1, 41))

    def ask(h):
        if h % 4 == 0:
            with pytest.raises(ValueError, match="before the series"):
                model.predict([-1000])
        return model.predict([h]).iloc[0]

    with ThreadPoolExecutor(8) as pool:
        assert_allclose(list(pool.map(ask, [*range(1, 41)] * 5)), np.tile(expected, 5))

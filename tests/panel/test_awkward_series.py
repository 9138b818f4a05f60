"""One awkward series does not stop the others, in any panel."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from simulated_panels import MONTHS, long

from sktime_longmem import ARFIMA, AutoLongMemory, Multiscale, PanelForecaster
from sktime_longmem.exceptions import (
    DroppedRegressorWarning,
    FitFailedWarning,
    MissingDataWarning,
)


def noise(n, seed, stop=60):
    return pd.Series(
        np.random.default_rng(seed).normal(50, 1, n), MONTHS[stop - n : stop]
    )


SERIES = {
    "old": noise(60, 0),
    "other": noise(60, 1),
    "three": noise(3, 2),
    "one": noise(1, 3),
}
SERIES["empty"] = noise(60, 4) * np.nan


def fit(model):
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.fit(long(SERIES))
    return model, {type(each.message): str(each.message) for each in caught}


@pytest.mark.parametrize(
    "model",
    [
        ARFIMA(),
        Multiscale(),
        AutoLongMemory(),
        PanelForecaster(),
        PanelForecaster(ARFIMA()),
    ],
    ids=str,
)
def test_short_series_get_a_forecast_and_an_empty_one_nan(model):
    model, warned = fit(model)
    assert "'empty'" in warned[MissingDataWarning]
    assert any(
        "no values" in line and "'empty'" in line for line in model.summary().warnings
    )
    model = pickle.loads(pickle.dumps(model)).set_config(warnings="off")
    assert_allclose(model.predict([1, 2]).drop("empty"), 50, atol=4)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        tables = [
            model.predict_interval([1, 2]),
            model.predict_var([1, 2]),
            model.predict_total([1, 2]),
            model.simulate(fh=[1, 2], size=2),
            model.simulate(),
        ]
    for table in tables:
        assert table.loc["empty"].isna().all(axis=None)
        assert np.isfinite(table.drop("empty")).all(axis=None)
    assert model.predict_residuals().loc["empty"].isna().all(axis=None)


def test_the_others_are_fitted_as_if_alone_and_the_tables_have_nan_for_the_rest():
    model, warned = fit(ARFIMA())
    alone = ARFIMA().fit(SERIES["old"])
    assert "Too few points" in warned[FitFailedWarning]
    assert "'three'" in model.summary().as_text()
    assert model.predict([2]).loc["three", "sales"].iloc[0] == SERIES["three"].iloc[-1]
    assert_allclose(model.params_.loc["old"], alone.params_)
    limits = model.conf_int(0.1)
    pd.testing.assert_frame_equal(limits.loc["old"], alone.conf_int(0.1))
    assert limits.loc["three"].isna().all(axis=None)
    assert model.params_.loc[["three", "empty"]].isna().all(axis=None)


def test_a_series_gets_its_model_once_it_is_long_enough():
    model, later = fit(ARFIMA())[0], noise(24, 5, stop=84)
    model.update(long({"three": later}))
    expected = ARFIMA().fit(pd.concat([SERIES["three"], later])).params_
    assert_allclose(model.params_.loc["three"], expected)


def test_a_mistake_that_stops_every_series_is_an_error():
    with pytest.raises(ValueError, match=r"Series 'old'.*trend"):
        ARFIMA(trend="cubic").fit(long(SERIES))
    with pytest.raises(ValueError, match=r"Series 'old'.*trend"):
        PanelForecaster(AutoLongMemory(trend="cubic")).fit(long(SERIES))


def test_an_empty_series_alone_is_refused():
    with pytest.raises(ValueError, match="no values"):
        AutoLongMemory().fit(SERIES["empty"])


@pytest.mark.parametrize("model", [ARFIMA(d=0), PanelForecaster()], ids=str)
def test_one_table_of_regressors_serves_all_series(model):
    X = pd.DataFrame({"heat": np.random.default_rng(6).normal(size=84)}, MONTHS)
    y = long(
        {
            k: (noise(70, i, 70) + 5 * i * X["heat"]).dropna()
            for i, k in enumerate("abc")
        }
    )
    is_past = y.index.get_level_values(-1) < MONTHS[60]
    model.fit(y[is_past], X).update(y[~is_past], X, update_params=False)
    forecast = model.predict([1, 2, 3], X)["sales"].unstack(0)
    assert_allclose(forecast, 50 + np.outer(X[70:73], [0, 5, 10]), atol=1.5)


def test_an_idle_regressor_is_left_out_of_its_own_series_only():
    X = pd.concat({"a": noise(60, 7) - 50, "b": noise(60, 8) * 0}).to_frame("promo")
    y = long({"a": noise(60, 0), "b": noise(60, 1)}) + 9 * X.to_numpy()
    with pytest.warns(DroppedRegressorWarning, match="'b'"):
        model = ARFIMA(d=0).fit(y, X.rename_axis(y.index.names))
    assert_allclose(model.params_.loc["a", "promo"], 9, atol=0.5)
    assert any("promo" in line and "'b'" in line for line in model.summary().warnings)

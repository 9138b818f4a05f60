"""The series of a panel are matched by label, and give what each would alone."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import simulated
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.forecasting.naive import NaiveForecaster

from sktime_longmem import ARFIMA
from sktime_longmem.spectral import Factor
from sktime_longmem.transformations import (
    FractionalDifferencer,
    HarmonicDeseasonalizer,
    VolatilityScaler,
)

X = pd.DataFrame(np.random.default_rng(0).normal(size=(210, 3)), columns=list("abc"))
Y = X * [1, 2, 3] + [0, 100, 200]
Y += np.transpose([simulated(210, Factor(0.3), seed=seed) for seed in range(3)])
OLD, NEW = Y[:200], Y[200:]


def long(table, order="abc", name="y"):
    return pd.concat({k: table[k] for k in order}, names=["site", "t"]).to_frame(name)


def wide(table, order="abc"):
    return table[list(order)]


def of(result, label):
    """Return one series of a long or wide table."""
    return result.loc[label, "y"] if result.index.nlevels > 1 else result[label]


layouts = pytest.mark.parametrize("layout", [long, wide])


def test_regressors_in_another_order():
    model = ARFIMA().fit(long(OLD), long(X[:200], "cab", "x"))
    forecast = model.predict(range(1, 11), long(X[200:], "bca", "x"))
    for k in "abc":
        x = X[k].to_frame("x")
        alone = ARFIMA().fit(OLD[k], x[:200]).predict(range(1, 11), x[200:])
        assert_allclose(of(forecast, k), alone)


def test_regressors_must_cover_every_series():
    with pytest.raises(ValueError, match="X has no rows for the series 'b'"):
        ARFIMA().fit(long(OLD), long(X[:200], "ac", "x"))


def test_columns_share_their_regressors():
    model = ARFIMA().fit(OLD, X[:200])
    alone = ARFIMA().fit(OLD["b"], X[:200])
    assert_allclose(model.predict(2, X[200:])["b"], alone.predict(2, X[200:]))
    assert_allclose(model.predict_residuals()["b"], alone.predict_residuals())


def test_rows_of_different_series_may_alternate():
    mixed = long(OLD).sort_index(level="t")
    pd.testing.assert_frame_equal(
        ARFIMA().fit(mixed).params_, ARFIMA().fit(long(OLD)).params_
    )


def test_a_step_back_inside_a_later_series_is_refused():
    order = np.r_[:300, 301, 300, 302:600]
    with pytest.raises(TypeError, match="must be sorted"):
        ARFIMA().fit(long(OLD).iloc[order])


def test_a_long_panel_of_nullable_numbers():
    y = long(OLD).round().mask(lambda y: y == 101)
    models = [ARFIMA().fit(y.astype(dtype)) for dtype in (float, "Int64")]
    pd.testing.assert_frame_equal(*(model.predict(3) for model in models))
    pd.testing.assert_frame_equal(*(model.predict_residuals() for model in models))


def test_an_update_of_some_series_in_another_order():
    model = ARFIMA().fit(long(OLD)).update(long(NEW, "ca"), update_params=False)
    assert list(model.params_.index) == list("abc")
    assert model.cutoff[0] == 209
    forecast = model.predict([1, 2])
    for k in "abc":
        alone = ARFIMA().fit(OLD[k])
        if k != "b":
            alone.update(NEW[k], update_params=False)
        pd.testing.assert_series_equal(
            of(forecast, k), alone.predict([1, 2]), check_names=False
        )


def test_an_update_has_every_column_in_any_order():
    model = ARFIMA().fit(OLD)
    with pytest.raises(ValueError, match=r"lacks the columns 'b'.*NaN"):
        model.update(wide(NEW, "ca"))
    forecast = model.update(wide(NEW, "ca").assign(b=np.nan)).predict([1, 2])
    assert_allclose(forecast["c"], ARFIMA().fit(Y["c"]).predict([1, 2]))
    assert_allclose(forecast["b"], ARFIMA().fit(OLD["b"]).predict([11, 12]))


def test_update_predict_goes_back_over_the_past():
    ours = ARFIMA().fit(OLD).update_predict(OLD[-4:], update_params=False)
    alone = ARFIMA().fit(OLD["b"]).update_predict(OLD["b"][-4:], update_params=False)
    pd.testing.assert_series_equal(ours["b"], alone, check_names=False)


def test_columns_with_two_levels():
    table = pd.concat({"open": OLD, "close": 2 * OLD}, axis=1)
    model, alone = ARFIMA().fit(table), ARFIMA().fit(2 * OLD["b"])
    pd.testing.assert_index_equal(model.predict(2).columns, table.columns)
    assert_allclose(model.predict_interval(2)["close"]["b"], alone.predict_interval(2))


@pytest.mark.parametrize("freq", ["B", "MS", "QE", "h"])
def test_series_on_their_own_dates(freq):
    dated = Y.set_axis(pd.date_range("2001-01-01", periods=len(Y), freq=freq))
    parts = {"a": dated["a"][:150], "b": dated["b"][50:200], "c": dated["c"][50:200]}
    later = {k: dated[k][y.index[-1] :][1:3] for k, y in parts.items()}
    model = ARFIMA().fit(long(parts)).update(long(later))
    for k, y in parts.items():
        pd.testing.assert_series_equal(
            of(model.predict(3), k),
            ARFIMA().fit(y).update(later[k]).predict(3),
            check_names=False,
            check_freq=False,
        )


@layouts
def test_residuals_of_given_values(layout):
    residuals = ARFIMA().fit(layout(OLD)).predict_residuals(layout(Y, "cb"))
    for k in "bc":
        assert_allclose(of(residuals, k), ARFIMA().fit(OLD[k]).predict_residuals(Y[k]))


@layouts
def test_other_series_are_refused(layout):
    model = ARFIMA().fit(layout(OLD, "ab"))
    expected = model.predict(1)
    with pytest.raises(ValueError, match=r"'c' were not seen in fit.*'a', 'b'"):
        model.update(layout(NEW, "ac"))
    with pytest.raises(ValueError, match="fitted to several series"):
        model.update(NEW["a"])
    pd.testing.assert_frame_equal(model.predict(1), expected)


@layouts
@pytest.mark.parametrize("estimator", [ARFIMA(), VolatilityScaler()])
def test_a_model_of_one_series_refuses_a_panel(estimator, layout):
    with pytest.raises(ValueError, match="fitted to one series"):
        estimator.clone().fit(OLD["a"]).update(layout(NEW))


@layouts
@pytest.mark.parametrize(
    "transformer",
    [FractionalDifferencer(d=0.3), HarmonicDeseasonalizer([7]), VolatilityScaler()],
)
def test_transformers_in_another_order(transformer, layout):
    fitted = transformer.clone().fit(layout(OLD))
    changed = fitted.transform(layout(OLD, "ca"))
    for k in "ac":
        assert_allclose(of(changed, k), transformer.clone().fit_transform(OLD[k]))
    pd.testing.assert_frame_equal(fitted.inverse_transform(changed), layout(OLD, "ca"))


@layouts
def test_a_pipeline(layout):
    steps = [HarmonicDeseasonalizer([7]), VolatilityScaler(), ARFIMA()]
    model = TransformedTargetForecaster(steps).fit(layout(OLD))
    alone = TransformedTargetForecaster(steps).fit(OLD["b"])
    assert_allclose(of(model.predict([1, 2]), "b"), alone.predict([1, 2]))
    intervals = model.predict_interval([1, 2])
    ours = intervals.loc["b"] if layout is long else intervals["b"]
    assert_allclose(ours, alone.predict_interval([1, 2]))


def test_fitted_parameters_have_the_keys_of_sktimes_own_panels():
    for y in OLD, long(OLD):
        ours, stock = ARFIMA().fit(y), NaiveForecaster().fit(y)
        pd.testing.assert_index_equal(ours.forecasters_.index, stock.forecasters_.index)
        params = ours.get_fitted_params()
        stems = [key for key in stock.get_fitted_params() if "__" not in key]
        assert [key for key in params if "__" not in key] == stems
        assert params[f"{stems[2]}__d"] == ARFIMA().fit(OLD["b"]).d_

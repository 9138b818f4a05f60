import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import simulated

from sktime_longmem import ARFIMA, ARTFIMA
from sktime_longmem.estimation import FitWarning
from sktime_longmem.spectral import Factor

# Whole numbers, so that every dtype and the offset hold them exactly.
Y = (100 * simulated(300, Factor(0.5, lam=0.05), ar=[-0.3])).round()


@pytest.mark.parametrize("dtype", ["int64", "int16", "float32", "Int64", "Float32"])
def test_dtypes(dtype):
    y = Y.mask(Y.index == 9) if dtype[0].isupper() else Y
    X = pd.DataFrame({"x": np.arange(302) % 7})
    actual = ARFIMA().fit(y.astype(dtype), X.astype(dtype)).predict(2, X)
    pd.testing.assert_series_equal(actual, ARFIMA().fit(y, X).predict(2, X))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-12, 0), (1e12, 0), (-1e-7, 0), (1, 1e9)]
)
@pytest.mark.parametrize("gaps", [[], [7, 8, 200]])
@pytest.mark.parametrize(
    "model",
    [
        ARTFIMA(p=1),
        ARTFIMA(method="exact", trend="ct"),
        ARFIMA(d=1.2, q=1, method="exact"),
    ],
)
def test_scale_and_offset(model, gaps, scale, offset):
    y = Y.mask(Y.index.isin(gaps))
    plain, moved = model.clone().fit(y), model.clone().fit(scale * y + offset)
    shape = plain.params_.index.difference(["const", "trend", "sigma2"])
    assert_allclose(moved.params_[shape], plain.params_[shape], atol=1e-6)
    assert_allclose(moved.stderr_[shape], plain.stderr_[shape], rtol=1e-4)
    fh = [-5, 1, 20]
    restored = (moved.predict(fh) - offset) / scale
    assert_allclose(restored, plain.predict(fh), atol=1e-6 * plain.sigma2_**0.5, rtol=0)
    assert_allclose(moved.predict_var(fh) / scale**2, plain.predict_var(fh), rtol=1e-6)
    n = y.count() - plain.n_differences_
    assert moved.loglik_ + n * np.log(abs(scale)) == pytest.approx(plain.loglik_)


@pytest.mark.parametrize("value", [0.0, 0.1, -3e9])
@pytest.mark.parametrize(
    "model", [ARFIMA(p=1), ARTFIMA(method="exact", trend="n"), ARFIMA(trend="ct")]
)
def test_constant_series_forecasts_its_constant(model, value):
    with pytest.warns(FitWarning, match="constant"):
        model.fit(pd.Series([value] * 20 + [np.nan] + [value] * 20))
    assert_allclose(model.predict([-20, 1, 9]), value, rtol=1e-15)
    assert_allclose(model.predict_interval(2), value, rtol=1e-15)
    assert model.stderr_.isna().all()
    assert "constant" in str(model.summary())
    assert model.update(Y[41:]).sigma2_ > 0


def test_exact_line_is_continued():
    with pytest.warns(FitWarning, match="exact function"):
        model = ARFIMA(trend="ct").fit(pd.Series(2 + 0.1 * np.arange(50)))
    assert_allclose(model.predict([1, 11]), [7, 8])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["whittle", "exact"])
@pytest.mark.parametrize("cls", [ARFIMA, ARTFIMA])
@pytest.mark.parametrize(
    "values",
    [
        np.arange(60.0),
        np.arange(60.0) ** 2,
        np.tile([1.0, -1], 30),
        np.eye(1, 60, 30)[0],
    ],
    ids=["line", "parabola", "alternating", "spike"],
)
@pytest.mark.filterwarnings("ignore:The covariance matrix is close to singular")
def test_deterministic_series_warn(values, cls, method):
    with pytest.warns(FitWarning):
        model = cls(p=1, q=1, method=method).fit(pd.Series(values))
    assert np.isfinite(model.predict_interval(3)).all(axis=None)


@pytest.mark.parametrize("n", [100, 5000])
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_polynomial_is_named(degree, n):
    with pytest.warns(FitWarning) as caught:
        ARFIMA(p=1, q=1).fit(pd.Series(np.arange(float(n)) ** degree))
    assert any("polynomial in time" in str(w.message) for w in caught)


@pytest.mark.parametrize(
    ("model", "y", "message"),
    [
        (ARFIMA(), Y.mask(Y.index == 5, np.inf), "infinite at 5"),
        (ARFIMA(), Y.astype(object).mask(Y.index == 5, "n/a"), "text .*'n/a' at 5"),
        (ARFIMA(), Y + 1j, "must be numeric"),
        (ARFIMA(), Y * 1e200, "Change their unit"),
        (ARFIMA(), Y[:2], "Too few points"),
        (ARFIMA(p=3, q=3), Y[:12], "at least 18 observed values; got 12"),
        (ARFIMA(p=-1), Y, "p must be an integer from 0 to 100; got -1"),
        (ARFIMA(p=1.5), Y, "p must be an integer"),
        (ARFIMA(q=10**9), Y, "q must be an integer from 0 to 100"),
        (ARFIMA(d=2.6), Y, r"d must be .* \[-1, 2.5\]; got 2.6"),
        (ARFIMA(d="0.3"), Y, "d must be"),
        (ARTFIMA(d=np.nan), Y, "d must be"),
        (ARTFIMA(lam=-0.1), Y, "lam must be"),
        (ARFIMA(method="mle"), Y, "method .*'whittle'.*got 'mle'"),
        (ARFIMA(trend=None), Y, "trend must be one of 'n', 'c', 'ct'"),
        (ARFIMA(max_history=0), Y, "max_history must be"),
        (ARFIMA(random_state="x"), Y, "random_state must be"),
    ],
)
def test_errors_name_the_cause(model, y, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model.fit(y)


@pytest.mark.parametrize("fh", [10**10, range(1, 10**10), [1, 10**10]])
def test_endless_horizon_is_refused_at_once(fh):
    with pytest.raises(ValueError, match="the limit is 1,000,000"):
        ARFIMA().fit(Y, fh=fh)

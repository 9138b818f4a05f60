"""Reference fits and published estimates."""

import numpy as np
import pytest
from expected_warnings import TWO_READINGS, warns
from numpy.testing import assert_allclose
from oracles import REFERENCE

from sktime_longmem import ARFIMA, ARTFIMA
from sktime_longmem.estimation import FitWarning

MODELS = {
    "ARFIMA(0,0)": ARFIMA(method="exact"),
    "ARTFIMA(0,0)": ARTFIMA(method="exact"),
    "ARFIMA(1,1), d fixed at 0": ARFIMA(1, 0, 1, method="exact"),
}


@pytest.mark.filterwarnings("error::sktime_longmem.exceptions.FitWarning")
@pytest.mark.parametrize(
    "case", REFERENCE["exact_fits"], ids=lambda c: f"{c['data']} {c['model']}"
)
def test_exact_fits(case, real_series):
    model = MODELS[case["model"]].clone().fit(real_series(case["data"]), fh=5)
    actual = {**model.params_, "mean": model.mean_, "loglik": model.loglik_}
    for name in set(case) - {"data", "model", "forecast_mean", "forecast_sd"}:
        assert actual[name] == pytest.approx(case[name], abs=1e-4), name
    assert_allclose(model.predict(), case["forecast_mean"], atol=1e-4, rtol=0)
    assert_allclose(
        model.predict_var().iloc[:, 0] ** 0.5, case["forecast_sd"], atol=1e-4
    )


def test_nile_whittle_keeps_lam_off_zero(real_series):
    assert ARTFIMA().fit(real_series("nile_minima")).lam_ == pytest.approx(
        0.008, abs=5e-4
    )


def test_lake_huron(real_series):
    y = real_series("lake_huron_velocity")
    model = ARTFIMA().fit(y)
    assert_allclose([model.d_, model.lam_], [0.752, 0.027], atol=5e-4)
    assert ARTFIMA(d=5 / 6).fit(y).lam_ == pytest.approx(0.045, abs=5e-4)
    exact = ARTFIMA(method="exact").fit(y)
    assert_allclose(exact.stderr_[["d", "lam"]], [0.0117, 0.0046], atol=5e-5)


def test_douglas_fir(real_series):
    y = real_series("douglas_fir")
    tempered, arma, untempered = (
        MODELS[name].clone().fit(y)
        for name in ("ARTFIMA(0,0)", "ARFIMA(1,1), d fixed at 0", "ARFIMA(0,0)")
    )
    assert_allclose(tempered.stderr_[["d", "lam"]], [0.0455, 0.038], atol=2e-4)
    assert tempered.aic_ == pytest.approx(8407.03, abs=0.005)
    plausibility = np.exp((tempered.bic_ - np.array([arma.bic_, untempered.bic_])) / 2)
    assert_allclose(plausibility, [0.082, 0.070], atol=5e-4)


@warns(TWO_READINGS)
def test_douglas_fir_better_mode_is_found_and_flagged(real_series):
    with pytest.warns(FitWarning, match="d: .*boundary"):
        model = ARFIMA(p=1, method="exact").fit(real_series("douglas_fir"))
    assert model.loglik_ > -4197.74
    assert_allclose([model.d_, model.ar_[0]], [-0.49, 0.96], atol=0.015)
    assert "boundary" in str(model.summary())

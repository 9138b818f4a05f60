"""A change of unit changes every forecast by that factor, and nothing else."""

import numpy as np
import pandas as pd
import pytest
from arch import univariate
from arch.data import sp500
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import simulated

import sktime_longmem as lm
from sktime_longmem.distributions import LAWS
from sktime_longmem.spectral import Factor

MODELS = [
    lm.ARFIMA(p=1),
    lm.ARTFIMA(),
    lm.SARFIMA(sp=4),
    lm.GARMA(periods=9),
    lm.GARTFIMA(periods=9),
    lm.ARUMA(sp=4, pooled=True),
    lm.TemperedARUMA(sp=4, pooled=True),
    lm.HumbertARMA(),
    lm.FGN(),
    lm.Multiscale(),
    lm.AutoLongMemory(),
    lm.TemperedStableAR(),
    lm.ARFIMA(noise=True),
    lm.ARFIMA(box_cox="auto"),
    lm.ARFIMA(marginal="empirical"),
    lm.ARFIMA(heteroscedastic=True, outliers=True),
    *(lm.ARFIMA(innovations=law) for law in LAWS),
    *(
        lm.ARFIMA(d=0, volatility=kind)
        for kind in (
            "garch",
            "gjr",
            "figarch",
            univariate.EGARCH(1, 1, 1),
            univariate.APARCH(1, 1, 1),
            univariate.HARCH([1, 5]),
            univariate.GARCH(1, 1, 1, power=1.0),
        )
    ),
]
RETURNS = sp500.load()["Adj Close"].pct_change().to_numpy()[-500:]
Y = 20 + simulated(500, Factor(0.2)) / 4 - pd.Series(100 * RETURNS)


@pytest.mark.slow
@pytest.mark.parametrize("prototype", MODELS, ids=lambda m: repr(m).split(", id:")[0])
@settings(max_examples=3, phases=[Phase.generate])
@given(exponent=st.sampled_from([-6, -3, 3, 6]))
def test_forecasts_follow_the_unit(prototype, exponent):
    model, unit = prototype.clone().set_config(warnings="off"), 10.0**exponent
    plain, scaled = (
        model.fit(Y * c).predict_quantiles([1], alpha=[0.05, 0.5, 0.95]) / c
        for c in (1, unit)
    )
    assert_allclose(scaled, plain, atol=0.005 * np.ptp(plain.to_numpy()))

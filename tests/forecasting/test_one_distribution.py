"""Whatever the model, law and options, all the answers describe one distribution."""

import numpy as np
import pytest
from expected_warnings import BOUNDARY, NOT_IDENTIFIED, OUTLIER, TWO_READINGS, may_warn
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
    lm.AutoLongMemory(max_p=1, max_q=0),
    lm.TemperedStableAR(),
]
OPTIONS = st.fixed_dictionaries(
    {
        "innovations": st.sampled_from(list(LAWS)),
        "box_cox": st.sampled_from([None, 0, 0.5]),
        "outliers": st.booleans(),
        "parameter_uncertainty": st.booleans(),
        "method": st.sampled_from(["whittle", "exact", "reml", "css"]),
    }
)
VOLATILITIES = st.sampled_from([{}, {"heteroscedastic": True}, {"volatility": "garch"}])
FH, LEVELS, PATHS = [1, 2, 6], [0.05, 0.3, 0.5, 0.95], 8000


@pytest.mark.slow
@pytest.mark.parametrize("prototype", MODELS, ids=lambda m: type(m).__name__)
@settings(max_examples=4, phases=[Phase.generate])  # shrinking would take minutes
@given(options=OPTIONS, volatility=VOLATILITIES, seed=st.integers(0, 1000))
@may_warn(BOUNDARY, NOT_IDENTIFIED, OUTLIER, TWO_READINGS, "with peaks of")
def test_one_distribution(prototype, options, volatility, seed):
    options = options | ({} if options["innovations"] == "stable" else volatility)
    known = {} if type(prototype) is lm.TemperedStableAR else prototype.get_params()
    model = prototype.clone().set_params(
        **{k: v for k, v in options.items() if k in known}
    )
    y = np.exp(1 + 0.3 * simulated(260, Factor(0.15), ar=[0.2], seed=seed))
    by_array, by_table = (
        model.clone().fit(s[:250]) for s in (y.to_numpy(), y.to_frame())
    )
    model.fit(y[:250])
    assert_allclose(np.ravel(by_array.predict(FH)), model.predict(FH))
    assert_allclose(np.ravel(by_table.predict(FH)), model.predict(FH))

    # An update in two pieces, or by the joined series, conditions on the same data.
    model.update(y[250:255], update_params=False).update(y[255:], update_params=False)
    quantiles = model.predict_quantiles(FH, alpha=LEVELS).to_numpy()
    joined = by_table.update(y.to_frame(), update_params=False)
    assert_allclose(joined.predict_quantiles(FH, alpha=LEVELS), quantiles)

    assert (np.diff(quantiles) > 0).all()
    law, point = model.predict_proba(FH), model.predict(FH).to_numpy()
    assert_allclose(law.quantile(LEVELS), quantiles, rtol=1e-6)
    assert np.allclose(point, quantiles[:, 2]) or np.allclose(
        point, law.mean().iloc[:, 0]
    )
    paths = model.simulate(fh=FH, size=PATHS, random_state=seed).to_numpy()
    below = (paths[:, None] < quantiles[..., None]).mean(axis=2)
    assert_allclose(below, np.tile(LEVELS, (3, 1)), atol=0.025)
    variance = model.predict_var(FH).iloc[:, 0].to_numpy()
    assert_allclose(law.var().iloc[:, 0], variance)
    if np.isfinite(variance).all():
        # The paths' own fourth moment says how far their variance can be off.
        squares = (paths - paths.mean(axis=1, keepdims=True)) ** 2
        error = squares.std(axis=1) / PATHS**0.5
        assert (
            np.abs(squares.mean(axis=1) - variance) < 6 * error + 0.03 * variance
        ).all()


@pytest.mark.slow
@pytest.mark.parametrize("law", list(LAWS))
@pytest.mark.parametrize(
    "model", [lm.ARTFIMA(lam=0.05), lm.GARTFIMA(periods=9, lam=0.05)]
)
@may_warn(OUTLIER)
def test_the_far_forecast_is_the_mean(model, law):
    y = np.exp(0.6 * simulated(600, Factor(0.4, lam=0.05)))
    model = model.clone().set_params(innovations=law).fit(y)
    assert model.predict([2000]).item() == pytest.approx(model.mean_, abs=1e-6)
    if np.isfinite(model.sigma2_):  # or else the sample mean is no guide
        assert model.mean_ == pytest.approx(y.mean(), rel=0.1)

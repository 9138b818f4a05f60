"""Everything that forecasts keeps one contract."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import simulated

import sktime_longmem as lm
from sktime_longmem.models import Times
from sktime_longmem.spectral import Factor

Y = np.exp(simulated(250, Factor(0.3)) / 3).mask(lambda y: y.index == 240)
TABLE = pd.DataFrame({"a": Y, "b": Y + simulated(250, seed=1)})
MODELS = {
    "exact": lm.ARFIMA(),
    "conditional": lm.ARFIMA(method="css"),
    "transformed t": lm.ARFIMA(box_cox=0.5, innovations="t"),
    "garch": lm.ARFIMA(volatility="garch"),
    "ensemble": lm.AutoLongMemory(),
    "mixture": lm.AutoLongMemory(families=["arfima", "arma"], max_p=1, max_q=0),
    "tempered": lm.TemperedStableAR(),
    "joint": lm.VARFIMA(),
}
LEVELS = np.array([0.1, 0.5, 0.9])


@pytest.fixture(scope="module", params=MODELS)
def model(request):
    blank = MODELS[request.param].clone().set_config(warnings="off")
    return blank.fit(TABLE if request.param == "joint" else Y)


def test_paths_are_a_function_of_their_shocks_and_follow_the_law(model):
    prediction = model._predictor().predict(
        model._past(), Times.of(np.array([250, 253]))
    )
    shocks = prediction.draw_shocks(4000, np.random.default_rng(0))
    paths = prediction.paths_from(shocks)
    # A panel may hand the rows out in any order, to tie its series together.
    rows = np.random.default_rng(1).permutation(4000)[:50]
    assert_allclose(prediction.paths_from(shocks[rows]), paths[rows], atol=1e-12)
    quantiles = prediction.marginals().ppf(LEVELS[None])
    below = np.mean(paths[:, :, None] < quantiles, axis=0)
    assert_allclose(below, np.broadcast_to(LEVELS, below.shape), atol=0.03)


def test_past_quantiles_are_the_forecasts_of_the_time(model):
    predictor, past = model._predictor(), model._past()
    origins, targets = np.array([230, 230, 244]), np.array([231, 235, 246])
    found = predictor.past_quantiles(past, origins, targets, LEVELS)
    expected = [
        predictor.predict(past.before(stop), Times.of(times))
        .marginals()
        .ppf(LEVELS[None])
        for stop, times in [(231, targets[:2]), (245, targets[2:])]
    ]
    assert_allclose(found, np.vstack(expected), rtol=1e-6)


def test_a_long_horizon_is_drawn_in_batches_with_the_exact_variance():
    model = lm.ARFIMA().fit(Y)
    paths = model.simulate(fh=[1, 1500], size=2500, random_state=0)
    assert_allclose(
        paths.var(axis=1), model.predict_var([1, 1500]).iloc[:, 0], rtol=0.1
    )

"""FCVAR and VARFIMA against published values, statsmodels and plain recursions."""

import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from expected_warnings import warns
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, signal, special, stats
from sktime.split import ExpandingWindowSplitter
from statsmodels.tsa.vector_ar.vecm import VECM

from sktime_longmem import ARFIMA, FCVAR, VARFIMA
from sktime_longmem._joint._trace_test import trace_pvalue
from sktime_longmem.diagnostics import backtest, equal_memory_test
from sktime_longmem.memory import LocalWhittle, MultivariateLocalWhittle


def difference(d, n):
    """Return (1 - B)**d as a dense matrix."""
    weights = np.cumprod(np.r_[1, (np.arange(n - 1) - d) / np.arange(1, n)])
    return linalg.toeplitz(weights, np.zeros(n))


def table(memories, n=300, seed=0):
    shocks = np.random.default_rng(seed).standard_normal((len(memories), n))
    shocks[1:] += 0.8 * shocks[0]
    columns = [difference(-d, n) @ e for d, e in zip(memories, shocks, strict=True)]
    days = pd.date_range("2020", periods=n)
    return pd.DataFrame(np.transpose(columns) + 5, days, list("abc")[: len(memories)])


Y = table([0, 0.8, 0.8]).eval("a = a + b - 2 * c")
MODELS = [FCVAR(0, 1), VARFIMA(1, [0.4, None, 0.8])]
each = pytest.mark.parametrize("model", MODELS, ids=lambda m: type(m).__name__)


def test_jones_nielsen_and_popiel_2014():
    if not (folder := os.environ.get("SKTIME_LONGMEM_DATA")):
        pytest.skip("set SKTIME_LONGMEM_DATA to the folder of real series")
    y = pd.read_csv(Path(folder) / "voting_canada.csv")[["lib", "ir_can", "un_can"]]
    model = FCVAR(k=2).fit(y)
    tests = model.rank_test_
    assert_allclose(tests["loglik"], [440.040, 451.174, 452.707, 452.767], atol=1e-3)
    assert_allclose(tests["d"], [0.643, 0.569, 0.576, 0.581], atol=1e-3)
    assert_allclose(tests["statistic"][:3], [25.454, 3.186, 0.120], atol=1e-3)
    assert_allclose(tests["pvalue"][:3], [0.043, 0.820, 0.947], atol=0.02)
    assert_allclose(model.beta_[1], [1, 0.111, -0.240], atol=1e-3)
    assert_allclose(model.alpha_[1], [-0.180, 0.167, 0.037], atol=1e-3)
    assert model.stderr_["d"] == pytest.approx(0.049, abs=1e-3)


@pytest.mark.parametrize(("level", "terms"), [(False, "n"), (True, "ci")])
@pytest.mark.parametrize("rank", [1, 2])
def test_whole_differences_give_a_vecm(level, terms, rank):
    ours = FCVAR(2, rank, d=1, level=level, n_initial=3).fit(Y)
    theirs = VECM(Y, k_ar_diff=2, coint_rank=rank, deterministic=terms).fit()
    assert_allclose(ours.alpha_, theirs.alpha, atol=1e-6)
    assert_allclose(ours.beta_, theirs.beta, atol=1e-6)
    assert_allclose(np.hstack(ours.gamma_), theirs.gamma, atol=1e-6)
    assert ours.loglik_ == pytest.approx(theirs.llf, abs=1e-6)
    mean, lower, _ = theirs.predict(40, alpha=0.1)
    assert_allclose(ours.predict(40), mean, atol=1e-6)
    assert_allclose(ours.predict_quantiles(40, alpha=0.05), lower, atol=1e-6)
    responses = ours.impulse_response(9, orthogonal=True)["b"]
    assert_allclose(responses, theirs.orth_ma_rep(8)[:, :, 1], atol=1e-6)


@given(st.floats(0.3, 1.5), st.floats(0.3, 1))
def test_residuals_follow_the_equation(d, share):
    y, b = Y[:80], d * share
    model = FCVAR(1, 1, d, b).set_config(warnings="off").fit(y)
    x, lag = (y - model.level_).to_numpy(), np.eye(80) - difference(b, 80)
    e = difference(d, 80) @ x
    e -= difference(d - b, 80) @ lag @ x @ (model.beta_ @ model.alpha_.T).to_numpy()
    e -= difference(d, 80) @ lag @ x @ model.gamma_[0].T
    assert_allclose(model.predict_residuals(), e, atol=1e-7)
    loglik = stats.multivariate_normal(cov=model.sigma_).logpdf(e).sum()
    assert model.loglik_ == pytest.approx(loglik)


def test_the_trace_test_has_its_known_limits():
    # The 95% points of MacKinnon, Haug and Michelis (1999).
    for q, plain, constant in (1, 4.13, 9.16), (2, 12.32, 20.26), (4, 40.17, 54.08):
        for point, level in (plain, False), (constant, True):
            assert trace_pvalue(point, q, 1, 1, level=level) == pytest.approx(
                0.05, 0.12
            )
    near = trace_pvalue(9, 2, 0.5, 0.5, level=False)
    assert near == pytest.approx(special.chdtrc(4, 9), abs=0.005)
    simulated = trace_pvalue(20.26, 2, 1.001, 1, level=True)
    assert simulated == pytest.approx(0.05, abs=0.015)


def test_the_bootstrap_draws_from_the_null_law():
    model = FCVAR(0, d=0.8, level=False).fit(Y - 5 * np.array([0, 1, 1]))
    true = model.test_rank(1, 150, progress=False)
    assert true.pvalue == pytest.approx(model.rank_test_.loc[1, "pvalue"], abs=0.12)
    assert model.test_rank(0, 19, progress=False).pvalue == 0.05


def test_d_and_b_may_differ():
    y = table([0.4, 1.0], 1500).eval("a = a + b")
    model = FCVAR(0, 1, equal_db=False).fit(y)
    assert_allclose([model.d_, model.b_], [1.0, 0.6], atol=0.08)
    assert (model.stderr_[["d", "b"]] < 0.06).all()


def test_restrictions():
    model = FCVAR(0).fit(Y * [1, 1000, 1])
    assert model.rank_ == 1
    true = model.test_restrictions(beta=[{"a": 2, "c": -1}, [1, 1000, 0]])
    assert (true.df, true.pvalue > 0.05) == (2, True)
    assert_allclose(true.beta[1], [1, -0.001, 2])
    both = model.test_restrictions(beta={"a": 2, "c": -1}, alpha=["b", "c"])
    assert both.pvalue > 0.05
    assert_allclose(both.alpha[1][1:], 0, atol=1e-9)
    assert model.test_restrictions(alpha="a").pvalue < 1e-6
    assert model.test_restrictions(beta="a").beta.loc["b", 1] == 1
    with pytest.raises(ValueError, match="names \\['z'\\]"):
        model.test_restrictions(beta="z")


def test_varfima_finds_each_memory_and_its_error():
    model = VARFIMA().fit(table([0.2, 0.9], 1500))
    assert_allclose(model.d_, [0.2, 0.9], atol=0.05)
    # The information is pi^2 / 6 times the product of Sigma and its inverse, by entry.
    both = model.sigma_.to_numpy() * np.linalg.inv(model.sigma_)
    expected = np.sqrt(np.linalg.inv(1500 * np.pi**2 / 6 * both).diagonal())
    assert_allclose(model.stderr_[:2], expected, rtol=0.1)


def test_one_column_is_an_arfima():
    y = table([0.3], 1500)["a"]
    ours, theirs = VARFIMA(1).fit(y), ARFIMA(1, method="css").fit(y)
    assert_allclose(ours.params_.iloc[[0, 2]], theirs.params_[["d", "ar1"]], atol=0.01)
    assert_allclose(ours.stderr_.iloc[[0, 2]], theirs.stderr_[["d", "ar1"]], rtol=0.15)


@each
def test_scenarios_have_the_joint_covariance(model):
    model = model.clone().set_config(warnings="off").fit(Y)
    paths = model.simulate(fh=[1, 6], size=40_000, random_state=0)
    rows = np.vstack([paths[name] for name in Y])
    cov = model.predict_var([1, 6], cov=True).to_numpy()
    scale = np.sqrt(cov.diagonal())
    assert_allclose(scale**2, model.predict_var([1, 6]).T.to_numpy().ravel())
    assert_allclose((np.cov(rows) - cov) / np.outer(scale, scale), 0, atol=0.03)
    means = model.predict([1, 6]).T.to_numpy().ravel()
    assert_allclose((rows.mean(axis=1) - means) / scale, 0, atol=0.02)
    assert model.simulate(random_state=0).index.equals(Y.index)


@each
def test_units_order_updates_and_saving(model):
    first = model.clone().set_config(warnings="off").fit(Y[:250])
    units = np.array([1e-6, 1, 1e8])
    other = first.clone().fit(Y[:250] * units)
    assert_allclose(other.predict(5) / units, first.predict(5), rtol=1e-4)
    copy = pickle.loads(pickle.dumps(first))
    assert copy.summary().as_text() == first.summary().as_text()
    copy.update(Y[250:][["c", "a", "b"]], update_params=False)
    assert_allclose(copy.predict(Y.index[250:251]), first.predict([1]))
    with pytest.raises(ValueError, match="columns seen in fit"):
        copy.update(Y[250:][["a", "b"]])
    assert_allclose(copy.update(Y[-1:]).params_, first.clone().fit(Y).params_)


def test_a_backtest_gives_a_joint_model_all_columns():
    cv = ExpandingWindowSplitter([1, 3], 280, 8)
    result = backtest(FCVAR(0, 1), Y, cv, progress=False)
    expected = FCVAR(0, 1).fit(Y[:280]).predict_quantiles([1, 3], alpha=0.05)
    assert_allclose(result["b"].forecasts["lower"][:2], expected["b", 0.05])


@each
@pytest.mark.parametrize(
    ("y", "message"),
    [
        (Y.assign(c=2), "'c' is constant"),
        (Y.eval("c = 1 + a - b"), r"'c' is collinear with \['a', 'b'\]"),
        (Y.assign(b=Y["b"].shift()), r"\['b'\] are missing"),
        (Y.drop(Y.index[100:200]), "gaps in at most 10%"),
        (Y[:6], "Too few points"),
    ],
)
def test_bad_tables_are_named(model, y, message):
    with pytest.raises(ValueError, match=message):
        model.clone().fit(y)


def test_an_explosive_fit_warns():
    growth = signal.lfilter([1], [1, -1.03], np.random.default_rng(0).normal(size=300))
    with warns("explosive"):
        VARFIMA(1, d=0).fit(table([0]).assign(b=growth))


def test_a_few_absent_rows_are_skipped():
    y = Y.drop(Y.index[[50, 120]])
    with warns("2 of 300 times have no values"):
        model = FCVAR(0, 1).fit(y)
    assert_allclose(model.predict(3), FCVAR(0, 1).fit(y.to_numpy()).predict(3))


@pytest.mark.slow
def test_multivariate_local_whittle_has_the_errors_that_it_states():
    rng, integrate = (
        np.random.default_rng(0),
        [difference(-d, 1000) for d in (0.2, 0.9)],
    )
    fits = []
    for _ in range(150):
        e = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 1000).T
        y = pd.DataFrame({"a": integrate[0] @ e[0], "b": integrate[1] @ e[1]})
        fits.append(MultivariateLocalWhittle().fit(y))
    d = np.array([fit.d_ for fit in fits])
    assert_allclose(d.mean(axis=0), [0.2, 0.9], atol=0.02)
    assert_allclose(d.std(axis=0), fits[0].stderr_, rtol=0.25)
    coherence = np.mean([fit.coherence_.loc["a", "b"] for fit in fits])
    assert coherence == pytest.approx(0.64, abs=0.03)
    alone = MultivariateLocalWhittle().fit(y[["a"]]).d_["a"]
    assert alone == pytest.approx(LocalWhittle().fit(y["a"]).d_, abs=1e-5)


@pytest.mark.slow
def test_equal_memory():
    pvalues = [equal_memory_test(table([0.4] * 3, 200, s)).pvalue for s in range(300)]
    assert 0.02 <= np.mean(np.less(pvalues, 0.05)) <= 0.09
    unequal = table([0.2, 0.7, 0.7])
    test = equal_memory_test(unequal)
    assert test.pvalue < 0.01
    assert equal_memory_test(unequal.iloc[:, ::-1]).statistic == pytest.approx(
        test.statistic
    )

import pickle

import numpy as np
import pandas as pd
import pytest
from expected_warnings import warns
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import assert_conditions_exactly, simulated
from scipy.linalg import toeplitz
from statsmodels.tsa import seasonal

from sktime_longmem import ARFIMA, Multiscale
from sktime_longmem.diagnostics import likelihood_ratio
from sktime_longmem.estimation.multiscale._weights import Periodograms
from sktime_longmem.models import Scales
from sktime_longmem.spectral import Cycle, Factor, Noise, Relaxation, Season

N = 700
TIME = np.arange(N + 30)
X = pd.DataFrame({"heat": np.random.default_rng(1).standard_normal(N + 30)})
SHAPE = 3.0 * (TIME % 7 < 2) + 2 * np.sin(2 * np.pi * TIME / 52.18)
Y = simulated(N, Factor(0.4), mean=10) + SHAPE[:N]
GAPPY = Y.mask(Y.index.isin([5, 100, 101, 102, 400, 697]))


@pytest.mark.parametrize(
    "atom",
    [
        Noise(-0.5),
        Relaxation(3.0),
        Relaxation(3.0, smooth=True),
        Relaxation(2187.0, smooth=True),
        Cycle(7.3, 20.0),
        Cycle(7.3, 20.0, smooth=True),
        Season(12, 0.25, 24.0, 12),
        Season(28, 7.0, 280.0, 4),
        Season(5.3, 0.25, 53.0),
    ],
    ids=repr,
)
def test_the_density_of_an_atom_is_the_transform_of_its_autocovariance(atom):
    gamma = atom.autocovariance(120_000)
    omega = np.array([1e-4, 0.003, 0.01] if atom.lifetime == 2187 else [0.1, 0.9, 3.0])
    expected = 2 * np.cos(np.outer(omega, np.arange(len(gamma)))) @ gamma - 1
    assert gamma[0] == pytest.approx(1)
    assert_allclose(np.exp(atom.log_gain(omega)), expected, rtol=1e-6)


@given(st.lists(st.floats(2, 400) | st.integers(2, 60), max_size=2, unique=True))
def test_every_atom_is_positive_definite(periods):
    for atom in Scales(sorted(periods)).atoms(60):
        assert np.linalg.eigvalsh(toeplitz(atom.autocovariance(60)))[0] > -1e-12


@pytest.mark.parametrize("missing", [[], [3, 4, 20], range(1, 39, 2)])
def test_the_expected_periodogram_is_exact(missing):
    x = simulated(41, ar=[0.8]).to_numpy().copy()
    x[list(missing)] = np.nan
    periodograms, atom = Periodograms(x), Relaxation(9.0)
    # The periodogram is a quadratic form, so the columns of a root add up to its mean.
    root = np.linalg.cholesky(toeplitz(atom.autocovariance(41))).T + 0 * x
    phi = periodograms._phi
    w = root[:, 1:] - phi * root[:, :-1] if phi else root
    w = np.nan_to_num(w - np.nanmean(w, axis=1, keepdims=True)) * periodograms._window
    expected = (np.abs(np.fft.rfft(w, norm="ortho")[:, 1:]) ** 2).sum(axis=0)
    assert_allclose(periodograms.table([atom])[0], expected, rtol=1e-9, atol=1e-11)


@pytest.fixture(scope="module")
def model():
    y = GAPPY + 2 * X["heat"][:N]
    return Multiscale([7, 52.18], trend="ct").fit(y.rename("y"), X)


def test_forecasts_and_variances_are_those_of_dense_conditioning(model):
    assert_conditions_exactly(model, GAPPY + 2 * X["heat"][:N], X, h=30)
    assert abs(model.params_["heat"] - 2) < 3 * model.stderr_["heat"] < 0.15


def test_components_are_those_of_dense_conditioning_and_add_up(model):
    y, params = (GAPPY + 2 * X["heat"][:N]).to_numpy(), model.params_
    trend, effect = params["const"] + params["trend"] * TIME, params["heat"] * X["heat"]
    seen, fitted = np.flatnonzero(~np.isnan(y)), model._fitted.model
    covariances = {}
    for weight, atom in zip(
        fitted.spectrum.variances, fitted.spectrum.parts, strict=True
    ):
        own = weight * toeplitz(atom.autocovariance(N + 30))
        covariances[atom.component] = covariances.get(atom.component, 0) + own
    total = sum(covariances.values())[np.ix_(seen, seen)]
    solved = np.linalg.solve(total, y[seen] - (trend + effect)[seen])
    expected = pd.DataFrame(
        {k: cov[:, seen] @ solved for k, cov in covariances.items()}
    )
    expected = expected.assign(level=expected["level"] + trend, regression=effect)

    table = pd.concat([model.decompose(), model.decompose(30, X)])
    assert list(table) == ["level", "season_7", "season_52.18", "regression", "noise"]
    assert_allclose(table, expected[table.columns], atol=1e-6)
    assert_allclose(table.sum(axis=1)[seen], y[seen], atol=1e-9)
    assert_allclose(table.sum(axis=1)[N:], model.predict(30, X), atol=1e-6)
    assert_allclose(model.decompose([-5, 2], X), table.iloc[[N - 6, N + 1]], atol=1e-9)


def test_the_seasons_are_found_and_gaps_are_filled(model):
    table = model.decompose()
    seasons = table["season_7"] + table["season_52.18"]
    peer = seasonal.MSTL(Y, periods=[7, 52]).fit().seasonal.sum(axis=1)
    assert np.std(seasons - SHAPE[:N]) < np.std(peer - SHAPE[:N])
    filled = table.drop(columns="regression").sum(axis=1)[GAPPY.isna()]
    assert np.abs(filled - Y[GAPPY.isna()]).max() < 3


def test_variances_add_up_to_that_of_the_process(model):
    assert model.variances_.sum() == pytest.approx(model.process_.autocovariance(1)[0])
    assert model.summary().table["share"].sum() == pytest.approx(1)
    assert "nan" not in str(model.summary())


def test_it_survives_saving_and_updates_exactly(model):
    twin = pickle.loads(pickle.dumps(model))
    assert pickle.loads(pickle.dumps(model.process_)) == twin.process_
    pd.testing.assert_frame_equal(twin.decompose(3, X), model.decompose(3, X))
    assert str(twin.summary()) == str(model.summary())
    fitted = Multiscale(7).fit(Y[:600]).update(Y[600:], update_params=False)
    assert_conditions_exactly(fitted, Y)


def test_it_forecasts_long_memory_almost_as_well_as_the_true_family():
    y = simulated(6000, Factor(0.3))
    errors = [
        cls().fit(y[:2000]).update(y, update_params=False).predict_residuals()[2000:]
        for cls in (Multiscale, ARFIMA)
    ]
    assert np.mean(errors[0] ** 2) < 1.03 * np.mean(errors[1] ** 2)
    assert Multiscale().fit(y).d_ == pytest.approx(0.3, abs=0.08)


@pytest.mark.parametrize(
    "arma", [{"ar": [-0.7]}, {"ma": [-0.8]}, {"ar": [1.6, -0.9]}], ids=str
)
def test_negative_correlation_and_unknown_cycles_have_atoms(arma):
    y = simulated(3000, **arma)
    model = Multiscale(1).fit(y)
    assert np.mean(model.predict_residuals()[50:] ** 2) == pytest.approx(1, abs=0.08)
    cycles = [float(name[6:]) for name in model.decompose() if "cycle" in name]
    if len(arma.get("ar", [])) == 2:
        assert cycles[0] == pytest.approx(2 * np.pi / np.arccos(0.8 / 0.9**0.5), 0.1)
    else:
        assert not cycles


@pytest.mark.parametrize(
    ("freq", "n", "periods"),
    [
        ("h", 400, [24, 168]),
        ("h", 200, [24]),
        ("D", 800, [7, 365.25]),
        ("B", 600, [5, 5 * 365.25 / 7]),
        ("W", 200, [365.25 / 7]),
        ("MS", 60, [12]),
        ("BQE", 60, [4]),
        ("YS", 60, []),
    ],
)
def test_seasons_come_from_the_index(freq, n, periods):
    y = simulated(n, ar=[0.5], index=pd.date_range("1990", periods=n, freq=freq))
    assert Multiscale().fit(y).sp_ == pytest.approx(periods)


def test_without_a_calendar_they_come_from_the_data():
    assert Multiscale().fit(simulated(N, ar=[0.5]) + 3.0 * (TIME[:N] % 7 < 2)).sp_ == [
        7
    ]


def test_a_season_that_is_absent_gets_next_to_nothing():
    variances = Multiscale([7, 30.5]).fit(simulated(4000, Factor(0.3))).variances_
    assert variances[["season_7", "season_30.5"]].sum() < 0.02 * variances.sum()


@pytest.mark.parametrize("options", [{}, {"innovations": "empirical"}], ids=str)
def test_new_series_keep_the_seasonal_shape_and_the_spread(options):
    model = Multiscale([7, 52.18], **options).fit(Y)
    paths = model.simulate(N + 30, size=100, random_state=0)
    assert np.std(paths.mean(axis=1) - SHAPE) < 0.15 * np.std(SHAPE)
    assert paths.std().median() == pytest.approx(Y.std(), rel=0.1)


@pytest.mark.slow
def test_future_paths_have_the_predicted_moments():
    model = Multiscale([7, 52.18]).fit(GAPPY)
    paths = model.simulate(fh=[1, 30, 1500], size=4000, random_state=0)
    variance = model.predict_var([1, 30, 1500])["y"]
    assert_allclose(paths.var(axis=1), variance, rtol=0.08)
    assert_allclose(paths.mean(axis=1), model.predict([1, 30, 1500]), atol=0.12)


def test_behind_a_transform_and_with_outliers_the_components_add_up():
    y = np.exp(Y / 10)
    y[300] *= 20
    model = Multiscale([7, 52.18], box_cox=0, outliers=True).fit(y)
    assert model.outliers_.index.tolist() == [300]
    assert_allclose(model.decompose().sum(axis=1), np.log(y))
    assert model.decompose()["noise"][300] == pytest.approx(np.log(20), abs=0.3)


def test_a_panel_is_decomposed_series_by_series():
    panel = pd.concat({"a": Y, "b": -2 * Y}).to_frame("y")
    model = Multiscale([7, 52.18]).fit(panel)
    table = model.decompose(3)
    assert_allclose(table.loc["a"], Multiscale([7, 52.18]).fit(Y).decompose(3))
    assert_allclose(table.loc["b"], -2 * table.loc["a"], atol=1e-6)
    assert_allclose(model.variances_.loc["b"], 4 * model.variances_.loc["a"], 1e-6)


def test_doubts_and_mistakes_are_named(model):
    with warns("do not show twice"):
        Multiscale(500).fit(Y)
    with warns("constant"):
        constant = Multiscale(7).fit(0 * Y + 3)
    assert_allclose(constant.decompose([0, 1]), [[3, 0, 0]] * 2)
    with warns("too smooth"):
        Multiscale(1).fit(simulated(5000, Factor(2.4)))
    with pytest.raises(ValueError, match="Each of sp"):
        Multiscale([7, 1.5]).fit(Y)
    with pytest.raises(ValueError, match="backtest"):
        likelihood_ratio(model, model)

import copy
import pickle
import pickletools
import re
import subprocess
import sys

import holidays
import joblib
import numpy as np
import pandas as pd
import pytest
from expected_warnings import (
    BOUNDARY,
    NOT_IDENTIFIED,
    OUTLIER,
    UNLIKE_THE_RECORD,
    may_warn,
    warns,
)
from numpy.testing import assert_allclose
from oracles import DATA, simulated
from saved_answers import answers, forecast_answers, full_answers, report_answers
from sktime.base import load

from sktime_longmem import ARFIMA, ARTFIMA, AutoLongMemory
from sktime_longmem._auto import SurpriseConstants, _tuning
from sktime_longmem._auto.ranking import _tuning as ranking_tuning
from sktime_longmem._prediction import Positivity
from sktime_longmem.estimation import ExactLikelihood
from sktime_longmem.models import OutlierRule
from sktime_longmem.spectral import Factor

INDEX = pd.date_range("2021-03-01", periods=125, freq="D", tz="Europe/Paris")
X = pd.DataFrame({"x": np.cos(np.arange(125))}, INDEX)
Y = simulated(125, Factor(0.4, lam=0.05), index=INDEX) + X["x"]
Y.iloc[50] = np.nan


@pytest.fixture(scope="module")
def model():
    model = ARTFIMA(p=1, method=ExactLikelihood(), trend="ct", max_history=110)
    with warns(BOUNDARY):
        model.fit(Y[:100], X, fh=[-2, 1, 3])
    return model.update(Y[100:120], X, update_params=False)


def test_every_route_gives_the_same_forecast_in_a_new_process(model, tmp_path):
    model.save(tmp_path / "saved")
    (tmp_path / "pickled").write_bytes(pickle.dumps(model))
    joblib.dump(model, tmp_path / "dumped")
    X.to_pickle(tmp_path / "X")
    script = """
import pickle, joblib, pandas as pd
from sktime.base import load
models = load("saved"), pickle.load(open("pickled", "rb")), joblib.load("dumped")
pd.to_pickle([m.predict_interval(X=pd.read_pickle("X")) for m in models], "out")
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    for intervals in pd.read_pickle(tmp_path / "out"):
        pd.testing.assert_frame_equal(
            intervals, model.predict_interval(X=X), rtol=1e-12
        )


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda m: load(m.save())])
@warns(BOUNDARY)
def test_a_copy_is_whole_and_independent(model, clone):
    twin = clone(model)
    assert str(twin.summary()) == str(model.summary())
    assert twin.get_params() == model.get_params()
    assert_allclose(twin.predict_residuals(), model.predict_residuals())
    twin.update(Y[120:], X)
    assert (twin.cutoff[0], model.cutoff[0]) == (INDEX[-1], INDEX[119])


def test_unfitted_and_panel_models():
    blank = pickle.loads(pickle.dumps(ARFIMA(p=2).set_config(warnings="off")))
    assert (blank.p, blank.is_fitted, blank.get_config()["warnings"]) == (
        2,
        False,
        "off",
    )
    panel = ARFIMA().fit(pd.DataFrame({"a": Y, "b": -Y}))
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(panel)).predict(2), panel.predict(2)
    )


def test_only_public_paths_are_pickled(model):
    words = {str(arg) for _, arg, _ in pickletools.genops(pickle.dumps(model))}
    paths = {word for word in words if word.startswith(("sktime.", "sktime_longmem"))}
    assert paths == {"sktime_longmem", "sktime_longmem.estimation"}


@pytest.mark.parametrize(
    "make",
    [
        lambda y: ARFIMA().fit(pd.DataFrame({"a": y, "b": -y})),
        lambda y: ARFIMA().fit(pd.concat({"a": y, "b": -y}).to_frame("y")),
        lambda y: ARFIMA().fit(y).summary(),
        lambda y: ARFIMA(innovations="t").fit(y).predict_proba([1, 3]),
    ],
)
def test_no_saved_object_names_a_private_module(make):
    words = {str(arg) for _, arg, _ in pickletools.genops(pickle.dumps(make(Y)))}
    assert not [word for word in words if word.startswith("sktime") and "._" in word]


def test_a_newer_format_is_refused(model):
    state = model.__getstate__() | {"format_version": 99}
    with pytest.raises(ValueError, match=r"format version 99.*Upgrade"):
        ARTFIMA.__new__(ARTFIMA).__setstate__(state)


@pytest.fixture
def version_1():
    """Never regenerate the sample: it stands for the files that users hold."""
    return pickle.loads((DATA / "format_1.pickle").read_bytes())


EVERY_KIND = pickle.loads((DATA / "format_1_every_kind.pickle").read_bytes())


# Version 1 simulated the quantiles of these laws beyond one step. They are now
# computed, so they differ from the saved ones by the error of that simulation.
SIMULATED = {"options", "AutoLongMemory", "t", "empirical", "nig, after use", "mixture"}
SIMULATION_ERROR = 0.01


@pytest.mark.parametrize("key", EVERY_KIND, ids=str)
def test_every_kind_of_version_1_object_gives_its_old_answers(key):
    if key == ("forecaster", "options") and int(pd.__version__.split(".")[0]) < 3:
        pytest.skip("pandas 2 cannot open the periods that pandas 3 has pickled")
    saved = pickle.loads(EVERY_KIND[key]["pickle"])
    for loaded in saved, pickle.loads(pickle.dumps(saved)):
        actual = answers(key[0], loaded)
        for name, expected in EVERY_KIND[key]["answers"].items():
            if isinstance(expected, str):
                assert actual[name] == expected
            elif key[1] in SIMULATED and name in ("intervals", "quantiles", "cdf"):
                assert_allclose(actual[name][0], expected[0], rtol=1e-7)
                assert_allclose(actual[name], expected, rtol=SIMULATION_ERROR)
            else:
                assert_allclose(actual[name], expected, rtol=1e-7, atol=1e-9)


def test_version_1_transformers_open_whole(version_1):
    assert len(version_1["transformers"]) == 3
    for case in version_1["transformers"]:
        y = pd.Series(case["y"], INDEX[120:])
        assert_allclose(case["transformer"].transform(y), case["transformed"])


@may_warn(BOUNDARY, NOT_IDENTIFIED)
def test_version_1_forecasters_open_whole(version_1):
    assert len(version_1["forecasters"]) == 8
    for case in version_1["forecasters"]:
        model = case["model"]
        X = case["X"] and pd.DataFrame(case["X"], INDEX)
        rtol = SIMULATION_ERROR if getattr(model, "heteroscedastic", False) else 1e-7
        assert_allclose(model.predict_interval(X=X), case["interval"], rtol=rtol)
        assert_allclose(model.params_, case["params"])
        if "stderr" in case:  # TemperedStableAR has none
            best = getattr(model, "best_forecaster_", model)
            assert_allclose(best.stderr_, case["stderr"])
            assert best.loglik_ == pytest.approx(case["loglik"])
        assert str(model.cutoff[0]) == case["cutoff"]
        last = model.predict_residuals().index[-1:]
        model.update(pd.Series([1.0], last), X)
        assert np.isfinite(model.predict(1, X)).all()


FORMAT_2 = pickle.loads((DATA / "format_2.pickle").read_bytes())
# These new series came from another law than the forecasts: normal scores were mapped
# anew, or seasons were rescaled.
OTHER_LAW = re.compile("auto|AutoLong|.*marginal|holidays|adaptive")
# The error of a level that a series was taken to start from was too small.
SMALL_LEVEL_ERROR = "auto seasonal", "auto regressors"


def without_levels(summary):
    return [row for row in summary.splitlines() if not re.match("const|level", row)]


as_opened_and_saved_again = pytest.mark.parametrize(
    "again", [False, pytest.param(True, marks=pytest.mark.slow)]
)


@pytest.mark.parametrize("key", FORMAT_2, ids=str)
@as_opened_and_saved_again
@may_warn(UNLIKE_THE_RECORD)
def test_every_kind_of_version_2_object_gives_its_old_answers(key, again):
    case = FORMAT_2[key]
    if b"StringDtype" in case["pickle"] and int(pd.__version__.split(".")[0]) < 3:
        pytest.skip("pandas 2 cannot open the text labels that pandas 3 has pickled")
    if key[1] == "egarch" and int(np.__version__.split(".")[0]) < 2:
        pytest.skip("numpy 1 cannot open the generator inside a process of arch")
    X = case["X"] and pd.DataFrame(case["X"], pd.date_range("2021-03-01", periods=250))
    saved = pickle.loads(case["pickle"])
    loaded = pickle.loads(pickle.dumps(saved)) if again else saved
    actual = full_answers(key[0], loaded, X)
    for name, expected in case["answers"].items():
        if name == "series" and key[1] in ("sarfima", "auto seasonal"):
            continue  # format 2 gave these less than two thirds of the data's noise
        if name == "series" and OTHER_LAW.match(key[1]):
            continue
        if key[1] in SMALL_LEVEL_ERROR and name == "summary":
            assert without_levels(actual[name]) == without_levels(expected)
        elif key[1] in SMALL_LEVEL_ERROR and name in ("stderr", "cov", "limits"):
            rows = np.array(actual["names"].split()) != "const"
            rows = np.ix_(rows, rows) if name == "cov" else rows
            assert_allclose(
                np.array(actual[name])[rows], np.array(expected)[rows], 1e-7
            )
        elif isinstance(expected, str):
            assert actual[name] == expected
        else:
            assert_allclose(actual[name], expected, rtol=1e-7, atol=1e-9)


FORMAT_3 = pickle.loads((DATA / "format_3.pickle").read_bytes())


def opened(content):
    if b"StringDtype" in content and int(pd.__version__.split(".")[0]) < 3:
        pytest.skip("pandas 2 cannot open the text labels that pandas 3 has pickled")
    names = holidays.country_holidays("US", years=2022, language="en_US").values()
    if b"Thanksgiving Day" in content and "Thanksgiving Day" not in names:
        pytest.skip("this release of holidays has another name for Thanksgiving Day")
    return pickle.loads(content)


def assert_same_answers(key, actual, expected):
    for name, value in expected.items():
        if name == "series values" and OTHER_LAW.match(key[1]):
            continue
        if name == "summary" and key[1] in ("FCVAR", "VARFIMA"):
            assert without_levels(actual[name]) == without_levels(value)
        elif isinstance(value, str):
            assert actual[name] == value
        else:
            assert_allclose(actual[name], value, rtol=1e-7, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("key", FORMAT_3, ids=str)
@as_opened_and_saved_again
@may_warn(UNLIKE_THE_RECORD, OUTLIER)
def test_every_kind_of_version_3_object_gives_its_old_answers(key, again):
    case = FORMAT_3[key]
    saved = opened(case["pickle"])
    loaded = pickle.loads(pickle.dumps(saved)) if again else saved
    if case["reports"]:
        assert_same_answers(key, report_answers(key[0], loaded), case["reports"])
    if "forecasts" in case:
        actual = forecast_answers(loaded, **opened(case["inputs"]))
        assert_same_answers(key, actual, case["forecasts"])


@pytest.mark.parametrize("name", ["marginal", "AutoLongMemory", "auto days"])
def test_new_series_of_a_version_3_model_are_like_its_record(name):
    model = opened(FORMAT_3["forecaster", name]["pickle"])
    made, y = model.simulate(size=200, random_state=0), model._past().y
    assert made.mean().median() == pytest.approx(y.mean(), abs=0.1 * y.std())
    assert made.std().median() == pytest.approx(y.std(), rel=0.1)


@pytest.fixture
def retuned(monkeypatch):
    """Change every constant that the automatic forecast is tuned by."""

    def changed(value):
        return value + 2 if isinstance(value, int) else value * 0.7

    for module in _tuning, ranking_tuning:
        for name, value in vars(module).items():
            if name.isupper() and isinstance(value, int | float):
                monkeypatch.setattr(module, name, changed(value))
    for cls in _tuning.ForecastConstants, SurpriseConstants, Positivity, OutlierRule:
        init = cls.__init__
        defaults = [
            changed(v) if isinstance(v, int | float) else v for v in init.__defaults__
        ]
        monkeypatch.setattr(init, "__defaults__", tuple(defaults))
    monkeypatch.setattr(_tuning, "FORECAST", _tuning.ForecastConstants())


RETUNED = [
    k for k in FORMAT_3 if k[0] == "forecaster" and re.match("(?i)auto|outl", k[1])
]


@pytest.mark.parametrize("key", RETUNED, ids=str)
@may_warn(UNLIKE_THE_RECORD, OUTLIER)
def test_retuning_leaves_version_3_forecasts_as_they_were(key, retuned):
    case = FORMAT_3[key]
    actual = forecast_answers(opened(case["pickle"]), **opened(case["inputs"]))
    assert_same_answers(key, actual, case["forecasts"])


@pytest.mark.parametrize("name", ["auto", "auto seasonal", "outliers"])
def test_retuning_leaves_version_2_forecasts_as_they_were(name, retuned):
    case = FORMAT_2["forecaster", name]
    limits = opened(case["pickle"]).predict_interval([1, 7], coverage=0.8)
    assert_allclose(limits, case["answers"]["intervals"], rtol=1e-7)


@pytest.mark.parametrize(
    "key", [k for k in EVERY_KIND if "auto" in k[1].lower()], ids=str
)
def test_retuning_leaves_version_1_forecasts_as_they_were(key, retuned):
    test_every_kind_of_version_1_object_gives_its_old_answers(key)


def test_retuning_changes_new_fits_but_no_saved_one(request):
    y = np.exp(Y / 2)
    y.iloc[-5:] += 40
    model = AutoLongMemory().fit(y)
    saved, expected = pickle.dumps(model), model.predict_interval([-2, 1, 30])
    request.getfixturevalue("retuned")
    assert_allclose(pickle.loads(saved).predict_interval([-2, 1, 30]), expected, 1e-9)
    assert not np.allclose(model.fit(y).predict_interval([-2, 1, 30]), expected)


def test_the_data_are_saved_once():
    y = simulated(5000, Factor(0.3))
    assert len(pickle.dumps(AutoLongMemory().fit(y))) < 2 * y.to_numpy().nbytes

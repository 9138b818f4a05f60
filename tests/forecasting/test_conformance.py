import pickle

import numpy as np
import pandas as pd
import pytest
from new_family import TwoScaleARMA
from numpy.testing import assert_allclose
from oracles import simulated
from sktime.exceptions import NotFittedError
from sktime.utils.estimator_checks import check_estimator

import sktime_longmem
from sktime_longmem import memory, transformations
from sktime_longmem.spectral import Factor

CLASSES = [
    getattr(package, name)
    for package in (sktime_longmem, transformations, memory)
    for name in package.__all__
    if name[0].isupper()
] + [TwoScaleARMA]


# sktime fits every model to a few random values, so any warning can be due.
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sktime_longmem.exceptions.FitWarning")
@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
def test_whole_sktime_suite(cls):
    assert not cls.get_class_tag("tests:skip_by_name")
    results = check_estimator(cls, verbose=False)
    assert len(results) > 30
    assert {test: r for test, r in results.items() if r != "PASSED"} == {}


def data_for(cls):
    index = pd.period_range("2000-01", periods=130, freq="M")
    a, b = (
        np.exp(simulated(130, Factor(0.3), seed=s, index=index) / 4) for s in (0, 1)
    )
    is_joint = cls.__name__ in ("FCVAR", "VARFIMA", "MultivariateLocalWhittle")
    return pd.DataFrame({"a": a, "b": b}) if is_joint else a


def answer(estimator, y):
    """Return the main result of a forecaster, a transformer or an estimator of d."""
    if hasattr(estimator, "predict"):
        points, limits = estimator.predict([1, 3]), estimator.predict_interval([1, 3])
        assert points.index.equals(y.index[-1] + pd.Index([1, 3]))
        assert type(points) is type(y)
        lower, upper = limits.to_numpy()[:, ::2], limits.to_numpy()[:, 1::2]
        assert np.all(lower < upper)
        return np.column_stack([points, limits])
    if hasattr(estimator, "transform"):
        transformed = estimator.transform(y)
        assert_allclose(estimator.inverse_transform(transformed), y)
        return transformed
    return estimator.get_fitted_params()["d"]


@pytest.mark.filterwarnings("ignore::sktime_longmem.exceptions.FitWarning")
@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
def test_every_class_fits_updates_clones_and_saves(cls):
    estimator, y = cls.create_test_instance(), data_for(cls)
    params, given = estimator.get_params(), y.copy()
    with pytest.raises(NotFittedError):
        answer(estimator, y)
    assert estimator.fit(y[:120]) is estimator
    first = answer(estimator, y[:120])
    assert np.isfinite(first).all()
    assert estimator.get_params() == params
    assert not estimator.clone().is_fitted
    assert_allclose(answer(pickle.loads(pickle.dumps(estimator)), y[:120]), first)
    assert np.isfinite(answer(estimator.update(y[120:]), y)).all()
    assert_allclose(answer(estimator.fit(y[:120]), y[:120]), first)
    assert y.equals(given)

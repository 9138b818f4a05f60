"""A new term of the mean, in one file and without a change to the package."""

import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import simulated
from scipy import linalg

from sktime_longmem import ARFIMA, Multiscale
from sktime_longmem._seasons import CalendarSearch
from sktime_longmem._series import LocalClock, on_grid
from sktime_longmem.models import Mean, SeasonalPattern, Term
from sktime_longmem.spectral import Factor


@dataclass(frozen=True)
class Aftermath(Term):
    """The first regressor one step before, and a ramp from some position on."""

    kink: int

    name = "aftermath"
    labels = ["lagged", "ramp"]  # noqa: RUF012

    def columns(self, times, origin):
        lagged = times.regressors_at(times.positions - 1)[:, 0]
        return np.array([np.nan_to_num(lagged), (times.positions - self.kink).clip(0)])


class WithAftermath:
    def _mean(self):
        return super()._mean().with_term(Aftermath(150))


class AftermathARFIMA(WithAftermath, ARFIMA):
    pass


class AftermathMultiscale(WithAftermath, Multiscale):
    pass


N, H = 300, 5
T, X = (
    np.arange(N + H),
    pd.DataFrame({"x": np.random.default_rng(1).normal(size=N + H)}),
)
COLUMNS = np.column_stack([T**0, X["x"], X["x"].shift(fill_value=0), (T - 150).clip(0)])
Y = (simulated(N, Factor(0.3)) + COLUMNS[:N] @ [5, 2, -1, 0.05]).mask(T[:N] == 70)


@pytest.mark.parametrize("method", ["whittle", "exact", "reml"])
def test_its_fit_and_forecast_are_those_of_dense_least_squares(method):
    model = AftermathARFIMA(method=method).fit(Y, X)
    seen, names = np.flatnonzero(Y.notna()), ["const", "x", "lagged", "ramp"]
    cov = linalg.toeplitz(model.process_.autocovariance(N + H))
    precision, design = np.linalg.inv(cov[np.ix_(seen, seen)]), COLUMNS[seen]
    information = design.T @ precision @ design
    b = np.linalg.solve(information, design.T @ precision @ Y[seen])
    assert_allclose(model.params_[names], b, rtol=1e-8)
    # The library's errors also allow for that of d, which matters little for these two.
    errors = np.sqrt(np.linalg.inv(information).diagonal())
    assert_allclose(model.stderr_[["x", "lagged"]], errors[1:3], rtol=0.01)

    expected = COLUMNS[N:] @ b + cov[N:, seen] @ precision @ (Y[seen] - design @ b)
    for each in model, pickle.loads(pickle.dumps(model)):
        assert_allclose(each.predict(range(1, H + 1), X[N:]), expected, rtol=1e-8)


def test_a_decomposition_reports_it_by_name():
    model = AftermathMultiscale(sp=1).fit(Y, X)
    parts = model.decompose()
    expected = COLUMNS[:N, 2:] @ model.params_[["lagged", "ramp"]]
    assert_allclose(parts["aftermath"], expected)
    assert_allclose(parts.sum(axis=1)[Y.notna()], Y.dropna())


def test_the_quick_effect_of_every_term_is_that_of_its_columns():
    index = pd.date_range("2022-01-01", periods=24 * 750, freq="h", tz="Europe/Paris")
    y = (
        simulated(len(index), index=index)
        + np.sin(index.hour / 4)
        + 3 * (index.day == 1)
    )
    timeline, data = on_grid(y)
    search = CalendarSearch(LocalClock(timeline, "FR"), True, (24,), year=True)
    mean = Mean.of("ct", sinusoids=[7.5, 2]).with_penalised(search, SeasonalPattern(5))
    fitted, times = mean.split_penalised(data)[0], data.times.take(slice(700, 790))
    pairs = [(each.term, each.coefficients) for each in fitted]
    pairs += [(term, np.arange(1.0, len(term.labels) + 1)) for term in mean.terms]
    assert len({type(term) for term, _ in pairs}) == 6
    for term, b in pairs:
        assert len(term.labels) == len(b)
        assert_allclose(term.effect(b, times, 3), b @ term.columns(times, 3), atol=1e-9)

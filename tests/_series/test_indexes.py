import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import simulated
from sktime.forecasting.base import ForecastingHorizon

from sktime_longmem import ARFIMA
from sktime_longmem.spectral import Factor

N = 100
FIXED = ["s", "15min", "D", "3D", "W-SAT"]
CALENDAR = ["B", "MS", "ME", "2MS", "QS", "QE", "QE-NOV", "BME", "YS", "YE"]
VALUES = simulated(N + 6, Factor(0.3)).to_numpy()


def dates(start, freq, **options):
    return pd.date_range(start, periods=N + 6, freq=freq, **options)


INDEXES = {
    "range": pd.RangeIndex(-7, N - 1, name="t"),
    "every fifth year": pd.Index(np.arange(N + 6) * 5 + 1500),
    "months": pd.period_range("2000-01", periods=N + 6, freq="M"),
    "quarter hours": pd.period_range("2000-01-01", periods=N + 6, freq="15min"),
    "early periods": pd.period_range("0622", periods=N + 6, freq="Y"),
    **{freq: dates("2001-01-01", freq, name="time") for freq in FIXED + CALENDAR},
    "mid-month": dates("2001-01-15", pd.DateOffset(months=1)),
    "hours into summer": dates("2021-03-24", "h", tz="Europe/Berlin"),
    "hours into winter": dates("2021-10-26 22:00", "h", tz="Europe/Berlin"),
    "days into summer": dates("2020-12-17", "D", tz="Europe/Berlin"),
    "days across winter": dates("2021-09-01 09:00", "D", tz="America/New_York"),
    "zoned months": dates("2001-01-01", "MS", tz="Europe/Berlin"),
    "unit of seconds": dates("2001-01-01", "min", unit="s"),
    "years before 1677": dates(np.datetime64("0622-01-01", "s"), "YS", unit="s"),
    "days before 1677": dates(np.datetime64("1500-01-01", "s"), "D", unit="s"),
    "durations": pd.timedelta_range(0, periods=N + 6, freq="10ms"),
}


@pytest.mark.parametrize("rows", ["as made", "without freq", "some absent"])
@pytest.mark.parametrize("name", INDEXES)
def test_any_regular_index_gives_the_same_values(name, rows):
    index, values = INDEXES[name], VALUES.copy()
    if rows == "some absent":
        values[[1, 40, 41, N - 2]] = np.nan
    y = pd.Series(values, index)
    if rows != "as made":
        y = y.iloc[np.flatnonzero(y.notna())]
        if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
            y.index.freq = None
    model, plain = ARFIMA().fit(y.iloc[:-6]), ARFIMA().fit(pd.Series(values[:N]))
    full = plain.predict(range(-2, 6)).to_numpy()

    for steps in np.array([1, 3, 5]), np.array([-1, 0, 1, 2]):
        labels = index[N - 1 + steps]
        horizons = [steps.tolist()]
        if name != "durations":  # sktime takes durations as relative
            horizons.append(ForecastingHorizon(labels, is_relative=False))
        for fh in horizons:
            predicted = model.predict(fh)
            assert predicted.index.equals(labels)
            assert predicted.index.dtype == index.dtype
            assert predicted.index.name == index.name
            assert_allclose(predicted, full[steps + 2], rtol=1e-9)
            assert model.predict_interval(fh).index.equals(labels)
    assert model.predict_residuals().index.equals(index[:N])

    for t in N, N + 1:
        model.update(pd.Series(values[t], index[[t]]), update_params=False)
    plain.update(pd.Series(values)[N : N + 2], update_params=False)
    assert model.predict(2).index.equals(index[N + 2 : N + 4])
    assert_allclose(model.predict(2), plain.predict(2), rtol=1e-9)


def test_dates_and_durations_as_horizons():
    index = INDEXES["D"]
    model = ARFIMA().fit(pd.Series(VALUES[:N], index[:N]))
    expected = model.predict([1, 3, 5])
    every_other = index[N::2]
    for fh in (
        every_other,
        ForecastingHorizon(every_other, is_relative=False),
        pd.to_timedelta([1, 3, 5], unit="D"),
    ):
        pd.testing.assert_series_equal(model.predict(fh), expected)
    with pytest.raises(ValueError, match="off the grid"):
        model.predict(every_other + pd.Timedelta(hours=3))
    with pytest.raises(ValueError, match="before the series"):
        model.predict([-N])


def test_declared_business_calendar():
    index = dates("2021-08-09", pd.offsets.CDay(holidays=["2021-12-28"]))
    model = ARFIMA().fit(pd.Series(VALUES[:N], index[:N]))
    assert model.predict(3).index.equals(index[N : N + 3])


@pytest.mark.parametrize("unit", ["s", "D", None])
def test_irregular_index_says_how_to_resample(unit):
    times = np.random.default_rng(0).integers(1, 9, N).cumsum()
    index = pd.to_datetime(times, unit=unit) if unit else times
    with pytest.raises(ValueError, match=r"irregular.*resample with y\.re"):
        ARFIMA().fit(pd.Series(VALUES[:N], index))


def test_duplicate_times_are_named():
    with pytest.raises(ValueError, match=r"duplicate label .*49"):
        ARFIMA().fit(pd.Series(VALUES[:N], [*range(50), *range(49, 99)]))


def test_horizon_beyond_the_calendar():
    index = dates("2200-01-01", "D", unit="ns")
    with pytest.raises(ValueError, match="last date"):
        ARFIMA().fit(pd.Series(VALUES, index)).predict([50_000])

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import simulated
from sktime.split import ExpandingWindowSplitter

from sktime_longmem import ARFIMA, AutoLongMemory
from sktime_longmem.spectral import Factor


def bars(spans, days=30, freq="5min", tz=None):
    times = (
        pd.date_range("2021-03-01", periods=days * 288, freq="5min")
        .floor(freq)
        .unique()
    )
    clock = times.strftime("%H:%M")
    open_ = np.any([(clock >= a) & (clock <= b) for a, b in spans], axis=0)
    return times[open_ & (times.dayofweek < 5)].tz_localize(tz)


CALENDARS = {
    "bars": bars([("09:05", "17:30")]),
    "a year of bars": bars([("09:30", "15:55")], 365),
    "lunch": bars([("09:00", "11:25"), ("12:30", "14:55")]),
    "clock change": bars([("09:30", "15:55")], tz="America/New_York"),
    "business hours": bars([("09:00", "16:00")], freq="h"),
    "weekdays around the clock": bars([("00:00", "23:00")], freq="h"),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_opening_hours_are_consecutive_steps(name):
    index = CALENDARS[name]
    n = np.flatnonzero(index.dayofweek == 4)[-1] + 1  # up to a Friday's close
    y = simulated(n, Factor(0.3), index=index[:n])
    absent = (np.arange(n) == 50) | (y.index.dayofyear == 69)
    model = pickle.loads(pickle.dumps(ARFIMA().fit(y[~absent])))
    plain = ARFIMA().fit(y.mask(absent).reset_index(drop=True))
    assert model.predict(3).index.equals(index[n : n + 3])
    assert_allclose(model.predict(3), plain.predict(3))
    assert "opening hours on Mon" in str(model.summary())
    model.update(pd.Series([0.0], index[[n]]), update_params=False)
    assert model.predict(1).index[0] == index[n + 1]


def test_a_trading_day_is_a_season():
    index = CALENDARS["bars"]
    y = simulated(len(index), Factor(0.2), index=index) + np.abs(index.hour - 13)
    assert AutoLongMemory().fit(y).sp_[0] == 102


def test_an_outage_is_no_calendar():
    y = simulated(500, index=pd.date_range("2021-03-01", periods=500, freq="h"))
    model = ARFIMA().fit(y.drop(y.index[120:168]))
    assert model.summary().facts["Missing"] == "48"


@pytest.mark.parametrize("fault", ["stray", "jitter", "drift"])
def test_times_near_the_grid_snap_to_it(fault):
    grid = pd.date_range("2021-03-01", periods=502, freq="5min")
    seconds = {
        "stray": 70 * np.isin(np.arange(500), [0, 200, 499]),
        "jitter": np.random.default_rng(0).integers(-20, 20, 500),
        "drift": np.arange(500) // 8,
    }[fault]
    y = simulated(500, Factor(0.3), index=grid[:500] + pd.to_timedelta(seconds, "s"))
    with pytest.warns(UserWarning, match="off the grid of steps of 5min"):
        model = ARFIMA().fit(y)
    assert model.predict(2).index.equals(grid[500:])
    assert_allclose(model.predict(2), ARFIMA().fit(y.set_axis(grid[:500])).predict(2))


def test_peaks_by_water_year():
    starts = pd.date_range("1950-10-01", periods=61, freq="YS-OCT")
    days = pd.to_timedelta(np.random.default_rng(0).integers(0, 365, 60), "D")
    with pytest.warns(UserWarning, match="YS-OCT"):
        model = ARFIMA().fit(simulated(60, index=starts[:60] + days))
    assert model.predict(1).index[0] == starts[60]
    assert_allclose(model.predict(1), ARFIMA().fit(simulated(60)).predict(1))


def test_irregular_times_name_their_own_step():
    seconds = np.random.default_rng(0).exponential(430, 500).cumsum()
    minutes = round(np.median(np.diff(seconds)) / 60)
    with pytest.raises(ValueError, match=rf"resample\('{minutes}min'\)"):
        ARFIMA().fit(simulated(500, index=pd.to_datetime(seconds, unit="s")))


@pytest.mark.slow
@given(
    zone=st.sampled_from([None, "UTC", "Europe/Berlin", "America/Santiago"]),
    step=st.sampled_from(["15min", "h", "3h", "D", "W", "MS"]),
    start=st.sampled_from(["2023-03-24", "2023-08-30", "2023-10-27"]),
    absent=st.sets(st.integers(1, 198), max_size=40),
)
def test_dropping_rows_is_the_same_as_nan_in_them(zone, step, start, absent):
    if step in ("D", "W", "MS"):
        index = pd.date_range(start, periods=203, freq=step)
        index = index.tz_localize(zone, nonexistent="shift_forward", ambiguous=True)
    else:
        index = pd.date_range(start, periods=203, freq=step, tz=zone)
    y = simulated(200, Factor(0.3), index=index[:200])
    y.iloc[list(absent)] = np.nan
    dropped, masked = (ARFIMA().fit(v).predict(3) for v in (y.dropna(), y))
    assert list(dropped.index) == list(masked.index) == list(index[200:])
    assert np.allclose(dropped, masked)


@pytest.mark.parametrize("closed", [[5], [0], [1, 3, 5, 6]])
@pytest.mark.parametrize("freq", ["D", "6h"])
def test_a_weekday_that_never_occurs_gets_no_forecast(closed, freq):
    times = pd.date_range("2023-01-01", "2023-07-30", freq=freq)
    times = times[~times.dayofweek.isin(closed)]
    model = copy.deepcopy(ARFIMA().fit(simulated(len(times) - 20, index=times[:-20])))
    assert list(model.predict(20).index) == list(times[-20:])


@pytest.mark.parametrize("stamps", ["UTC", None])
@pytest.mark.parametrize("zone", ["America/Chicago", "Europe/London"])
def test_trading_hours_in_utc_follow_their_own_clock(zone, stamps):
    days = pd.bdate_range("2024-02-05", "2024-04-22")
    bars = [d + pd.Timedelta(minutes=570 + 30 * k) for d in days for k in range(14)]
    times = pd.DatetimeIndex(bars).tz_localize(zone).tz_convert(stamps)
    model = copy.deepcopy(ARFIMA().fit(simulated(len(times) - 14, index=times[:-14])))
    assert list(model.predict(14).index) == list(times[-14:])
    assert model.summary().facts["Missing"] == "0"


@pytest.mark.parametrize("name", ["bars", "holidays"])
def test_update_predict_on_an_inferred_calendar(name):
    days = pd.bdate_range("2023-01-02", periods=320).delete([20, 50, 303])
    y = simulated(310, Factor(0.3), index=CALENDARS.get(name, days)[:310])
    model = ARFIMA().fit(y[:300])
    cv = ExpandingWindowSplitter(1, 1)
    found = model.update_predict(y[300:], cv, update_params=False)
    for k in range(len(found)):
        one = model.update(y[300 + k : 301 + k], update_params=False).predict([1])
        assert found[one.index].item() == pytest.approx(one.item())

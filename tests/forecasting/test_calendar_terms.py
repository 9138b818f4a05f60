"""The year, the local clock, dates and holidays."""

import copy

import holidays
import numpy as np
import pandas as pd
import pytest
from expected_warnings import warns
from numpy.testing import assert_allclose

from sktime_longmem import ARFIMA, AutoLongMemory, Multiscale
from sktime_longmem.diagnostics import identify
from sktime_longmem.transformations import HarmonicDeseasonalizer

BOTH = pytest.mark.parametrize("cls", [Multiscale, AutoLongMemory])


def noisy(truth, sd):
    return truth + np.random.default_rng(0).normal(0, sd, len(truth))


def office_hours(n_days, end="2024-04-01 23:00"):
    hours = pd.date_range(
        end=pd.Timestamp(end, tz="Europe/Berlin"), periods=24 * n_days, freq="h"
    )
    return pd.Series(100.0 + 50 * ((hours.hour >= 8) & (hours.hour < 18)), hours)


@BOTH
def test_the_year_stands_beside_the_week(cls):
    days = pd.date_range("2019-01-01", periods=1830 + 365)
    year = np.sin(2 * np.pi * days.dayofyear / 365.25)
    truth = pd.Series(500 + 200 * year + 80 * (days.dayofweek >= 5), days)
    model = cls().fit(noisy(truth, 20)[:1830])
    assert model.sp_ == [7, 365.25]
    assert (model.predict(365) - truth[1830:]).abs().mean() < 15


def test_a_year_of_hours_comes_from_the_whole_history():
    hours = pd.date_range("2019-01-01", periods=24 * 1200, freq="h")
    year = 30 * np.sin(2 * np.pi * hours.dayofyear / 365.25)
    truth = pd.Series(100 + year + 10 * np.sin(2 * np.pi * hours.hour / 24), hours)
    model = AutoLongMemory().fit(noisy(truth, 3)[:-2400])
    assert (model.predict(2400) - truth[-2400:]).abs().mean() < 2


@BOTH
def test_the_day_follows_the_local_clock(cls):
    truth = office_hours(58)
    model = cls().fit(noisy(truth, 2)[:-48])
    assert (model.predict(48) - truth[-48:]).abs().max() < 10


def test_the_deseasonalizer_follows_the_local_clock():
    hours = office_hours(90, "2024-05-01").index
    y = noisy(pd.Series(20 * np.sin(2 * np.pi * hours.hour / 24), hours), 1)
    assert HarmonicDeseasonalizer().fit_transform(y).std() == pytest.approx(1, abs=0.1)


@pytest.mark.slow
def test_local_habits_in_utc_get_a_warning():
    y = noisy(office_hours(330, "2024-12-01"), 2).tz_convert("UTC")
    with warns("tz_convert"):
        AutoLongMemory().fit(y)
    assert any("tz_convert" in note for note in identify(y).notes)


@BOTH
def test_a_peak_on_the_first_of_the_month_is_found(cls):
    days = pd.date_range("2021-01-01", "2024-01-10")
    truth = pd.Series(1000 + 800 * (days.day == 1) - 200 * (days.dayofweek >= 5), days)
    model = cls().fit(noisy(truth, 30))
    assert model.predict(30)["2024-02-01"] == pytest.approx(1800, rel=0.05)
    assert model.predict(30)["2024-02-02"] == pytest.approx(1000, rel=0.05)


def test_a_date_keeps_its_week():
    weeks = pd.date_range(end="2023-12-31", periods=260, freq="W")
    peak = (weeks.month == 12) & (weeks.day >= 18) & (weeks.day <= 24)
    y = noisy(pd.Series(500.0 + 600 * peak, weeks), 15)
    model = Multiscale(sp=52.18).fit(y[:208])
    assert model.predict(52).idxmax() == pd.Timestamp("2023-12-24")
    assert "Dates with an effect" in str(model.summary())


def test_a_series_without_dates_in_it_keeps_its_forecast():
    days = pd.date_range("2021-01-01", periods=1000)
    y = noisy(pd.Series(10.0 * (days.dayofweek >= 5), days), 1)
    plain = Multiscale(sp=7).fit(y.reset_index(drop=True)).predict(60)
    assert_allclose(Multiscale(sp=7).fit(y).predict(60), plain, atol=0.1)


@pytest.fixture(scope="module")
def shop():
    days = pd.date_range("2020-01-01", "2023-12-31")
    closed = days.isin(pd.to_datetime(list(holidays.US(years=range(2020, 2024)))))
    return noisy(pd.Series(100.0 - 40 * closed, days), 2), closed


@pytest.mark.parametrize("cls", [Multiscale, AutoLongMemory, ARFIMA])
def test_future_holidays_need_no_regressors(cls, shop):
    model = copy.deepcopy(cls(holidays="US").fit(shop[0][:"2023-08-31"]))
    forecast = model.predict(100)
    assert_allclose(forecast[["2023-09-04", "2023-11-23"]], 60, atol=4)
    assert_allclose(forecast[["2023-09-11", "2023-11-16"]], 100, atol=2)
    assert model.holiday_effects_["Labor Day"] == pytest.approx(-40, abs=4)


def test_a_holiday_that_was_never_seen_gets_the_common_effect(shop):
    y, closed = shop
    names = pd.Series("closed", y.index[closed])
    names[pd.Timestamp("2024-01-10")] = "coronation"
    forecast = ARFIMA(holidays=names).fit(y).predict(10)
    assert forecast["2024-01-10"] == pytest.approx(60, abs=4)


def test_a_holiday_changes_the_shape_of_the_day():
    truth = office_hours(100, "2024-03-10 23:00").tz_localize(None)
    free = pd.date_range("2023-12-12", "2024-03-08", freq="29D")
    truth[truth.index.normalize().isin(free)] = 100.0
    model = Multiscale(holidays=list(free)).fit(noisy(truth, 2)[:"2024-03-07"])
    assert_allclose(model.predict(24), 100, atol=8)


def test_bad_holidays_are_named(shop):
    with pytest.raises(ValueError, match="AU-VIC"):
        ARFIMA(holidays="AU-VIK").fit(shop[0])
    with pytest.raises(ValueError, match="index of dates"):
        ARFIMA(holidays="US").fit(shop[0].reset_index(drop=True))
    with warns("None of the holidays"):
        ARFIMA(holidays=["1999-01-01"]).fit(shop[0])

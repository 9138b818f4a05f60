"""The classes that can be saved, by their names in a file.

Those names and the classes' fields are the format. To change any once it is released,
raise `FORMAT` and teach `_legacy` to read the old one.
"""

import dataclasses
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_longmem import (
    _auto,
    _joint,
    _seasons,
    _series,
    distributions,
    exceptions,
    models,
    spectral,
)
from sktime_longmem._common import Array
from sktime_longmem._prediction import Positivity
from sktime_longmem._tempered_ar import TemperedAutoregression
from sktime_longmem.models import History

FORMAT = 4


class Codec(NamedTuple):
    """A class's name in a file, and what gives the arguments that build it again."""

    name: str
    fields: Callable[[Any], dict[str, object]]


CODECS: dict[type, Codec] = {}
BUILDERS: dict[str, Callable[..., object]] = {}


def _own_fields(value: Any) -> dict[str, object]:
    if isinstance(value, tuple):
        return dict(zip(getattr(value, "_fields", ()), value, strict=True))
    return {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.init}


def register(
    name: str,
    cls: type,
    fields: Callable[[Any], dict[str, object]] = _own_fields,
    build: Callable[..., object] | None = None,
) -> None:
    """Give a class its name in a file. A dataclass or a named tuple needs no more."""
    CODECS[cls], BUILDERS[name] = Codec(name, fields), build or cls


class Rows(NamedTuple):
    """Stands in a file for some rows of a history that is in it too."""

    of: History
    start: int
    stop: int

    def taken(self) -> History:
        """Return those rows."""
        rows = slice(self.start - self.of.start, self.stop - self.of.start)
        return History(self.start, self.of.y[rows], self.of.X[rows])


def _index_fields(index: pd.DatetimeIndex) -> dict[str, object]:
    # pandas 2 would pickle a zone that needs pytz to open.
    zone = getattr(index.tz, "key", None) or getattr(index.tz, "zone", None) or index.tz
    return {"times": index.values, "zone": zone, "freq": index.freq, "name": index.name}


def _index(
    times: Array, zone: object, freq: object, name: Hashable
) -> pd.DatetimeIndex:
    index = pd.DatetimeIndex(times, name=name)
    if zone is not None:
        index = index.tz_localize("UTC").tz_convert(zone)
    with suppress(ValueError):  # pandas has no freq for wall-clock hours
        index.freq = freq
    return index


def _filter_fields(spectrum: spectral.Filter) -> dict[str, object]:
    factors = [dataclasses.astuple(factor) for factor in spectrum.factors]
    return {"factors": factors, "ar": spectrum.ar.tolist(), "ma": spectrum.ma.tolist()}


def _filter(
    factors: list[tuple[float, float, float, int]], ar: list[float], ma: list[float]
) -> spectral.Filter:
    return spectral.Filter([spectral.Factor(*factor) for factor in factors], ar, ma)


def _warning(kind: type[Warning], text: str) -> Warning:
    return kind(text)


_DATACLASSES: dict[str, type] = {
    # Data
    "history": models.History,
    "timeline": _series.Timeline,
    "observations": _series.Observations,
    "table_observations": _series.TableObservations,
    "layout": _series.Layout,
    # Spectra
    "sum": spectral.Sum,
    "fractional_noise": spectral.FractionalNoise,
    "atom_sum": spectral.AtomSum,
    "noise": spectral.Noise,
    "relaxation": spectral.Relaxation,
    "cycle": spectral.Cycle,
    "season": spectral.Season,
    "exact_solver": spectral.ExactSolver,
    "conditional_solver": spectral.ConditionalSolver,
    # Terms
    "mean": models.FittedMean,
    "term": models.FittedTerm,
    "trend": models.Trend,
    "regressors": models.Regressors,
    "category": models.Category,
    "response": models.Response,
    "response_input": models.Input,
    "response_block": models.Block,
    "response_signal": models.Signal,
    "smooth_trend": models.SmoothTrend,
    "sinusoids": models.Sinusoids,
    "seasonal_pattern": models.SeasonalPattern,
    "clock_pattern": _seasons.ClockPattern,
    "event_effects": _seasons.EventEffects,
    # The other parts of a model, and its fit
    "box_cox": models.BoxCox,
    "normal_scores": models.NormalScores,
    "quantile_curve": distributions.QuantileCurve,
    "support": distributions.Support,
    "long_run": models.LongRun,
    "spells": models.Spells,
    "adaptive": models.AdaptiveVolatility,
    "garch": models.Garch,
    "outlier_rule": models.OutlierRule,
    "model": models.FittedModel,
    "estimates": models.Estimates,
    "inference": models.Inference,
    "messages": models.Messages,
    "result": models.FitResult,
    "tempered_autoregression": TemperedAutoregression,
    # AutoLongMemory
    "auto_fit": _auto.AutoFit,
    "season_plan": _seasons.SeasonPlan,
    "ranking": _auto.Ranking,
    "positivity": Positivity,
    "ensemble": _auto.Ensemble,
    "running_total": _auto.RunningTotal,
    "naive": _auto.Naive,
    "combination": _auto.Combination,
    "cleaner": _auto.Cleaner,
    "date_variation": _auto.DateVariation,
    "closures": _auto.Closures,
    "peaks": _auto.Peaks,
    "seasonal_times": _auto.SeasonalTimes,
    "surprise": _auto.Surprise,
    "surprise_model": _auto.SurpriseModel,
    "surprise_constants": _auto.SurpriseConstants,
    "forecast_constants": _auto.ForecastConstants,
    "member": _auto.Member,
    "optimism": _auto.Optimism,
    "calibrated_model": _auto.CalibratedModel,
    "shared_ensemble": _auto.SharedEnsemble,
    "shared_model": _auto.SharedModel,
    "common_mean": _auto.CommonMean,
    "spread": _auto.Spread,
    "recent_values": _auto.RecentValues,
    # Joint models
    "cointegration_fit": _joint.CointegrationFit,
    "cointegration_search": _joint.CointegrationSearch,
    "drift": _joint.Drift,
    "peak": _joint.Peak,
    "joint_solution": _joint.Solution,
    "varfima_fit": _joint.VarfimaFit,
}
for _name, _class in _DATACLASSES.items():
    register(_name, _class)
for _name, _class in distributions.LAWS.items():
    register(_name, _class)
for _name in exceptions.__all__:
    _class = getattr(exceptions, _name)
    register(_name, _class, lambda w: {"text": str(w)}, partial(_warning, _class))
register("rows", Rows, build=lambda **fields: Rows(**fields).taken())
register("filter", spectral.Filter, _filter_fields, _filter)
register("dates", pd.DatetimeIndex, _index_fields, _index)
register(
    "series", pd.Series, lambda s: {"data": s.values, "index": s.index, "name": s.name}
)
register(
    "clock", _series.LocalClock, lambda c: {"timeline": c.timeline, "holidays": c.given}
)
register(
    "horizon",
    ForecastingHorizon,
    lambda fh: {"values": fh.to_pandas(), "is_relative": fh.is_relative},
)

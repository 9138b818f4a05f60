"""Read the times and the fitted models of formats 1 to 3."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from sktime_longmem._legacy.formats_1_and_2 import result_as_format_3
from sktime_longmem._saving import Plain, from_plain
from sktime_longmem._seasons import ClockPattern, EventEffects
from sktime_longmem._series import LocalClock, Timeline
from sktime_longmem.distributions import QuantileCurve, Support, Transform
from sktime_longmem.estimation import with_long_run
from sktime_longmem.exceptions import FitWarning
from sktime_longmem.models import (
    Estimates,
    FitResult,
    FittedMean,
    FittedModel,
    FittedTerm,
    History,
    Inference,
    Mean,
    Messages,
    NormalScores,
    OutlierRule,
    SeasonalPattern,
)
from sktime_longmem.spectral import ConditionalSolver, ExactSolver


def read_index(saved: dict[str, Plain]) -> pd.Index:
    """Return an index; one of dates was spelt out."""
    return (
        saved["index"]
        if "index" in saved
        else from_plain({"class": "dates", "fields": saved})
    )


def read_timeline(saved: tuple[Plain, ...]) -> Timeline:
    """Return a timeline from the tuple of its fields."""
    return Timeline(read_index(saved[0]), *saved[1:])


def read_warnings(texts: Iterable[str]) -> list[FitWarning]:
    """Return warnings, which had no kinds."""
    return [FitWarning(text) for text in texts]


def read_calendar(saved: dict[str, Plain] | None) -> list[FittedTerm]:
    """Return the terms that were kept together as a calendar."""
    if saved is None:
        return []
    clock = LocalClock(read_timeline(saved["timeline"]), saved["holidays"])
    patterns = [
        FittedTerm(
            ClockPattern(clock, each["length"], len(each["values"])), each["values"]
        )
        for each in saved["patterns"]
    ]
    effects = [
        FittedTerm(
            EventEffects(clock, e["kind"], e["names"], e["shape"], e["weekend"]),
            e["sizes"],
        )
        for e in saved["effects"]
    ]
    return patterns + effects


def read_mean(saved: dict[str, Plain]) -> FittedMean:
    """Return a mean, which had a field for each kind of term."""
    terms = saved["terms"]
    mean = Mean.of(terms["trend"], terms["names"], terms["sinusoids"])
    trend = [saved["constant"], saved["slope"]][: mean.n_trend]
    fitted = FittedMean.of(mean, saved["origin"], np.append(trend, saved["effects"]))
    if saved["constant"]:  # which a constant series has even with trend="n"
        fitted = fitted.with_constant(saved["constant"])
    penalised = read_calendar(saved.get("calendar"))
    if (pattern := saved["pattern"]) is not None:
        penalised.append(FittedTerm(SeasonalPattern(len(pattern)), np.asarray(pattern)))
    return fitted.with_penalised(penalised)


def _read_transform(saved: dict[str, Plain] | None) -> Transform | None:
    if saved is None or saved["class"] != "normal_scores":
        return from_plain(saved)
    fields = saved["fields"]
    curves = tuple(QuantileCurve(**curve) for curve in fields["curves"])
    return NormalScores(
        curves, Support(**fields["support"]), fields["period"], fields["origin"]
    )


def read_rows(saved: dict[str, Plain] | None, history: History) -> History:
    """Return the rows of a fit, which were saved only if they were not the history."""
    return History(**saved) if saved else history.trimmed()


def read_model(saved: dict[str, Plain], history: History) -> FittedModel:
    """Return a model that was saved beside ``history``."""
    data = read_rows(saved["data"], history)
    rule = OutlierRule(
        saved["outlier_threshold"],
        max_share=0.05,
        left_over=0.03,
        spread_out=0.08,
        noise_left=4.0,
        least_member=0.8,
        min_taps=200,
    )
    return FittedModel(
        data=data,
        mean=read_mean({"origin": data.start} | saved["mean"]),
        spectrum=from_plain(saved["spectrum"]),
        sigma2=saved["sigma2"],
        solver=ExactSolver()
        if saved["burn"] is None
        else ConditionalSolver(saved["burn"]),
        transform=_read_transform(saved.get("transform")),
        outlier_rule=rule,
        volatility=from_plain(saved.get("volatility")),
        law=from_plain(saved.get("law")),
        neighbours=from_plain(saved.get("neighbours")),
    )


def with_scenarios(model: FittedModel) -> FittedModel:
    """Return a model of normal scores with the law of its new series.

    That law was not saved, but found when it was needed. Forecasts did without it, and
    stay as they were.
    """
    if law := with_long_run(model).long_run:
        return model.revised(long_run=replace(law, variance=math.inf))
    return model


def read_result(saved: dict[str, Plain], history: History) -> FitResult:
    """Return a fit that was saved beside ``history``."""
    saved = result_as_format_3(saved)
    messages = saved["messages"]
    return FitResult(
        with_scenarios(read_model(saved["model"], history)),
        Inference(Estimates(**saved["estimates"]), **saved["inference"]),
        Messages(tuple(read_warnings(messages["warnings"])), messages["notes"]),
    )

"""Read a fit of AutoLongMemory in formats 1 to 3."""

import re

import numpy as np

from sktime_longmem._auto import (
    AutoFit,
    CalibratedModel,
    Combination,
    ForecastConstants,
    Member,
    Optimism,
    Ranking,
    RecentValues,
    Row,
    Spread,
)
from sktime_longmem._legacy.ensemble import LegacyEnsemble
from sktime_longmem._legacy.models import (
    read_mean,
    read_model,
    read_result,
    read_rows,
    read_warnings,
    with_scenarios,
)
from sktime_longmem._legacy.ranking import LegacyFit, LegacyRanking
from sktime_longmem._prediction import Positivity
from sktime_longmem._saving import Plain
from sktime_longmem._seasons import SeasonPlan
from sktime_longmem.models import History

# Those formats read their constants from the code, which had these values.
_POSITIVITY = Positivity(n_values=50, correlation=0.975)
_CONSTANTS = ForecastConstants(
    intermittent_share=1 / 3,
    max_stretch=2.0,
    bound_visits=3,
    positivity=_POSITIVITY,
    headroom=3.0,
    scale_span=8,
    slow_factor=8,
    quick_share=0.5,
    slow_share=0.37,
    small_sample_inflation=3,
)
_LEVEL_OPTIMISM, _TREND_OPTIMISM = 0.4, 1.0
# Formats 1 and 2 passed on only these warnings of their best model.
_PASSED_ON = "zero variance|rounding noise|differencing removes"


def _read_member(saved: dict[str, Plain], data: History) -> Member:
    fields = saved["fields"]
    if saved["class"] == "recent":
        rule = RecentValues(
            **fields | {"mean": fields["mean"] and read_mean(fields["mean"])}
        )
        return Member(rule.name, rule)
    model, own = read_model(fields["model"], data), fields["spread"]
    spread = Spread(
        own["ladder"],
        own["unit"],
        own["periods"],
        own["profiles"],
        own["shapes"],
        _CONSTANTS,
    )
    per_step = _LEVEL_OPTIMISM + (_TREND_OPTIMISM if model.mean.slope else 0.0)
    optimism = Optimism(fields["n_params"], per_step, fields["law_period"])
    return Member(fields["name"], CalibratedModel(model, spread), optimism)


def _read_ensemble(saved: dict[str, Plain], history: History) -> LegacyEnsemble:
    model = read_model(saved["pilot"], history)
    combination = Combination(
        members=[_read_member(member, model.data) for member in saved["members"]],
        horizons=saved["ladder"],
        weights=saved["weights"],
        data=model.data,
        widened=saved["widened"],
        constants=_CONSTANTS,
    )
    return LegacyEnsemble(
        combination,
        outlier_model=model,
        scenarios=with_scenarios(read_model(saved["scenarios"], model.data)),
        start=saved["start"],
        steps_from=saved["steps_from"],
        length=saved["length"],
    )


def _read_ranking(
    saved: dict[str, Plain], rows: list[Row], history: History
) -> Ranking:
    results = [read_result(each, history) for each in saved["members"]]
    weights = np.asarray(saved["weights"])
    positivity = _POSITIVITY if saved.get("floored") else None
    if "model" in rows[0]:
        return Ranking(rows, results, weights, positivity)
    screen = saved.get("screen") and read_result(saved["screen"], history)
    return LegacyRanking(rows, results, weights, positivity, screen)


def read_auto_fit(saved: dict[str, Plain], history: History) -> AutoFit:
    """Return a fit of format 3."""
    return LegacyFit(
        read_rows(saved["data"], history),
        SeasonPlan(*saved["seasons"]),
        saved["ensemble"] and _read_ensemble(saved["ensemble"], history),
        _read_ranking(saved, saved["rows"], history) if "rows" in saved else None,
        read_warnings(saved["warnings"]),
    )


def read_earlier_auto_fit(
    saved: dict[str, Plain],
    history: History,
    rows: list[Row],
    periods: list[float] | None,
    sp: Plain,
) -> AutoFit:
    """Return a fit of format 1 or 2, which kept its rows and periods beside it."""
    if periods is None:  # format 1 searched for no seasons
        periods = [] if sp in (None, 1) else [sp]
    ranking = _read_ranking(saved, rows, history)
    best, data = ranking.results[0], ranking.models[0].data
    warnings = [w for w in best.messages.warnings if re.search(_PASSED_ON, str(w))]
    if sp is not None:
        used = {s for row in rows if row["weight"] for s in row.get("sp", ())}
        rivals = sorted(used - {round(s) for s in periods})
        warnings += SeasonPlan(periods, [], [], rivals).warnings(sp, len(data.y))
    return LegacyFit(data, SeasonPlan(periods, [], [], []), None, ranking, warnings)

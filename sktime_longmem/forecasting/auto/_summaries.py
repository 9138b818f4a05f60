"""The summary of AutoLongMemory: what was found, what forecasts, and the ranking."""

from dataclasses import replace

import pandas as pd

from sktime_longmem._auto import AutoFit, Ranking, rows_ranked
from sktime_longmem._legacy.ranking import LegacyRanking
from sktime_longmem._seasons import describe_calendar
from sktime_longmem.forecasting._summary import Summary
from sktime_longmem.forecasting.auto._findings import describe_model, describe_seasons
from sktime_longmem.models import CriterionName

_ROWS_SHOWN, _MEMBERS_SHOWN = 5, 8
_LEAST_WEIGHT = 0.1  # at some step, for a member to be named
_GLOSSARY = {
    "Shared": "A shared member has a spectrum and a spread that the panel has chosen.",
    "Multiscale": "Multiscale adds up a level and seasons that drift at many speeds.",
    "ARFIMA": "ARFIMA is an autoregression with long memory, and SARFIMA adds seasons.",
    "normal scores": "Normal scores are the ranks of the values, on a normal scale.",
}


def _three_steps(members: pd.DataFrame) -> pd.DataFrame:
    """Return the weights at the shortest, a middle and the longest steps."""
    columns = members.columns[[0, members.shape[1] // 2, -1]].unique()
    return members[columns].rename_axis(index=None, columns=None)


def _main_members(members: pd.DataFrame) -> pd.DataFrame:
    """Return the members that count. Those that differ only in details are added up."""
    table = _three_steps(members)
    table = table.groupby([name.split(":")[0] for name in table.index]).sum()
    table = table.loc[table.mean(axis=1).sort_values(ascending=False).index]
    counts = table.max(axis=1) >= min(_LEAST_WEIGHT, table.max().min())
    shown = table[counts].copy()
    if not counts.all():
        shown.loc["Others"] = table[~counts].sum()
    return shown.round(2)


def _leaders(ranking: Ranking, criterion: CriterionName) -> pd.DataFrame:
    board = pd.DataFrame(ranking.rows).set_index("model").rename_axis(None)
    top = board.loc[board["failure"] == "", [criterion, "plausibility"]]
    return top.head(_ROWS_SHOWN).round(3)


def forecast_summary(fit: AutoFit, found: list[str], members: pd.DataFrame) -> Summary:
    """Return what was ``found``, and the members that count."""
    shown = _main_members(members)
    return Summary(
        "AutoLongMemory",
        facts={},
        table=pd.DataFrame(),
        warnings=[*map(str, fit.warnings)],
        notes=[],
        findings=[describe_seasons(fit.seasons.confirmed), *found],
        members=shown,
        legend=" ".join(v for k, v in _GLOSSARY.items() if k in " ".join(shown.index)),
    )


def with_ranking(
    summary: Summary, fit: AutoFit, best: Summary, criterion: CriterionName
) -> Summary:
    """Return a `forecast_summary`, followed by the ranking and its ``best`` model."""
    assert fit.ranking
    ranking, (seasons, *found) = fit.ranking, summary.findings or []
    notes, n = best.notes, fit.data.n_seen
    if (count := rows_ranked(fit.data, fit.seasons.whole).n_seen) < n:
        notes = [
            f"The ranking is of the latest {count:,} values, but its first model is "
            f"fitted to all {n:,}, so their criteria differ.",
            *notes,
        ]
    return replace(
        best,
        title=summary.title,
        findings=[
            seasons,
            *describe_model(ranking.rows[0], ranking.results[0]),
            *found,
        ],
        members=summary.members,
        legend=summary.legend,
        heading=f"The ranking of {len(ranking.rows)} models, led by {best.title}",
        leaderboard=_leaders(ranking, criterion),
        warnings=list(dict.fromkeys([*summary.warnings, *best.warnings])),
        notes=notes,
    )


def legacy_summary(
    fit: AutoFit,
    best: Summary,
    criterion: CriterionName,
    members: pd.DataFrame,
    steps: list[object],
) -> Summary:
    """Return the summary that a fit of formats 1 to 3 had, with any recent step."""
    assert fit.ranking
    ranking = fit.ranking
    title = f"AutoLongMemory, best of {len(ranking.rows)}: {best.title}"
    if isinstance(ranking, LegacyRanking):
        fields = ranking.summary_fields(fit, criterion, best.notes)
        return replace(best, title=title, **fields)
    found = describe_model(ranking.rows[0], ranking.results[0])
    if ranking.models[0].sigma2:
        found.insert(0, describe_seasons(fit.seasons.confirmed))
    found += describe_calendar(fit.ensemble.mean.terms) if fit.ensemble else []
    found += [f"The step at {time} is taken for a new level." for time in steps]
    table = _three_steps(members)
    shown = table.head(_MEMBERS_SHOWN).copy()
    if (n_more := len(table) - _MEMBERS_SHOWN) > 0:
        shown.loc[f"{n_more} more"] = table.tail(n_more).sum()
    return replace(
        best,
        title=title,
        findings=found,
        leaderboard=_leaders(ranking, criterion),
        members=shown.round(2),
        warnings=list(dict.fromkeys([*map(str, fit.warnings), *best.warnings])),
    )

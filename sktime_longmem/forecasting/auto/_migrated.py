"""Fits from formats 1 and 2, which forecast with a mixture of their leaderboard.

Their conditional rows lean on priors and fixed patterns, which no constructor takes.
"""

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from sktime_longmem.estimation import CSS, with_outlier_threshold, with_standard_errors
from sktime_longmem.forecasting._spectral import SpectralForecaster
from sktime_longmem.forecasting._summary import Summary
from sktime_longmem.forecasting.auto._fit import AutoFit, Description
from sktime_longmem.forecasting.auto._rows import Row, from_row
from sktime_longmem.models import FitResult, Memory

_MAX_HARMONICS = 50  # that stand for a fixed pattern
_ROWS_SHOWN = 5


def migrated_state(saved: dict[str, Any], attributes: dict[str, Any]) -> dict[str, Any]:
    """Return a fit as `AutoFit.to_plain` has it, moving parts out of ``attributes``."""
    seasons = attributes.pop("_seasons", None)
    if "screen" not in saved:  # format 1 searched for no seasons
        seasons = [s for s in [attributes["sp"]] if s not in (None, 1)]
    defaults = {"data": None, "ensemble": None, "screen": None, "floored": False}
    parts = {"seasons": (seasons, [], [], []), "rows": attributes.pop("_board")}
    return defaults | saved | parts | {"warnings": None}


def rival_seasons(fit: AutoFit, description: Description) -> list[int]:
    """Return the seasons with weight that were not asked for."""
    used = {s for row in description.rows if row["weight"] for s in row.get("sp", ())}
    return sorted(used - {round(s) for s in fit.seasons.confirmed})


def nearest_forecaster(
    description: Description, sp: float | None, method: Any, **settings: Any
) -> tuple[SpectralForecaster, FitResult]:
    """Return the forecaster that is most like the first row, and that row's fit."""
    row, result = dict(description.rows[0]), description.results[0]
    transform, period = result.model.transform, row.get("profile", 0)
    row["box_cox"] = transform.box_cox if transform else math.nan
    harmonics = range(1, min(period // 2, _MAX_HARMONICS) + 1)
    row["sinusoids"] = [*row["sinusoids"], *(period / j for j in harmonics)]
    if row["family"] == "sarfima":
        row["P"] = int(f"sar1[{row['sp'][0]}]" in result.params)
        row["Q"] = int(f"sma1[{row['sp'][0]}]" in result.params)
        settings["method"] = CSS("huber")
    if row["family"] == "robust_arfima" and "d" not in result.inference.restart:
        settings["d"] = 0
    is_conditional = row["family"] in ("sarfima", "robust_arfima")
    best = from_row(row, sp, method).set_params(**settings)
    if is_conditional and result.model.sigma2:
        memory = Memory(best.build_family(), row["p"], row["q"])
        result = with_standard_errors(memory, result)
    return best, with_outlier_threshold(result) if best.outliers else result


def _terms(row: Row) -> str:
    """Describe the mean and the transform of a row."""
    text = row["trend"]
    if row["sinusoids"]:
        text += f"+{len(row['sinusoids'])} sin"
    if row.get("profile"):
        text += f"+{row['profile']} fix"
    power = row.get("box_cox", math.nan)
    if math.isnan(power):
        return text
    return f"{text} ^{power:g}" if power else f"{text} log"


def migrated_summary(
    best: Summary, fit: AutoFit, description: Description, criterion: str
) -> Summary:
    """Return the summary as it was when the model was saved."""
    board = pd.DataFrame(description.rows)
    is_first = (board.index < _ROWS_SHOWN) & (board["failure"] == "")
    top = board[(board["weight"] > 0) | is_first]
    columns = ["family", "p", "q", criterion, "plausibility", "recent_error", "weight"]
    shown = top[[column for column in columns if column in top]].round(3)
    shown.insert(3, "terms", [_terms(description.rows[rank]) for rank in top.index])
    title = f"AutoLongMemory, best of {len(board)}: {best.title}"
    summary = replace(best, title=title, leaderboard=shown)
    if not description.floored:  # format 1
        return summary
    notes = best.notes
    if seasons := fit.seasons.confirmed:
        notes = [f"Seasons: {', '.join(f'{s:g}' for s in seasons)}.", *notes]
    return replace(summary, warnings=[*map(str, fit.warnings)], notes=notes)

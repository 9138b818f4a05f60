"""What each command asks of the library."""

import argparse
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter

import sktime_longmem
from sktime_longmem import diagnostics
from sktime_longmem._common import check_integer, check_number
from sktime_longmem._seasons import find_seasons
from sktime_longmem._series import infer_timeline
from sktime_longmem.cli._arguments import MODELS
from sktime_longmem.models import History
from sktime_longmem.spectral import MAX_HORIZON

_MODEL_FLAGS = ["p", "q", "d", "sp", "method", "innovations"]
_MODEL_FLAGS += ["box_cox", "outliers", "volatility", "noise", "integrated"]


class Outcome(NamedTuple):
    """Text to print, a table to save, and a function that draws on new axes."""

    text: str
    table: pd.DataFrame
    draw: Callable[[], Any]


def _season(y: pd.Series) -> list[int]:
    """Return the seasons of a SARFIMA: those of the index, or else of the data."""
    timeline, positions = infer_timeline(y.index)
    values = History.empty().merged(positions, y.to_numpy(float)).y
    shortest = [s for s in timeline.seasons()[:1] if 2 * s <= len(values)]
    if seasons := shortest or find_seasons(values):
        return seasons
    raise ValueError(
        "--model sarfima needs a season, but y shows none. Give it with --sp."
    )


def _model(y: pd.Series, options: argparse.Namespace) -> Any:
    check_integer("--horizon", options.horizon, 1, MAX_HORIZON)
    check_number("--coverage", options.coverage, 0, 1, strict=True)
    cls = getattr(sktime_longmem, MODELS[options.model])
    settings = {}
    for flag in _MODEL_FLAGS:
        if getattr(options, flag) is not None:
            known = [n for n in (flag, f"max_{flag}") if n in cls.get_param_names()]
            if not known:
                raise ValueError(
                    f"--{flag.replace('_', '-')} does not apply to --model "
                    f"{options.model}. Leave it out, or name another model."
                )
            settings[known[0]] = getattr(options, flag)
    if options.model == "sarfima" and "sp" not in settings:
        settings["sp"] = _season(y)
    if len(settings.get("sp", ())) == 1:
        settings["sp"] = settings["sp"][0]
    if settings.get("box_cox") == "none":
        settings["box_cox"] = None
    return cls(**settings)


def forecast(y: pd.Series, options: argparse.Namespace) -> Outcome:
    """Fit and forecast."""
    model = _model(y, options).fit(y, fh=options.horizon)
    table = model.predict_interval(coverage=options.coverage).droplevel([0, 1], axis=1)
    table.insert(0, "forecast", model.predict())
    table = table.rename_axis("time").reset_index()
    # Enough digits to show the interval, however large the level.
    width = (table["upper"] - table["lower"]).min()
    ratio = table["forecast"].abs().max() / width if width > 0 else 1.0
    digits = min(3 + len(f"{ratio:.0f}"), 15)
    shown = table.to_string(
        index=False, col_space=10, float_format=lambda v: f"{v:#.{digits}g}".rstrip(".")
    )
    title = f"Forecast with {100 * options.coverage:g}% intervals"

    def draw() -> Any:
        from sktime_longmem.plotting import plot_forecast

        return plot_forecast(model, y, options.horizon, coverage=options.coverage)

    return Outcome(f"{model.summary()}\n\n{title}\n{shown}", table, draw)


def identify(y: pd.Series, options: argparse.Namespace) -> Outcome:
    """Describe the series."""
    report = diagnostics.identify(y, options.p, options.q)
    table = report.to_frame().reset_index()
    return Outcome(str(report), table, lambda: report.plot()[0])


def backtest(y: pd.Series, options: argparse.Namespace) -> Outcome:
    """Forecast from the last cutoffs."""
    model = _model(y, options)
    room = len(y) - options.horizon - 5
    if room < 1:
        raise ValueError(
            f"Too few points: {len(y)} leave no room for --horizon {options.horizon}."
        )
    usual = max(min(len(y) // 5, 100, room), 1)
    folds = check_integer(
        "--folds", usual if options.folds is None else options.folds, 1, room
    )
    first = len(y) - options.horizon - folds + 1
    fh = list(range(1, options.horizon + 1))
    cv = ExpandingWindowSplitter(fh, first)
    if options.window is not None:
        window = check_integer("--window", options.window, 5, first)
        y = y.iloc[first - window :]
        cv = SlidingWindowSplitter(fh, window)
        model.set_params(max_history=window)
    result = diagnostics.backtest(
        model,
        y,
        cv,
        refit=check_integer("--refit", options.refit, 0),
        coverage=options.coverage,
        progress=sys.stderr.isatty(),
    )
    table = result.forecasts[
        ["time", "forecast", "lower", "upper", "actual", "cutoff", "horizon"]
    ]
    return Outcome(str(result), table, result.plot)

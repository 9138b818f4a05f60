"""What each command asks of the library, for one series."""

import argparse
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

import pandas as pd
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter
from sktime.split.base import BaseSplitter

from sktime_longmem import diagnostics
from sktime_longmem._common import check_integer
from sktime_longmem.cli._models import build_model
from sktime_longmem.diagnostics import Backtest

BACKTEST_COLUMNS = ["time", "forecast", "lower", "upper", "actual", "cutoff", "horizon"]
DEFAULT_HORIZON = 10


class Outcome(NamedTuple):
    """A table to save, and functions that give the text and draw on some axes."""

    table: pd.DataFrame
    text: Callable[[], str]
    draw: Callable[[Any], Any]


def plots() -> ModuleType:
    """Return the plotting package."""
    from sktime_longmem import plotting  # which needs matplotlib

    return plotting


def _without_future(y: pd.Series, X: pd.DataFrame | None) -> tuple[pd.Series, int]:
    """Drop the last rows, which only give future regressors, and count them."""
    if X is None or y.isna().all():
        return y, 0
    past = y.loc[: y.last_valid_index()]
    return past, len(y) - len(past)


def refuse_without_future(
    horizon: int, available: int, options: argparse.Namespace
) -> None:
    """Raise unless the regressors reach as far as the horizon."""
    if set(options.regressors) - set(options.past_only or []) and horizon > available:
        raise ValueError(
            f"The regressors go {available} steps past the last value, but {horizon} "
            "are needed. Add rows that have regressors and an empty value."
        )


def _as_text(table: pd.DataFrame) -> str:
    """Return forecasts with enough digits to show the intervals at any level."""
    width = (table["upper"] - table["lower"]).min()
    ratio = table["forecast"].abs().max() / width if width > 0 else 1.0
    digits = min(3 + len(f"{ratio:.0f}"), 15)
    return table.to_string(
        index=False,
        col_space=10,
        float_format=lambda v: f"{v:#.{digits}g}".rstrip("."),
    )


def forecast(
    y: pd.Series, X: pd.DataFrame | None, options: argparse.Namespace
) -> Outcome:
    """Fit and forecast."""
    y, available = _without_future(y, X)
    horizon = options.horizon or available or DEFAULT_HORIZON
    refuse_without_future(horizon, available, options)
    model = build_model(y, X, options).fit(y, X, fh=horizon)
    table = model.predict_interval(X=X, coverage=options.coverage)
    table = table.droplevel([0, 1], axis=1)
    table.insert(0, "forecast", model.predict(X=X))
    table = table.rename_axis("time").reset_index()
    title = f"Forecast with {100 * options.coverage:g}% intervals"
    return Outcome(
        table,
        lambda: f"{model.summary()}\n\n{title}\n{_as_text(table)}",
        lambda ax: plots().plot_forecast(
            model, y, horizon, X, coverage=options.coverage, ax=ax
        ),
    )


def identify(
    y: pd.Series, X: pd.DataFrame | None, options: argparse.Namespace
) -> Outcome:
    """Describe the series."""
    report = diagnostics.identify(y, options.p, options.q)
    table = report.to_frame().reset_index()
    return Outcome(table, report.as_text, lambda ax: report.plot(ax)[0])


def splitter(n: int, options: argparse.Namespace) -> tuple[BaseSplitter, int]:
    """Return the folds at the end of ``n`` times, and the row that they start from."""
    horizon = options.horizon or 1
    room = n - horizon - 5
    if room < 1:
        raise ValueError(f"Too few points: {n} leave no room for --horizon {horizon}.")
    usual = max(min(n // 5, 100, room), 1)
    folds = check_integer(
        "--folds", usual if options.folds is None else options.folds, 1, room
    )
    first = n - horizon - folds + 1
    fh = list(range(1, horizon + 1))
    if options.window is None:
        return ExpandingWindowSplitter(fh, first), 0
    window = check_integer("--window", options.window, 5, first)
    return SlidingWindowSplitter(fh, window), first - window


def backtest_of(
    y: pd.Series, X: pd.DataFrame | None, options: argparse.Namespace, **more: Any
) -> Backtest:
    """Return the backtest from the last cutoffs of a series."""
    y, _ = _without_future(y, X)
    model = build_model(y, X, options).set_params(max_history=options.window)
    cv, first = splitter(len(y), options)
    return diagnostics.backtest(
        model,
        y.iloc[first:],
        cv,
        X,
        refit=options.refit,
        coverage=options.coverage,
        **more,
    )


def backtest(
    y: pd.Series, X: pd.DataFrame | None, options: argparse.Namespace
) -> Outcome:
    """Forecast from the last cutoffs."""
    result = backtest_of(
        y,
        X,
        options,
        backend=None if options.jobs == 1 else "loky",
        backend_params={"n_jobs": options.jobs},
        progress=sys.stderr.isatty(),
    )
    return Outcome(result.forecasts[BACKTEST_COLUMNS], result.as_text, result.plot)


def paths_table(paths: pd.DataFrame) -> pd.DataFrame:
    """Return a column of each path as one long table."""
    paths = paths.rename_axis("time").rename(columns=lambda number: number + 1)
    return paths.melt(ignore_index=False).reset_index()[["path", "time", "value"]]


def simulate(
    y: pd.Series, X: pd.DataFrame | None, options: argparse.Namespace
) -> Outcome:
    """Fit, and make new series or future paths."""
    y, available = _without_future(y, X)
    refuse_without_future(options.horizon or 0, available, options)
    model = build_model(y, X, options).fit(y, X)
    paths = model.simulate(
        options.length,
        fh=options.horizon,
        X=X,
        size=options.paths,
        random_state=options.seed,
    )
    table = paths_table(paths)

    def text() -> str:
        both = {"data": y.describe(), "simulated": table["value"].describe()}
        shown = pd.DataFrame(both).drop("count").to_string(float_format="{:.5g}".format)
        title = f"{options.paths:,} paths of {len(paths):,} steps; --output saves them"
        return f"{model.summary()}\n\n{title}\n{shown}"

    return Outcome(table, text, lambda ax: plots().draw_paths(y, paths, ax))


def decompose(
    y: pd.Series, X: pd.DataFrame | None, options: argparse.Namespace
) -> Outcome:
    """Split the series into its parts."""
    y, available = _without_future(y, X)
    refuse_without_future(options.horizon or 0, available, options)
    model = build_model(y, X, options).fit(y, X)
    parts = model.decompose()
    if options.horizon:
        parts = pd.concat([parts, model.decompose(options.horizon, X)])
    return Outcome(
        parts.rename_axis("time").reset_index(),
        lambda: str(model.summary()),
        lambda ax: plots().plot_components(model, options.horizon, X, ax=ax)[0],
    )

"""Run a command on all series as a whole, through a `PanelForecaster`."""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
from sktime.transformations.hierarchical.aggregate import Aggregator

from sktime_longmem import diagnostics
from sktime_longmem._series import TOTAL, Layout, joined_label
from sktime_longmem.cli import _commands
from sktime_longmem.cli._commands import Outcome
from sktime_longmem.cli._inputs import Data
from sktime_longmem.cli._many import draw_each, long_outcome, stacked
from sktime_longmem.cli._models import build_model
from sktime_longmem.forecasting import PanelForecaster


def _without_future(
    y: pd.DataFrame, X: pd.DataFrame | None
) -> tuple[pd.DataFrame, int]:
    """Drop the last times, which only give future regressors, and count them."""
    times = y.index.get_level_values(-1)
    if X is None or y.isna().all(axis=None):
        return y, 0
    is_past = times <= times[y.notna().any(axis=1)].max()
    return y[is_past], times[~is_past].nunique()


def _regressors_of_totals(X: pd.DataFrame, rows: pd.Index) -> pd.DataFrame:
    """Return X with rows for the totals: the mean of numbers, or the first text."""
    rules = {
        k: "mean" if pd.api.types.is_numeric_dtype(v) else "first" for k, v in X.items()
    }
    found = {}
    for row in rows:
        labels = tuple(label for label in row if label != TOTAL)
        parts = X.xs(labels, level=[*range(len(labels))]) if labels else X
        found[row] = parts.groupby(level=-1).agg(rules)
    return pd.concat(found, names=X.index.names)


def _with_totals(
    y: pd.DataFrame, X: pd.DataFrame | None
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return a table with several label columns as a hierarchy, the widest first."""
    if y.index.nlevels < 3:
        return y, X
    y = Aggregator().fit_transform(y)
    rows = y.index.droplevel(-1).unique()
    return y, None if X is None else _regressors_of_totals(X, rows)


def _by_series(y: pd.DataFrame, table: pd.DataFrame) -> dict[Any, pd.DataFrame]:
    """Take apart a result that has the layout of ``y``, with any inner columns."""
    layout, found = Layout.of(y), {}
    for row, column in layout.keys:
        own = table if row is None else table.loc[row]
        found[joined_label(row, column)] = own if column is None else own[column]
    return found


def _drawn(
    y: pd.DataFrame,
    draw: Callable[[pd.Series, Any, Any], Any],
    tables: dict[Any, pd.DataFrame],
    ax: Any,
) -> Any:
    series = _by_series(y, y)
    return draw_each(
        [*tables],
        lambda k, one: draw(pd.DataFrame(series[k]).iloc[:, 0], tables[k], one),
        ax,
    )


def _forecast(
    model: PanelForecaster,
    y: pd.DataFrame,
    X: pd.DataFrame | None,
    options: argparse.Namespace,
) -> tuple[dict[Any, pd.DataFrame], Callable[[Any], Any]]:
    points = _by_series(y, model.predict(options.horizon, X))
    limits = _by_series(y, model.predict_interval(options.horizon, X, options.coverage))
    tables = {}
    for label, own in limits.items():
        tables[label] = own.set_axis(["lower", "upper"], axis=1).rename_axis("time")
        tables[label].insert(0, "forecast", points[label].to_numpy().ravel())

    def draw(series: pd.Series, table: pd.DataFrame, ax: Any) -> Any:
        return _commands.plots().draw_forecast(series, table, options.coverage, ax)

    rows = {label: table.reset_index() for label, table in tables.items()}
    return rows, partial(_drawn, y, draw, tables)


def _simulate(
    model: PanelForecaster,
    y: pd.DataFrame,
    X: pd.DataFrame | None,
    options: argparse.Namespace,
) -> tuple[dict[Any, pd.DataFrame], Callable[[Any], Any]]:
    arguments = {"fh": options.horizon, "X": X, "size": options.paths}
    paths = _by_series(
        y, model.simulate(options.length, random_state=options.seed, **arguments)
    )
    rows = {label: _commands.paths_table(own) for label, own in paths.items()}
    return rows, partial(
        _drawn, y, lambda *each: _commands.plots().draw_paths(*each), paths
    )


def run_together(data: Data, options: argparse.Namespace) -> Outcome:
    """Return the outcome of a command for the panel as a whole."""
    if not data.names:
        raise ValueError(
            "--together needs several series. Give a long table, --all-columns or "
            "--column more than once."
        )
    y, available = _without_future(data.y, data.X)
    y, X = _with_totals(y, data.X)
    longest = max(data.series.values(), key=lambda each: each[0].count())
    inner = build_model(*longest, options)
    inner.set_params(max_history=getattr(options, "window", None))
    model = PanelForecaster(inner, progress=sys.stderr.isatty())
    backend, jobs = None if options.jobs == 1 else "loky", {"n_jobs": options.jobs}
    if options.command == "backtest":
        times = y.index.get_level_values(-1).unique().sort_values()
        cv, first = _commands.splitter(len(times), options)
        result = diagnostics.backtest(
            model,
            y[y.index.get_level_values(-1) >= times[first]],
            cv,
            X,
            refit=options.refit,
            coverage=options.coverage,
            backend=backend,
            backend_params=jobs,
            progress=sys.stderr.isatty(),
        )
        assert isinstance(result, diagnostics.PanelBacktest)
        rows = {
            k: result[k].forecasts[_commands.BACKTEST_COLUMNS]
            for k in result.by_series.index
        }
        draw = partial(draw_each, [*rows], lambda label, one: result[label].plot(one))
        return Outcome(stacked(rows, data.names), result.as_text, draw)

    if options.command == "forecast":
        options.horizon = options.horizon or available or _commands.DEFAULT_HORIZON
    _commands.refuse_without_future(options.horizon or 0, available, options)
    model.set_config(**{"backend:parallel": backend, "backend:parallel:params": jobs})
    work = _forecast if options.command == "forecast" else _simulate
    tables, picture = work(model.fit(y, X), y, X, options)
    return long_outcome(tables, data.names, picture)

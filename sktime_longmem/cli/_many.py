"""Run a command for each of many series, and stack their tables."""

import argparse
import copy
import sys
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sktime_longmem._sktime import Runner, run_each_series
from sktime_longmem._warnings import held_warnings
from sktime_longmem.cli import _commands
from sktime_longmem.cli._commands import Outcome
from sktime_longmem.cli._inputs import Data
from sktime_longmem.diagnostics import pool, usual_change

_ROWS_SHOWN = 30
_SERIES_DRAWN = 4


def _table(
    y: pd.Series, X: pd.DataFrame | None, options: argparse.Namespace
) -> pd.DataFrame:
    return getattr(_commands, options.command)(y, X, options).table


def _backtest(
    y: pd.Series, X: pd.DataFrame | None, options: argparse.Namespace
) -> tuple[pd.DataFrame, float]:
    forecasts = _commands.backtest_of(y, X, options, progress=False).forecasts
    return forecasts, usual_change(y, forecasts)


def _for_one(options: argparse.Namespace, seed: int | None) -> argparse.Namespace:
    own = copy.copy(options)
    own.jobs, own.seed = 1, seed
    return own


def stacked(tables: dict[Hashable, pd.DataFrame], names: list[str]) -> pd.DataFrame:
    """Return one long table, with the labels in its first columns."""
    table = pd.concat(tables.values(), ignore_index=True)
    if "noise" in table:  # a series may lack a season that another has
        table = table[[*table.columns.drop("noise"), "noise"]].fillna(0.0)
    rows = np.repeat(np.arange(len(tables)), list(map(len, tables.values())))
    labels = pd.Index(list(tables))[rows].to_frame(index=False)
    return pd.concat([labels.set_axis(names, axis=1), table], axis=1)


def draw_each(
    labels: list[Hashable], draw: Callable[[Hashable, Any], object], ax: Any
) -> Any:
    """Draw the first few series, one below another."""
    from sktime_longmem.plotting import literal, panel

    first = labels[:_SERIES_DRAWN]
    grid = panel(ax, len(first), 1)
    for label, one in zip(first, grid, strict=True):
        draw(label, one)
        one.set_title(literal(label), loc="right")
    return grid[0]


def long_outcome(
    tables: dict[Hashable, pd.DataFrame], names: list[str], draw: Callable[[Any], Any]
) -> Outcome:
    """Return the outcome that stacks a table for each series."""
    table = stacked(tables, names)
    title = f"{len(tables):,} series in {len(table):,} rows; --output saves them all"
    show = partial(table.to_string, index=False, max_rows=_ROWS_SHOWN)
    return Outcome(table, lambda: f"{title}\n{show()}", draw)


def run_many(data: Data, options: argparse.Namespace) -> Outcome:
    """Return the outcome of a command for all series."""
    if options.command == "identify":
        raise ValueError(
            f"identify describes one series, but there are {len(data.series):,}. Pick "
            "one with --label or --column."
        )
    # With one seed for all, their paths would move together.
    seeds = np.random.default_rng(getattr(options, "seed", 0))
    arguments = {
        label: (y, X, _for_one(options, int(seeds.integers(2**63))))
        for label, (y, X) in data.series.items()
    }
    backend = None if options.jobs == 1 else "loky"
    runner = Runner(backend, {"n_jobs": options.jobs}, sys.stderr.isatty())
    work = _backtest if options.command == "backtest" else _table
    jobs = {label: partial(work, *each) for label, each in arguments.items()}
    results, failures = run_each_series(runner, jobs, options.command.title())

    def draw_one(label: Hashable, ax: Any) -> None:
        with held_warnings():  # they have been given
            getattr(_commands, options.command)(*arguments[label]).draw(ax)

    draw = partial(draw_each, [*results], draw_one)
    if options.command == "backtest":
        pooled = pool(results, data.names, failures, options.coverage)
        columns = _commands.BACKTEST_COLUMNS
        tables = {label: rows[columns] for label, (rows, _) in results.items()}
        return Outcome(stacked(tables, data.names), pooled.as_text, draw)
    return long_outcome(results, data.names, draw)

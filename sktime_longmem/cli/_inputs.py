"""The series and regressors that the arguments pick from the file."""

import argparse
from collections.abc import Hashable
from typing import NamedTuple

import pandas as pd

from sktime_longmem._series import Layout, joined_label
from sktime_longmem.cli._files import input_source
from sktime_longmem.datasets import Records, Settings, load_nile_minima


class Data(NamedTuple):
    """Each series with its regressors, by label; ``names`` is empty if there is one.

    ``y`` and ``X`` hold the same as two tables.
    """

    series: dict[Hashable, tuple[pd.Series, pd.DataFrame | None]]
    names: list[str]
    y: pd.DataFrame
    X: pd.DataFrame | None


def _in_zone(table: pd.DataFrame, zone: str) -> pd.DataFrame:
    times = table.index.get_level_values(-1)
    if getattr(times, "tz", None) is None:
        raise ValueError(
            "--time-zone converts times that have an offset, such as UTC. These have "
            "none, and so count as local already. Leave it out."
        )
    try:
        return table.tz_convert(zone, level=-1 if table.index.nlevels > 1 else None)
    except (KeyError, OSError):
        raise ValueError(
            f"--time-zone {zone!r} is unknown. Give a name such as Europe/Paris."
        ) from None


def regressor_names(options: argparse.Namespace) -> list[str]:
    """Return those of --regressors, and then any others of --past-only."""
    known = getattr(options, "regressors", [])
    past_only = getattr(options, "past_only", None) or []
    return known + [name for name in past_only if name not in known]


def read_data(options: argparse.Namespace) -> Data:
    """Read the file, or else the Nile minima."""
    settings = Settings(*(getattr(options, name) for name in Settings._fields))
    regressors = regressor_names(options)
    choices = [options.column, options.all_columns, options.label, regressors]
    source = input_source(options.file)
    if source is None:
        if options.dayfirst is not None or any(
            [*settings, *choices, options.time_zone]
        ):
            raise ValueError(
                "The options for reading a file need a FILE, or - for standard input."
            )
        nile = load_nile_minima()
        return Data({(): (nile, None)}, [], nile.to_frame(), None)
    if options.all_columns and options.column:
        raise ValueError("Give --column or --all-columns, not both.")

    wanted = None if options.all_columns else options.column
    records, columns = Records.of_targets(
        source, settings, wanted, options.label, regressors
    )
    if len(set(columns)) < len(columns):
        raise ValueError("A column is named twice, as values or regressors. Drop one.")
    if getattr(options, "together", False):
        records = records.as_hierarchy(columns)
    count = len(columns) - len(regressors)
    table = records.frame_with_categories(columns, count)
    if options.time_zone:
        table = _in_zone(table, options.time_zone)
    y, X = table.iloc[:, :count], table.iloc[:, count:] if regressors else None
    if count == 1 and y.index.nlevels == 1:
        name = records.table.names[columns[0]] or None
        return Data({(): (y.iloc[:, 0].rename(name), X)}, [], y, X)
    layout = Layout.of(y)
    parts = zip(layout.keys, layout.split(y), layout.regressors(X), strict=True)
    series = {joined_label(*key): (one.iloc[:, 0], own) for key, one, own in parts}
    return Data(series, [name or "series" for name in layout.labels.names], y, X)

"""The forecaster that the arguments describe."""

import argparse
from collections.abc import Hashable
from typing import Any

import pandas as pd
from sktime.forecasting.base import BaseForecaster

import sktime_longmem
from sktime_longmem._seasons import find_seasons
from sktime_longmem._series import infer_timeline
from sktime_longmem.cli._arguments import MODELS
from sktime_longmem.cli._inputs import regressor_names
from sktime_longmem.models import History

_FLAGS = ["p", "q", "d", "sp", "P", "D", "Q", "method", "innovations", "trend"]
_FLAGS += ["box_cox", "outliers", "volatility", "noise", "integrated"]
_FLAGS += ["holidays", "marginal", "point", "response"]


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


def model_settings(options: argparse.Namespace) -> dict[str, Any]:
    """Return the model's arguments, or raise if a flag does not apply to it."""
    parameters = getattr(sktime_longmem, MODELS[options.model]).get_param_names()
    if getattr(options, "past_only", None) and "past_only" not in parameters:
        raise ValueError(f"--past-only does not apply to --model {options.model}.")
    settings = {}
    for flag in _FLAGS:
        if (value := getattr(options, flag, None)) is not None:
            known = [name for name in (flag, f"max_{flag}") if name in parameters]
            if not known:
                raise ValueError(
                    f"--{flag.replace('_', '-')} does not apply to --model "
                    f"{options.model}. Leave it out, or name another model."
                )
            settings[known[0]] = value
    if settings.get("box_cox") == "none":
        settings["box_cox"] = None
    return settings


def past_only_columns(
    X: pd.DataFrame | None, options: argparse.Namespace
) -> list[Hashable]:
    """Return the columns of the regressors that --past-only names."""
    names = getattr(options, "past_only", None) or []
    return (
        []
        if X is None
        else [X.columns[regressor_names(options).index(name)] for name in names]
    )


def build_model(
    y: pd.Series, X: pd.DataFrame | None, options: argparse.Namespace
) -> BaseForecaster:
    """Return the forecaster for a series."""
    settings = model_settings(options)
    if past_only := past_only_columns(X, options):
        settings["past_only"] = past_only
    if options.model == "sarfima" and "sp" not in settings:
        settings["sp"] = _season(y)
    for name, value in settings.items():
        if isinstance(value, list) and len(value) == 1:
            settings[name] = value[0]
    return getattr(sktime_longmem, MODELS[options.model])(**settings)

"""The `Summary` of one spectral fit."""

import re
from collections.abc import Mapping

import pandas as pd
from numpy.typing import ArrayLike

from sktime_longmem._seasons import describe_calendar, holiday_sizes
from sktime_longmem.distributions import PointName
from sktime_longmem.estimation import normal_limits, pvalues
from sktime_longmem.forecasting._summary import Summary
from sktime_longmem.models import FitResult, FittedMean, VolatilityModel
from sktime_longmem.spectral import MAX_GAPS


def limits_table(result: FitResult, limits: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """Return confidence limits with a row for every parameter."""
    table = pd.DataFrame(limits, ["lower", "upper"], dtype=float).T
    return table.reindex(list(result.params))


def _facts(result: FitResult) -> dict[str, str]:
    model = result.model
    missing = len(model.data.y) - model.data.n_seen
    facts = {
        "Observations": f"{model.data.n_seen}",
        "Missing": f"{missing}",
        "Differences": f"{model.spectrum.n_diffuse}",
        "Converged": "yes" if result.inference.converged else "no",
    }
    if model.solver.is_conditional or missing <= MAX_GAPS:
        facts["Log-likelihood"] = f"{result.loglik:.2f}"
        facts |= {name.upper(): f"{v:.2f}" for name, v in result.criteria.items()}
    return facts


def _table(result: FitResult) -> pd.DataFrame:
    values, errors = pd.Series(result.params), pd.Series(result.estimates.stderr)
    limits = limits_table(result, normal_limits(result, 0.05))
    columns = {
        "estimate": values,
        "std. error": errors,
        "z": values / errors,
        "p": pd.Series(pvalues(result)),
        "lower 95%": limits["lower"],
        "upper 95%": limits["upper"],
    }
    return pd.DataFrame(columns)


def _blocks(result: FitResult, volatility: VolatilityModel) -> dict[str, list[str]]:
    """Return the names of each part's parameters, under its title."""
    names_in = result.estimates.names_in
    blocks = {
        "Mean": names_in("mean"),
        "Memory": names_in("memory"),
        f"Volatility: {volatility.title}": names_in("variance", "volatility"),
        "Law: Student's t": names_in("law"),
    }
    return {title: rows for title, rows in blocks.items() if rows}


def _notes(
    result: FitResult, about_data: list[str], *, robust: bool, point: PointName
) -> list[str]:
    model = result.model
    notes = []
    if model.law is not None and not result.estimates.names_in("law"):
        law = re.sub(r"-?\d+\.\d+", lambda m: f"{float(m[0]):.4g}", repr(model.law))
        notes.append(f"Innovations: {law}. The likelihood is the Gaussian one.")
    notes += result.messages.notes
    if model.transform:
        notes.append(
            f"{model.transform.describe()}. The parameters are on that scale; "
            "forecasts are on the data's, and predict gives their "
            f"{'mean' if point == 'mean' else 'median'}."
        )
        if model.transform.sets_marginal_law:
            notes.append("The criteria do not count that law's own parameters.")
    notes += about_data
    notes += describe_calendar(model.mean.terms)
    if model.solver.is_conditional:
        notes.append("The likelihood is conditional on the start of the series.")
    if result.inference.likelihood == "restricted":
        notes.append("The likelihood is restricted: it compares only at equal terms.")
    if robust:
        notes.append("Standard errors are robust to a changing variance.")
    return notes


def summarise(
    result: FitResult,
    title: str,
    volatility: VolatilityModel | None,
    about_data: list[str],
    *,
    robust: bool,
    point: PointName,
) -> Summary:
    """Describe a fit; ``about_data`` holds notes on its outliers and its calendar."""
    blocks = None
    if volatility and volatility.has_likelihood:
        blocks = _blocks(result, volatility)
    return Summary(
        title,
        _facts(result),
        _table(result),
        [str(warning) for warning in result.messages.warnings],
        _notes(result, about_data, robust=robust, point=point),
        blocks=blocks,
    )


def holiday_effects(mean: FittedMean) -> pd.Series:
    """Return the effect of each holiday, and of the days around that have one."""
    return pd.Series(holiday_sizes(mean.terms), dtype=float, name="effect")

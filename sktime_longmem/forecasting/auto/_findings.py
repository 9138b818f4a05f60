"""What AutoLongMemory has found, in plain words."""

from collections.abc import Callable

import numpy as np

from sktime_longmem._auto import Findings, Row
from sktime_longmem._common import Array
from sktime_longmem.distributions import law_name
from sktime_longmem.estimation import normal_limits
from sktime_longmem.models import FitResult

_SKEWED, _HEAVY = 0.5, 1.0  # the skewness and the excess kurtosis that are worth a word


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def describe_seasons(periods: list[float]) -> str:
    """Return a sentence on the seasons that stand out."""
    if not periods:
        return "No season was found."
    return f"The series repeats every {_listed([f'{s:.5g}' for s in periods])} steps."


def _exponent(result: FitResult, name: str) -> str:
    text = f"{name} = {result.params[name]:.2f}"
    low, high = normal_limits(result, 0.05).get(name, (np.nan, np.nan))
    return text if np.isnan(low) else f"{text} (95% interval {low:.2f} to {high:.2f})"


def _memory(row: Row, result: FitResult) -> str:
    if row["family"] == "arma":
        return "A short memory describes it best, with d = 0."
    if row["family"] == "arima":
        return "A whole difference describes it best, with d = 1."
    names = [
        name
        for name in result.inference.estimates.names_in("memory")
        if name[0] in "dD"
    ]
    exponents = _listed([_exponent(result, name) for name in names[:3]])
    if "lam" in result.params:
        lags = 1 / max(result.params["lam"], 1e-12)
        return f"Its memory has {exponents}, and fades after about {lags:.0f} steps."
    if row["family"] not in ("arfima", "robust_arfima"):
        return f"Its memory has {exponents}."
    low = normal_limits(result, 0.05).get("d", [np.nan])[0]
    if low > 0 and result.params["d"] < 0.5:
        return f"It has long memory, with {exponents}."
    if low > 0:
        return f"It has long memory and wanders without a fixed mean, with {exponents}."
    return f"Long memory is not established: {exponents}."


def _tails(result: FitResult) -> str:
    e = result.model.residuals(scaled=True)
    z = (e - e.mean()) / (e.std() or 1.0)
    skewness, kurtosis = np.mean(z**3), np.mean(z**4) - 3
    traits = []
    if kurtosis > _HEAVY:
        traits.append(f"have heavy tails (excess kurtosis {kurtosis:.1f})")
    if abs(skewness) > _SKEWED:
        side = "upwards" if skewness > 0 else "downwards"
        traits.append(f"are skewed {side} (skewness {skewness:.1f})")
    if traits:
        return f"Its errors {_listed(traits)}."
    if law_name(result.model.law) == "normal":
        return "Its errors are close to normal."
    return "Its errors are not quite normal."


def describe_model(row: Row, result: FitResult) -> list[str]:
    """Return sentences on the trend, the memory and the tails of a ranked model."""
    if not result.model.sigma2:
        return ["The series has no noise."]
    trend = ["It has a linear trend."] if row["trend"] == "ct" else []
    return [*trend, _memory(row, result), _tails(result)]


def describe_findings(found: Findings, label: Callable[[int], object]) -> list[str]:
    """Return sentences on the structure of a series, and on its surprises."""
    sentences = []
    if found.is_total:
        sentences.append("It has never fallen, so its increments are forecast.")
    if found.is_counted:
        sentences.append("Its values are whole numbers, and so are its quantiles.")
    subject = "Its increment" if found.is_total else "It"
    if found.closed_share:
        sentences.append(
            f"{subject} is 0 at fixed times of the season, which are "
            f"{found.closed_share:.0%} of all, and is forecast to be 0 there."
        )
    if found.peak_share:
        sentences.append(
            "A sharp peak or dip recurs at a fixed time of the season, and is expected "
            "again."
        )
    if found.launch is not None:
        sentences.append(
            f"{subject} was constant before {label(found.launch)}, so the forecast "
            "learns from the values since."
        )
    for change, chance in found.changes:
        sentences.append(
            f"{subject} {'rose' if change.size > 0 else 'fell'} to a new level at "
            f"{label(change.start)}, which holds at the next step with a chance of "
            f"{min(chance, 0.99):.0%}."
        )
    if count := len(found.outliers):
        outliers = "One outlier is" if count == 1 else f"{count:,} outliers are"
        sentences.append(f"{outliers} discounted; see outliers_.")
    return sentences


def step_ranges(horizons: Array) -> list[str]:
    """Return a label for the steps that are nearest to each horizon."""
    lasts = np.sqrt(horizons[:-1] * horizons[1:]).astype(int)
    firsts = np.append(1, lasts + 1)
    labels = [
        f"{a}-{b}" if b > a else f"{a}" for a, b in zip(firsts, lasts, strict=False)
    ]
    return [*labels, f"{firsts[-1]}+"]

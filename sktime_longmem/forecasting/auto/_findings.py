"""What AutoLongMemory has found, in plain words."""

import numpy as np
import pandas as pd

from sktime_longmem._auto import Row
from sktime_longmem._common import Array
from sktime_longmem.distributions import law_name
from sktime_longmem.estimation import normal_limits
from sktime_longmem.models import FitResult

_SKEWED, _HEAVY = 0.5, 1.0  # the skewness and the excess kurtosis that are worth a word
_MEMBERS_SHOWN = 8


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _seasons(periods: list[float]) -> str:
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


def findings(periods: list[float], row: Row, result: FitResult) -> list[str]:
    """Return sentences on the seasons, the memory and the tails."""
    if not result.model.sigma2:
        return ["The series has no noise."]
    sentences = [_seasons(periods)]
    if row["trend"] == "ct":
        sentences.append("It has a linear trend.")
    return [*sentences, _memory(row, result), _tails(result)]


def step_ranges(horizons: Array) -> list[str]:
    """Return a label for the steps that are nearest to each horizon."""
    lasts = np.sqrt(horizons[:-1] * horizons[1:]).astype(int)
    firsts = np.append(1, lasts + 1)
    labels = [
        f"{a}-{b}" if b > a else f"{a}" for a, b in zip(firsts, lasts, strict=False)
    ]
    return [*labels, f"{firsts[-1]}+"]


def main_members(members: pd.DataFrame) -> pd.DataFrame:
    """Return the first members, at the shortest, a middle and the longest steps."""
    columns = members.columns[[0, members.shape[1] // 2, -1]].unique()
    shown = members[columns].head(_MEMBERS_SHOWN)
    if (n_more := len(members) - _MEMBERS_SHOWN) > 0:
        shown.loc[f"{n_more} more"] = members[columns].tail(n_more).sum()
    return shown.round(2)

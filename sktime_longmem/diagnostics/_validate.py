"""Check a fitted model by its residuals."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster
from tqdm import tqdm

from sktime_longmem._common import (
    Array,
    Seed,
    as_list,
    check_choice,
    check_integer,
    make_rng,
)
from sktime_longmem.diagnostics._goodness import TESTS, goodness_of_fit
from sktime_longmem.diagnostics._report import Report
from sktime_longmem.diagnostics._whiteness import (
    cumulative_periodogram,
    ljung_box,
    turning_points,
)
from sktime_longmem.distributions import LAWS, FittableLaw, Law, LawName
from sktime_longmem.forecasting import UnivariateForecaster

if TYPE_CHECKING:  # matplotlib is optional
    from matplotlib.axes import Axes

_CLUSTERED = 0.01  # the least p-value over several lags, below which squares correlate
_CANDIDATES = tuple(name for name in LAWS if name != "empirical")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Validation(Report):
    """The result of `validate`, which describes its attributes."""

    _titles: ClassVar[dict[str, str]] = {
        "ljung_box": "Ljung-Box tests of the residuals and their squares",
        "randomness": "Other tests of independence",
        "law_pvalues": "Goodness of fit: Monte Carlo p-values",
    }

    ljung_box: pd.DataFrame
    randomness: pd.DataFrame
    law_pvalues: pd.DataFrame
    law_statistics: pd.DataFrame
    laws: Mapping[str, Law]
    residuals: Array

    def to_frame(self) -> pd.DataFrame:
        """Return the statistic and p-value of every test, one row for each."""
        rows = {}
        for prefix, test in ("", "Ljung-Box"), ("squares_", "Ljung-Box of squares"):
            for lag, row in self.ljung_box.iterrows():
                rows[f"{test}, lag {lag}"] = (
                    row[f"{prefix}statistic"],
                    row[f"{prefix}pvalue"],
                )
        rows |= {name: tuple(row) for name, row in self.randomness.iterrows()}
        for law, row in self.law_statistics.iterrows():
            for test, statistic in row.items():
                rows[f"{test}, {law}"] = statistic, self.law_pvalues.loc[law, test]
        return pd.DataFrame(rows, ["statistic", "pvalue"]).T.rename_axis("test")

    def plot(self, ax: "Axes | None" = None) -> Array:
        """Draw the residuals, their quantiles against each law, and correlations.

        Parameters
        ----------
        ax : matplotlib Axes, or four of them, optional
            Where to draw.

        Returns
        -------
        ndarray of matplotlib Axes
        """
        from sktime_longmem.plotting import draw_residuals

        laws = self.laws or {"normal": LAWS["normal"].fit(self.residuals)}
        return draw_residuals(self.residuals, laws, ax)


def _innermost(fitted: BaseForecaster) -> UnivariateForecaster:
    """Return our model inside a pipeline, a tuner or a plug-in."""
    if isinstance(fitted, BaseForecaster):
        fitted.check_is_fitted()
    inner = fitted
    while inner is not None and not isinstance(inner, UnivariateForecaster):
        inner = getattr(inner, "best_forecaster_", None) or getattr(
            inner, "forecaster_", None
        )
    if inner is None:
        raise TypeError(
            "validate needs a fitted forecaster of one series from sktime_longmem, "
            f"alone or in a pipeline; got {type(fitted).__name__}."
        )
    return inner


def validate(
    fitted: BaseForecaster,
    lags: Sequence[int] | None = None,
    laws: LawName | Sequence[LawName] = _CANDIDATES,
    *,
    n_resamples: int = 99,
    n_jobs: int | None = None,
    progress: bool = True,
    random_state: Seed = 0,
) -> Validation:
    """Test whether a model's residuals are independent, and which law they follow.

    Small p-values speak against the model, or against the law.

    Parameters
    ----------
    fitted : forecaster
        One of ours, fitted, alone or in a pipeline or a tuner.
    lags : list of int, optional
        For the Ljung-Box tests; by default 5, 10, 20 and 50, as the length allows.
    laws : list of str, default=("normal", "t", "stable", "nig", "tempered_stable")
        The candidates. Up to 2,000 values, each simulated sample is fitted anew, which
        takes up to a second for the two stable laws. Pass ``()`` to skip these tests.
    n_resamples : int, default=99
        The most samples to simulate for each law.
    n_jobs : int, optional
        Number of joblib workers; -1 for all cores.
    progress : bool, default=True
        Show a progress bar on standard error.
    random_state : int, Generator, RandomState or None, default=0
        Seed.

    Returns
    -------
    Validation
        Print it, or call ``plot()`` or ``to_frame()``. Its DataFrames are
        ``ljung_box``, ``randomness`` (turning points, cumulative periodogram),
        ``law_statistics`` and ``law_pvalues``. ``laws`` has the fitted laws by name,
        and ``residuals`` the one-step errors, scaled to equal variance.

    References
    ----------
    .. [1] K. Burnecki and G. Sikora, "Identification and validation of stable
       ARFIMA processes with application to UMTS data", 2017, section 4.

    Examples
    --------
    >>> from sktime_longmem import ARFIMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.diagnostics import validate
    >>> model = ARFIMA().fit(load_nile_minima())
    >>> report = validate(model, laws=["normal"], progress=False)
    >>> bool(report.ljung_box["pvalue"].min() > 0.05)
    True
    """
    model = _innermost(fitted)
    model._check_single_fit()
    e, slopes = model._residuals()
    if len(e) < 20 or np.ptp(e) == 0:
        raise ValueError(f"validate needs 20 residuals that vary; got {len(e)}.")
    if lags is None:
        lags = [lag for lag in (5, 10, 20, 50) if lag <= len(e) / 4]
    lags = sorted(
        {
            check_integer("Each of lags", k, 1, len(e) // 2 - 1)
            for k in np.ravel(lags).tolist()
        }
    )
    laws = as_list(laws)
    for name in laws:
        check_choice("Each of laws", name, _CANDIDATES)
    count = check_integer("n_resamples", n_resamples, 19)
    rng = make_rng(random_state)

    z = (e - e.mean()) / np.abs(e - e.mean()).max()
    randomness = {
        "turning points": turning_points(z, slopes),
        "cumulative periodogram": cumulative_periodogram(z, slopes, rng),
    }
    fits: dict[str, FittableLaw] = {}
    results, notes = {}, []
    with tqdm(
        desc="Laws", total=count * len(laws), disable=not (progress and laws)
    ) as bar:
        for name in laws:
            try:
                fits[name] = LAWS[name].fit(e)
                results[name] = goodness_of_fit(e, fits[name], count, rng, n_jobs, bar)
            except ValueError as error:
                results[name] = (np.full(len(TESTS), math.nan),) * 2
                notes.append(f"{name}: {error}")
    statistics, pvalues = (
        pd.DataFrame([result[i] for result in results.values()], list(results), TESTS)
        for i in (0, 1)
    )
    correlations = ljung_box(z, lags, slopes)
    if correlations["squares_pvalue"].min() < _CLUSTERED:
        advice = ". Use"
        if getattr(model, "volatility", None) is not None:
            advice = " more than modelled. Try another"
        notes.append(
            f"The squared residuals are correlated, so the variance changes{advice} "
            "volatility= ('garch', 'gjr' or 'figarch') in a model such as ARFIMA."
        )
    return Validation(
        ljung_box=correlations,
        randomness=pd.DataFrame(randomness, ["statistic", "pvalue"]).T,
        law_statistics=statistics,
        law_pvalues=pvalues,
        laws=fits,
        residuals=e,
        notes=notes,
    )

"""Automatic choice and combination of models."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from sktime_longmem._common import (
    Array,
    Seed,
    check_choice,
    check_integer,
    check_number,
)
from sktime_longmem._selection import SearchOptions, select
from sktime_longmem._series import by_series, export_result, import_result
from sktime_longmem.distributions import LAWS, law_name
from sktime_longmem.estimation import Estimator, Method, resolve_method
from sktime_longmem.forecasting._cyclic import ARUMA, GARMA, GARTFIMA, TemperedARUMA
from sktime_longmem.forecasting._fractional import ARFIMA, ARTFIMA
from sktime_longmem.forecasting._predictions import PredictiveForecaster
from sktime_longmem.forecasting._spectral import SpectralForecaster
from sktime_longmem.forecasting._summary import Summary
from sktime_longmem.models import CRITERIA, Mean, Memory, Mixture, Specification

# Each family's class, its fixed settings, and its part in the search.
_FAMILIES: dict[str, tuple[type[SpectralForecaster], dict[str, Any], str]] = {
    "arma": (ARFIMA, {"d": 0}, "plain"),
    "arima": (ARFIMA, {"d": 1}, "plain"),
    "arfima": (ARFIMA, {}, "plain"),
    "artfima": (ARTFIMA, {}, "plain"),
    "garma": (GARMA, {}, "cyclic"),
    "gartfima": (GARTFIMA, {}, "cyclic"),
    "aruma": (ARUMA, {"d": [None, None, 0]}, "cyclic"),
    "seasonal_aruma": (ARUMA, {"pooled": True}, "seasonal"),
    "seasonal_tempered_aruma": (TemperedARUMA, {"pooled": True}, "seasonal"),
}
# Higher orders would mimic the cycles, and make their search slow.
_MAX_ORDERS = {"plain": (10, 10), "cyclic": (1, 1), "seasonal": (2, 1)}
_MAX_SEASONAL_MEMORY = 60  # beyond this period, a season has fixed effects only
_CHOICES = {
    "information_criterion": CRITERIA,
    "combine": (True, False),
    "heteroscedastic": (True, False),
    "trend": ("auto", "n", "c", "ct"),
    "innovations": ("auto", *LAWS),
    "parameter_uncertainty": ("auto", True, False),
}
_LONG = 500  # from this length on, parameter uncertainty no longer shows


class AutoLongMemory(PredictiveForecaster):
    """Search the long-memory families and their orders, and combine the best.

    ARMA, ARIMA, `ARFIMA` and `ARTFIMA` are always tried, and the cyclic families
    when the periodogram has a sharp peak. Fixed sinusoids that stand out of the
    noise, such as an undeclared yearly cycle, are offered to every family. All
    candidates are ranked by the exact Gaussian likelihood of the same values.

    Parameters
    ----------
    families : list of str, optional
        Restrict the search to some of "arma", "arima", "arfima", "artfima", "garma",
        "gartfima", "aruma" and, with ``sp``, "seasonal_aruma" and
        "seasonal_tempered_aruma". Sinusoids are then not searched for.
    max_p, max_q : int, default=3, 1
        The highest orders, at most 10. Cyclic families stop at (1, 1) and seasonal
        ones at (2, 1).
    sp : float, optional
        The seasonal period. Fixed seasonal effects are weighed against seasonal
        long memory, and against both together.
    information_criterion : {"aicc", "aic", "bic"}, default="aicc"
        The ranking. Each searched frequency is charged for its search.
    combine : bool, default=True
        Forecast with a mixture of up to 6 candidates, at most 2 from a family,
        weighted by the fourth root of their plausibility. Otherwise use the best.
    method : str or estimator object, default="whittle"
        How each candidate is estimated, as in `ARFIMA`.
    trend : {"auto", "c", "n", "ct"}, default="auto"
        "auto" has a constant, and offers a linear trend if there is a clear one.
    innovations : str, default="auto"
        A law, as in `ARFIMA`. "auto" is "empirical" if at least 100 residuals are
        clearly not normal, and else "normal".
    heteroscedastic : bool, default=True
        Let the width of the intervals follow recent errors and the season, if the
        residuals show that it should.
    parameter_uncertainty : bool or "auto", default="auto"
        Widen forecasts for the error in the estimates; "auto" does so below 500
        values.
    {history}

    Attributes
    ----------
    leaderboard_ : pandas.DataFrame
        One row for each candidate, best first: its terms, log-likelihood, criteria,
        ``plausibility`` (``exp(-(criterion - best) / 2)``), ``weight``, whether an
        estimate is on a ``boundary``, and the reason for any ``failure``.
    best_forecaster_ : forecaster
        The best candidate, fitted.
    params_ : pandas.Series
        Its parameters.

    References
    ----------
    .. [1] F. Sabzikar, A. I. McLeod and M. M. Meerschaert, "Parameter
       estimation for ARTFIMA time series", 2019, Table 1.

    Examples
    --------
    >>> from sktime_longmem import AutoLongMemory
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> model = AutoLongMemory(information_criterion="bic").fit(load_nile_minima())
    >>> model.leaderboard_.loc[0, ["family", "p", "q"]].tolist() == ["arfima", 0, 0]
    True
    >>> model.predict(fh=[1, 10]).round(1).tolist()
    [11.4, 11.6]
    """

    _model: Mixture

    def __init__(
        self,
        families: list[str] | None = None,
        max_p: int = 3,
        max_q: int = 1,
        sp: float | None = None,
        information_criterion: str = "aicc",
        combine: bool = True,
        *,
        method: str | Estimator = "whittle",
        trend: str = "auto",
        innovations: str = "auto",
        heteroscedastic: bool = True,
        parameter_uncertainty: bool | str = "auto",
        max_history: int | None = None,
        random_state: Seed = None,
    ) -> None:
        self._store(locals())

    def _prototype(self, name: str, **settings: Any) -> SpectralForecaster:
        cls, fixed, kind = _FAMILIES[name]
        return cls(
            **fixed, **({"sp": self.sp} if kind == "seasonal" else {}), **settings
        )

    def _family_names(self, n: int, sp: float | None) -> list[str]:
        given = (
            list(_FAMILIES)
            if self.families is None
            else np.ravel(self.families).tolist()
        )
        names = [str(getattr(name, "__name__", name)).lower() for name in given]
        for name in names:
            check_choice("Each of families", name, _FAMILIES)
        seasons = sp is not None and sp <= min(_MAX_SEASONAL_MEMORY, n / 3)
        names = [
            name
            for name in dict.fromkeys(names)
            if seasons or _FAMILIES[name][2] != "seasonal"
        ]
        if not names:
            raise ValueError(
                f"families={self.families!r} leaves nothing to try. The seasonal ones "
                f"need sp, at most {_MAX_SEASONAL_MEMORY}, and three seasons of data."
            )
        return names

    def _specification(self, name: str) -> Specification:
        """Return a family's largest model."""
        most_p, most_q = _MAX_ORDERS[_FAMILIES[name][2]]
        p = min(check_integer("max_p", self.max_p, 0, 10), most_p)
        q = min(check_integer("max_q", self.max_q, 0, 10), most_q)
        trend = "c" if self.trend == "auto" else self.trend
        return Specification(
            memory=Memory(self._prototype(name).build_family(), p, q),
            mean=Mean.checked(trend, self._columns, None),
            volatility="adaptive" if self.heteroscedastic else None,
            law=self.innovations,
        )

    def _estimate(self, *, refit: bool) -> None:
        for name, choices in _CHOICES.items():
            check_choice(name, getattr(self, name), choices)
        sp = None if self.sp in (None, 1) else check_number("sp", self.sp, 2)
        data, uncertain = self._past().trimmed(), self.parameter_uncertainty
        uncertain = len(data.y) < _LONG if uncertain == "auto" else bool(uncertain)
        names = self._family_names(len(data.y), sp)
        self._model, self._board = select(
            {name: self._specification(name) for name in names},
            data,
            Method(resolve_method(self.method), self._seed(), uncertain),
            SearchOptions(
                sp=sp,
                sinusoids=self.families is None,
                trend=self.trend == "auto",
                criterion=self.information_criterion,
                combine=self.combine,
            ),
        )
        self._warn(self._model.members[0].warnings)

    def _is_causal(self) -> bool:
        return super()._is_causal() and self._model.members[0].neighbours is None

    def _residuals(self) -> tuple[Array, Array]:
        return self.best_forecaster_._residuals()

    def _export_model(self) -> dict[str, Any]:
        members = [export_result(m, self._history) for m in self._model.members]
        return {"members": members, "weights": self._model.weights}

    def _import_model(self, model: dict[str, Any]) -> None:
        members = [import_result(state, self._history) for state in model["members"]]
        self._model = Mixture(members, model["weights"])

    @property
    def leaderboard_(self) -> pd.DataFrame:
        """Every candidate, best first."""
        self._check_single_fit()
        return pd.DataFrame(self._board)

    @property
    def params_(self) -> pd.Series | pd.DataFrame:
        """The best candidate's parameters; for a panel, a row a series."""
        return by_series(self, lambda m: m.best_forecaster_.params_)

    @property
    def best_forecaster_(self) -> SpectralForecaster:
        """The best candidate, fitted, with all the data seen so far."""
        self._check_single_fit()
        row, member = self._board[0], self._model.members[0]
        best = self._prototype(
            row["family"],
            p=row["p"],
            q=row["q"],
            method=self.method,
            trend=row["trend"],
            sinusoids=list(row["sinusoids"]) or None,
            innovations=law_name(member.law),
            heteroscedastic=self.heteroscedastic,
            parameter_uncertainty=member.neighbours is not None,
            max_history=self.max_history,
            random_state=self.random_state,
        )
        self._share_data_with(best)
        best._model = member
        return best

    def summary(self) -> Summary:
        """Describe the best candidate and the top of the leaderboard.

        Returns
        -------
        Summary
            Print it, show it in a notebook, or call ``as_text()`` or ``as_html()``.
        """
        board = self.leaderboard_
        top = board[
            (board["weight"] > 0) | (board.index < 5) & (board["failure"] == "")
        ]
        shown = top[
            ["family", "p", "q", self.information_criterion, "plausibility", "weight"]
        ].round(3)
        shown.insert(
            3,
            "terms",
            top["trend"] + [f"+{len(s)} sin" * bool(s) for s in top["sinusoids"]],
        )
        summary = self.best_forecaster_.summary()
        title = f"AutoLongMemory, best of {len(board)}: {summary.title}"
        return dataclasses.replace(summary, title=title, leaderboard=shown)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [
            {"families": ["arma", "arfima"], "max_p": 1, "max_q": 0},
            {
                "families": ["artfima"],
                "max_p": 0,
                "max_q": 0,
                "sp": 4,
                "combine": False,
            },
        ]

"""Automatic choice and combination of models."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from sktime_longmem._common import (
    Array,
    Seed,
    check_choice,
    check_integer,
    check_number,
)
from sktime_longmem._prediction import Combination, Member, ModelMember
from sktime_longmem._selection import (
    Mixture,
    SearchOptions,
    find_seasons,
    is_sharp,
    rival_seasons,
    select,
)
from sktime_longmem._series import by_series, export_result, import_result
from sktime_longmem.distributions import LAWS, law_name
from sktime_longmem.estimation import (
    CSS,
    Estimator,
    Method,
    resolve_method,
    with_outlier_threshold,
    with_standard_errors,
)
from sktime_longmem.forecasting._base import PredictiveForecaster
from sktime_longmem.forecasting._cyclic import ARUMA, GARMA, GARTFIMA, TemperedARUMA
from sktime_longmem.forecasting._fractional import ARFIMA, ARTFIMA
from sktime_longmem.forecasting._screening import (
    check_range,
    outlier_series,
    screening_warnings,
)
from sktime_longmem.forecasting._seasonal import SARFIMA
from sktime_longmem.forecasting._spectral import SpectralForecaster
from sktime_longmem.forecasting._summary import Summary
from sktime_longmem.models import (
    CRITERIA,
    MAX_PERIOD,
    MAX_SEASONS,
    AdaptiveModel,
    FitResult,
    FittedModel,
    Fractional,
    History,
    Mean,
    Memory,
    Specification,
    check_box_cox,
)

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
# Beside seasonal conditional candidates, the others earn weight only at low orders.
_BESIDE_SEASONS = {"plain": (1, 1), "seasonal": (1, 0)}
# Beside a season, seasonal ARUMAs and a search for sinusoids pay from this length.
_LONG_ENOUGH = 300
_MANY_SEASONS = 100  # the same, in seasons, if the season was not declared
_MAX_SEASONAL_MEMORY = 60  # longer seasons are left to the conditional candidates
_RANKED_GAPS = 1000  # with more, exact likelihoods would take most of the time
_MAX_HARMONICS = 50  # that stand for a fixed profile in best_forecaster_
# The only warnings of a candidate that also hold for the combination.
_OWN_WARNINGS = "zero variance|rounding noise|differencing removes"
_CHOICES = {
    "information_criterion": CRITERIA,
    "combine": (True, False),
    "outliers": ("auto", True, False),
    "heteroscedastic": (True, False),
    "trend": ("auto", "n", "c", "ct"),
    "innovations": ("auto", *LAWS),
    "parameter_uncertainty": ("auto", True, False),
}
_LONG = 500  # from this length on, parameter uncertainty no longer shows


def _terms(row: dict[str, Any]) -> str:
    """Describe the mean and the transform of a row of the leaderboard."""
    terms = [row["trend"], *[f"{len(row['sinusoids'])} sin"] * bool(row["sinusoids"])]
    terms += [f"{row.get('profile')} fix"] * bool(row.get("profile"))
    power = row.get("box_cox", math.nan)
    return "+".join(terms) + (
        "" if math.isnan(power) else f" ^{power:g}" if power else " log"
    )


class AutoLongMemory(PredictiveForecaster):
    """Search the long-memory families and their orders, and combine the best.

    It finds the seasons, and fits robust `SARFIMA` models with and without a
    transform. Unless seasons dominate, it also searches ARMA, ARIMA, `ARFIMA`,
    `ARTFIMA` and the cyclic families by their exact likelihood. The candidates that
    have forecast best lately make up the forecast. ``predict`` gives its mean or, if
    a member has a transform, its median.

    Parameters
    ----------
    families : list of str, optional
        Restrict the search to some of "arma", "arima", "arfima", "artfima", "garma",
        "gartfima", "aruma" and, with ``sp``, "seasonal_aruma",
        "seasonal_tempered_aruma" and "sarfima". Sinusoids are then not searched for,
        nor seasons and powers without "sarfima".
    max_p, max_q : int, default=3, 1
        The highest orders, at most 10. Cyclic families stop at (1, 1) and seasonal
        ones at (2, 1).
    sp : float or list of float, optional
        The seasonal periods; 1 for none. By default they are taken from the index
        and confirmed in the data, or else searched for.
    information_criterion : {"aicc", "aic", "bic"}, default="aicc"
        The order of the leaderboard. Each searched frequency is charged for its search.
    combine : bool, default=True
        Forecast with a mixture of up to 14 candidates, weighted by their recent
        errors. Otherwise use the first on the leaderboard.
    method : str or estimator object, default="whittle"
        How the likelihood search estimates its candidates, as in `ARFIMA`.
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
    box_cox : float, "auto" or None, default="auto"
        A power for all candidates. "auto" tries the logarithm beside the levels, or
        the square root if there are zeros.
    outliers : bool or "auto", default="auto"
        Treat additive outliers as missing; "auto" does so with gross ones only.
    {point}

    Attributes
    ----------
    leaderboard_ : pandas.DataFrame
        One row for each candidate, best first: its terms, log-likelihood, criteria,
        ``plausibility`` (``exp(-(criterion - best) / 2)``), ``recent_error`` (the
        mean absolute error of its latest forecasts), ``weight``, whether an
        estimate is on a ``boundary``, and the reason for any ``failure``.
    best_forecaster_ : forecaster
        The best candidate, fitted.
    params_ : pandas.Series
        Its parameters.
    box_cox_ : float or None
        Its power.
    sp_ : list
        The seasonal periods that were used.
    outliers_ : pandas.Series
        The size of each outlier, by time.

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
    [11.3, 11.5]
    """

    _fitted: Mixture
    _seasons: list[float]
    box_cox: float | str | None

    def __init__(
        self,
        families: list[str] | None = None,
        max_p: int = 3,
        max_q: int = 1,
        sp: float | Sequence[float] | None = None,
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
        box_cox: float | str | None = "auto",
        outliers: bool | str = "auto",
        point: str = "auto",
    ) -> None:
        self._store(locals())

    def _prototype(self, name: str, **settings: Any) -> SpectralForecaster:
        cls, fixed, kind = _FAMILIES[name]
        if kind == "seasonal":
            settings["sp"] = self._seasons[0]
        return cls(**fixed, **settings)

    def _given_families(self) -> list[str]:
        given = (
            [*_FAMILIES, "sarfima"]
            if self.families is None
            else np.ravel(self.families).tolist()
        )
        names = [str(getattr(name, "__name__", name)).lower() for name in given]
        for name in names:
            check_choice("Each of families", name, [*_FAMILIES, "sarfima"])
        return list(dict.fromkeys(names))

    def _choose_seasons(self, data: History) -> list[float]:
        if self.sp is None:
            wanted = "sarfima" in self._given_families()
            return (
                [*find_seasons(data.y, self._observations.timeline.seasons())]
                if wanted
                else []
            )
        given = [
            check_number("Each of sp", s, 2)
            for s in np.ravel(self.sp).tolist()
            if s != 1
        ]
        if len(given) > MAX_SEASONS:
            raise ValueError(
                f"sp takes at most {MAX_SEASONS} periods; got {self.sp!r}."
            )
        return sorted({s if s % 1 else int(s) for s in given})

    def _is_seasonal(self, data: History, seasons: list[int]) -> bool:
        # One line that a search has found may as well be a cycle.
        return bool(seasons and (self.sp is not None or is_sharp(data.y, seasons)))

    def _is_thorough(self, data: History, seasons: list[int]) -> bool:
        """Return whether the costlier parts of the likelihood search are worth it."""
        if not self._is_seasonal(data, seasons):
            return True
        return len(data.y) >= (
            _MANY_SEASONS * seasons[0] if self.sp is None else _LONG_ENOUGH
        )

    def _likelihood_search(
        self, data: History, options: SearchOptions
    ) -> dict[str, Memory]:
        """Return the families to search by likelihood, at their highest orders."""
        n, seasons, limits = len(data.y), options.seasons, dict(_MAX_ORDERS)
        if self.families is None and self._is_seasonal(data, seasons):
            limits = dict(_BESIDE_SEASONS if len(seasons) == 1 else {})
            if not options.sinusoids:
                # The plain families then only help where the season may be absent.
                limits.pop("seasonal", None)
                if options.conditional and seasons[0] in find_seasons(data.y, seasons):
                    return {}

        if not self._seasons or self._seasons[0] > min(_MAX_SEASONAL_MEMORY, n / 3):
            limits.pop("seasonal", None)
        if options.conditional and np.isnan(data.y).sum() > _RANKED_GAPS:
            return {}
        found = {}
        for name in self._given_families():
            if name in _FAMILIES and (most := limits.get(_FAMILIES[name][2])):
                p, q = np.minimum(options.orders, most).tolist()
                found[name] = Memory(self._prototype(name).build_family(), p, q)
        return found

    def _options(self, data: History) -> SearchOptions:
        n, sp = len(data.y), self._seasons[0] if self._seasons else None
        # A conditional fit needs one season to start, and more to learn from.
        seasons = sorted(
            {round(s) for s in self._seasons if s <= min(n / 2, MAX_PERIOD)}
        )
        conditional = "sarfima" in self._given_families()
        return SearchOptions(
            sp=None if conditional and sp and sp > _MAX_SEASONAL_MEMORY else sp,
            seasons=seasons if conditional else [],
            rivals=rival_seasons(data.y, seasons) if conditional else [],
            orders=(
                check_integer("max_p", self.max_p, 0, 10),
                check_integer("max_q", self.max_q, 0, 10),
            ),
            sinusoids=self.families is None and self._is_thorough(data, seasons),
            trend=self.trend == "auto",
            conditional=conditional,
            outliers=self.outliers,
            criterion=self.information_criterion,
            combine=bool(self.combine),
        )

    def _estimate(self, *, refit: bool) -> None:
        for name, choices in _CHOICES.items():
            check_choice(name, getattr(self, name), choices)
        power = check_box_cox(self.box_cox)
        check_range(power, self._past(), self._observations)
        data, uncertain = self._past().trimmed(), self.parameter_uncertainty
        uncertain = len(data.y) < _LONG if uncertain == "auto" else bool(uncertain)
        self._seasons = self._choose_seasons(data)
        options = self._options(data)
        base = Specification(
            memory=Memory(Fractional(0.0)),
            mean=Mean.checked(
                self.trend.replace("auto", "c"), self._observations.columns, None
            ),
            transform=power,
            volatility=AdaptiveModel() if self.heteroscedastic else None,
            law=self.innovations,
        )
        specifications = {
            name: replace(base, memory=memory)
            for name, memory in self._likelihood_search(data, options).items()
        }
        if not (specifications or options.conditional):
            raise ValueError(
                f"families={self.families!r} leaves nothing to try. The seasonal ones "
                "need three seasons of data, and the ARUMAs an sp of at most "
                f"{_MAX_SEASONAL_MEMORY}."
            )
        method = Method(resolve_method(self.method), self._seed(), uncertain)
        self._fitted, self._board = select(base, specifications, data, method, options)
        self._warn(self._own_warnings())

    def _own_warnings(self) -> list[str]:
        found = [w for w in self._lead.messages.warnings if re.search(_OWN_WARNINGS, w)]
        if self.sp is not None and (n := len(self._lead.model.data.y)) < 2 * max(
            self._seasons, default=0
        ):
            found.append(
                f"sp={self.sp!r} has a season that {n} values do not show twice, so "
                "the forecast ignores it. Use more data, or leave that period out."
            )
        used = {s for row in self._board if row["weight"] for s in row.get("sp", ())}
        if self.sp is not None and (others := used - {round(s) for s in self._seasons}):
            found.append(
                f"The series repeats every {min(others)} steps more clearly than "
                f"sp={self.sp!r} says, and the forecast allows for that. Check sp, and "
                "whether rows are absent."
            )
        return found

    @property
    def _lead(self) -> FitResult:
        """The fit that speaks for the model."""
        return self._fitted.members[0]

    @property
    def _screen(self) -> FittedModel | None:
        """The model that finds the outliers, if any does."""
        return self._fitted.screen.model if self._fitted.screen else None

    def _member(self) -> Member:
        fitted = self._fitted
        members: list[Member] = [ModelMember(m.model) for m in fitted.members]
        data = self._lead.model.data
        return Combination(members, fitted.weights, data, self._screen, fitted.floored)

    def _record(self) -> tuple[History, bool]:
        data = self._lead.model.data
        stationary = not any(m.model.spectrum.n_diffuse for m in self._fitted.members)
        return self._screen.screened(data) if self._screen else data, stationary

    def _review(self) -> None:
        past, seen = self._past(), self._observations
        check_range(check_box_cox(self.box_cox), past, seen)
        models = [member.model for member in self._fitted.members]
        self._warn(screening_warnings(models, self._screen, past, seen))

    def _is_causal(self) -> bool:
        exact = all(m.model.neighbours is None for m in self._fitted.members)
        return super()._is_causal() and exact and not self._fitted.screen

    def _residuals(self) -> tuple[Array, Array]:
        return self.best_forecaster_._residuals()

    def _export_fit(self) -> dict[str, Any]:
        members = [
            export_result(m, self._observations.history) for m in self._fitted.members
        ]
        model = self._fitted
        screen = model.screen and export_result(
            model.screen, self._observations.history
        )
        return {
            "members": members,
            "weights": model.weights,
            "screen": screen,
            "floored": model.floored,
        }

    def _import_fit(self, model: dict[str, Any]) -> None:
        members = [
            import_result(state, self._observations.history)
            for state in model["members"]
        ]
        screen = model.get("screen") and import_result(
            model["screen"], self._observations.history
        )
        self._fitted = Mixture(
            members, model["weights"], screen, model.get("floored", False)
        )
        if "screen" not in model:  # format 1 searched for no seasons
            self._seasons = [s for s in [cast(float, self.sp)] if s not in (None, 1)]

    @property
    def sp_(self) -> list[float]:
        """The seasonal periods, given or found."""
        self._check_single_fit()
        return list(self._seasons)

    @property
    def box_cox_(self) -> float | None:
        """The Box-Cox power of the best candidate; None without a transform."""
        self._check_single_fit()
        transform = self._lead.model.transform
        return transform.box_cox if transform else None

    @property
    def outliers_(self) -> pd.Series:
        """The size of each outlier by time: its value less the one expected there."""
        self._check_single_fit()
        return outlier_series(self._screen, self._past(), self._observations)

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
        row, member = self._board[0], self._fitted.members[0]
        profile = row.get("profile", 0)
        harmonics = [
            profile / j for j in range(1, min(profile // 2, _MAX_HARMONICS) + 1)
        ]
        settings = {
            "p": row["p"],
            "q": row["q"],
            "method": CSS("huber") if row["family"] not in _FAMILIES else self.method,
            "trend": row["trend"],
            "sinusoids": [*row["sinusoids"], *harmonics] or None,
            "innovations": law_name(member.model.law),
            "heteroscedastic": self.heteroscedastic,
            "parameter_uncertainty": member.model.neighbours is not None,
            "max_history": self.max_history,
            "random_state": self.random_state,
            "box_cox": self.box_cox_,
            "point": self.point,
        }
        best: SpectralForecaster
        if row["family"] == "sarfima":
            P, Q = (
                int(f"{stem}1[{row['sp'][0]}]" in member.params)
                for stem in ("sar", "sma")
            )
            best = SARFIMA(sp=list(row["sp"]), P=P, Q=Q, **settings)
        elif row["family"] == "robust_arfima":
            best = ARFIMA(d=None if "d" in member.inference.restart else 0, **settings)
        else:
            best = self._prototype(row["family"], **settings)
        if row["family"] not in _FAMILIES and member.model.sigma2:
            memory = Memory(best.build_family(), row["p"], row["q"])
            member = with_standard_errors(memory, member)
        if self._fitted.screen and len(self.outliers_):
            best.outliers = True
            member = with_outlier_threshold(member)
        self._share_data_with(best)
        best._fitted = member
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
        columns = ["family", "p", "q", self.information_criterion, "plausibility"]
        shown = top[
            [*columns, *board.columns.intersection(["recent_error"]), "weight"]
        ].round(3)
        shown.insert(3, "terms", [_terms(self._board[rank]) for rank in top.index])
        summary = self.best_forecaster_.summary()
        title = f"AutoLongMemory, best of {len(board)}: {summary.title}"
        summary = replace(summary, title=title, leaderboard=shown)
        if not self._fitted.floored:  # as it was saved in format 1
            return summary
        notes = [f"Seasons: {', '.join(f'{s:g}' for s in self._seasons)}."] * bool(
            self._seasons
        )
        return replace(
            summary, warnings=self._own_warnings(), notes=notes + summary.notes
        )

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

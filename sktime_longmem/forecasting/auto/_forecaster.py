"""Automatic forecasts, and the models that describe a series best."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from sktime_longmem._combination import combine, screened
from sktime_longmem._common import Array, Seed
from sktime_longmem._prediction import Member
from sktime_longmem._ranking import (
    rank,
)
from sktime_longmem._seasons import (
    CalendarSearch,
)
from sktime_longmem._series import by_series
from sktime_longmem._warnings import held_warnings
from sktime_longmem.distributions import law_name
from sktime_longmem.estimation import Estimator, fit
from sktime_longmem.exceptions import FitFailedWarning
from sktime_longmem.forecasting._attributes import holiday_effects
from sktime_longmem.forecasting._screening import (
    check_range,
    outlier_series,
    screening_warnings,
)
from sktime_longmem.forecasting._spectral import SpectralForecaster
from sktime_longmem.forecasting._summary import Summary
from sktime_longmem.forecasting.auto import _migrated, _settings
from sktime_longmem.forecasting.auto._findings import (
    findings,
    main_members,
    step_ranges,
)
from sktime_longmem.forecasting.auto._fit import AutoFit, Description
from sktime_longmem.forecasting.auto._rows import (
    constructor_call,
    from_row,
)
from sktime_longmem.forecasting.base._forecasts import PredictiveForecaster
from sktime_longmem.models import (
    FitResult,
    FittedModel,
    History,
    check_box_cox,
)

_MAX_LENGTH_FOR_UNCERTAINTY = 500  # beyond it, the error in the estimates does not show
_ROWS_SHOWN = 5
_FALLBACK = (
    "The ranked models forecast, because the combination could not be fitted to this "
    "series. Its reason: {}"
)


class AutoLongMemory(PredictiveForecaster):
    """Forecast any series, and say which long-memory model describes it best.

    The forecast mixes the laws of `Multiscale` on several transforms, of robust
    `SARFIMA` fits and of a few simple rules. Their weights and their spread come from
    their own backtests on this series, for each range of steps. ``predict`` gives the
    median or, where that is 0 or the series is often 0, the mean.

    The description ranks ARMA, ARIMA, `ARFIMA`, `ARTFIMA`, the cyclic families and
    `SARFIMA` by their likelihood. It is made when you first ask for it. If you set
    ``families``, ``combine=False`` or ``innovations``, the ranked models forecast.

    Parameters
    ----------
    families : list of str, optional
        Use only some of "arma", "arima", "arfima", "artfima", "garma", "gartfima",
        "aruma" and, with ``sp``, "seasonal_aruma", "seasonal_tempered_aruma" and
        "sarfima". Sinusoids are then not searched for, nor seasons and powers without
        "sarfima".
    max_p, max_q : int, default=3, 1
        The highest orders, at most 10. Cyclic families stop at (1, 1) and seasonal
        ones at (2, 1).
    sp : float or list of float, optional
        The seasonal periods; 1 for none. By default they are the day, the week and the
        year of the index, or else they are searched for.
    information_criterion : {"aicc", "aic", "bic"}, default="aicc"
        The order of the leaderboard. Each searched frequency is charged for its search.
    combine : bool, default=True
        If False, the first model on the leaderboard forecasts alone.
    method : str or estimator object, default="whittle"
        How the ranking estimates its candidates, as in `ARFIMA`.
    trend : {"auto", "c", "n", "ct"}, default="auto"
        "auto" has a constant, and offers a linear trend if there is a clear one.
    innovations : str, default="auto"
        A law, as in `ARFIMA`. With "auto", a described model has the empirical law if
        at least 100 residuals are clearly not normal, and else the normal one.
    heteroscedastic : bool, default=True
        Let the width of the intervals follow recent errors and the season.
    parameter_uncertainty : bool or "auto", default="auto"
        Widen forecasts for the error in the estimates. With "auto", a described model
        does so below 500 values.
    {history}
    box_cox : float, "auto" or None, default="auto"
        A power for all models. "auto" tries the levels, the logarithm (the square root
        if there are zeros) and, in the forecast, normal scores.
    outliers : bool or "auto", default="auto"
        Treat additive outliers as missing; "auto" does so with gross ones only.
    {holidays}
    point : {"auto", "mean", "median"}, default="auto"
        What ``predict`` gives. Means add up over times and series.

    Attributes
    ----------
    members_ : pandas.DataFrame
        The weights of what forecasts: a row for each member, and a column for each
        range of steps.
    leaderboard_ : pandas.DataFrame
        One row for each described model, best first: its constructor call (``model``),
        terms, log-likelihood and criteria, its ``plausibility``
        (``exp(-(criterion - best) / 2)``), ``recent_error`` (the mean absolute error of
        its latest forecasts), its ``weight`` among these rows, whether an estimate is
        on a ``boundary``, and the reason for any ``failure``.
    best_forecaster_ : forecaster
        The first of them, fitted.
    params_ : pandas.Series
        Its parameters.
    box_cox_ : float or None
        Its power.
    sp_ : list
        The seasonal periods that were given, or that stand out in the data.
    outliers_ : pandas.Series
        The size of each outlier, by time.
    holiday_effects_ : pandas.Series
        What each holiday adds over a working day.

    References
    ----------
    .. [1] J. M. Bates and C. W. J. Granger, "The combination of forecasts", 1969.
    .. [2] F. Sabzikar, A. I. McLeod and M. M. Meerschaert, "Parameter
       estimation for ARTFIMA time series", 2019, Table 1.

    Examples
    --------
    >>> from sktime_longmem import AutoLongMemory
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> model = AutoLongMemory().fit(load_nile_minima())
    >>> model.predict(fh=[1, 10]).round(1).tolist()
    [11.3, 11.6]
    >>> model.leaderboard_.loc[0, "model"]
    'ARFIMA()'
    """

    _fitted: AutoFit
    families: list[str] | None
    sp: float | Sequence[float] | None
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
        holidays: Any = None,
        point: str = "auto",
    ) -> None:
        self._store(locals())

    def _estimate(self, *, refit: bool) -> None:
        _settings.check_arguments(self)
        check_range(check_box_cox(self.box_cox), self._past(), self._observations)
        data = self._past().trimmed()
        fitted = AutoFit(data, _settings.plan_seasons(self, data.y))
        options = _settings.combination_options(self, fitted.seasons)
        failure = None
        if self.families is None and self.combine and self.innovations == "auto":
            try:
                fitted.ensemble = combine(data, options)
            except ValueError as error:
                failure = str(error)
        if not fitted.ensemble:
            fitted.description = self._describe(fitted)
        fitted.warnings = _settings.warnings(self, fitted, fitted.seasons.rivals)
        if failure and cast(Description, fitted.description).results[0].model.sigma2:
            fitted.warnings.append(FitFailedWarning(_FALLBACK.format(failure)))
        if search := cast(CalendarSearch | None, options.calendar):
            fitted.warnings += search.clock.warnings(data)
        self._fitted = fitted
        self._warn(fitted.warnings)

    def _describe(self, fitted: AutoFit) -> Description:
        """Rank the models, and fit those that are needed as their classes would."""
        shared = _settings.combination_options(self, fitted.seasons)
        clean = screened(fitted.data, shared)
        rows = rank(clean, _settings.ranking_options(self, fitted, shared))
        sp = _settings.first_period(fitted.seasons)
        outliers = clean.n_seen < fitted.data.n_seen
        models = [
            from_row(row, sp, self.method, outliers=outliers, holidays=self.holidays)
            for row in rows
        ]
        rows = [
            {"model": constructor_call(model)} | row | {"outliers": outliers}
            for model, row in zip(models, rows, strict=True)
        ]
        weights = np.array([row["weight"] for row in rows])
        needed = [0] if fitted.ensemble else np.union1d(0, np.flatnonzero(weights))
        results = [self._fit_one(models[i], fitted.data) for i in needed]
        return Description(rows, results, weights[needed])

    def _fit_one(self, model: SpectralForecaster, data: History) -> FitResult:
        uncertain = self.parameter_uncertainty
        if uncertain == "auto":
            uncertain = len(data.y) < _MAX_LENGTH_FOR_UNCERTAINTY
        model.set_params(
            heteroscedastic=self.heteroscedastic,
            parameter_uncertainty=bool(uncertain),
            random_state=self.random_state,
        )
        self._share_data_with(model)
        specification = replace(model._specification(), law=self.innovations)
        with held_warnings(), np.errstate(all="ignore"):
            return fit(specification, data, model._method())

    @property
    def _description(self) -> Description:
        if self._fitted.description is None:
            self._fitted.description = self._describe(self._fitted)
        return self._fitted.description

    @property
    def _lead(self) -> FittedModel:
        """The model that knows the outliers and the calendar."""
        if ensemble := self._fitted.ensemble:
            return ensemble.pilot
        description = self._description
        return (description.screen or description.results[0]).model

    def _member(self) -> Member:
        return self._fitted.ensemble or self._description.mixture()

    def _record(self) -> tuple[History, bool]:
        if ensemble := self._fitted.ensemble:
            return ensemble.scenarios.data, True
        models = [result.model for result in self._description.results]
        stationary = not any(model.spectrum.n_diffuse for model in models)
        return self._lead.screened(models[0].data), stationary

    def _review(self) -> None:
        past, seen = self._past(), self._observations
        check_range(check_box_cox(self.box_cox), past, seen)
        if ensemble := self._fitted.ensemble:
            models = ensemble.models
            past = ensemble.rows_read(past) if past.n_seen else past
        else:
            models = [result.model for result in self._description.results]
        self._warn(screening_warnings(models, self._lead, past, seen))

    def _is_causal(self) -> bool:
        if self._fitted.ensemble or np.isfinite(self._lead.outlier_threshold):
            return False
        exact = all(r.model.neighbours is None for r in self._description.results)
        return super()._is_causal() and exact

    def _residuals(self) -> tuple[Array, Array]:
        return self.best_forecaster_._residuals()

    def _export_fit(self) -> dict[str, Any]:
        return self._fitted.to_plain(self._observations.history)

    def _import_fit(self, saved: dict[str, Any]) -> None:
        is_current = "ensemble" in saved
        if not is_current:
            saved = _migrated.migrated_state(saved, self.__dict__)
        self._fitted = fitted = AutoFit.from_plain(saved, self._observations.history)
        if not is_current and fitted.description:
            fitted.data = fitted.description.results[0].model.data
            rivals = _migrated.rival_seasons(fitted, fitted.description)
            fitted.warnings = _settings.warnings(self, fitted, rivals)

    @property
    def sp_(self) -> list[float]:
        """The seasonal periods, given or found."""
        self._check_single_fit()
        return list(self._fitted.seasons.confirmed)

    @property
    def box_cox_(self) -> float | None:
        """The Box-Cox power of the best described model; None without a transform."""
        self._check_single_fit()
        transform = self._description.results[0].model.transform
        return transform.box_cox if transform else None

    @property
    def outliers_(self) -> pd.Series:
        """The size of each outlier by time: its value less the one expected there."""
        self._check_single_fit()
        return outlier_series(self._lead, self._past(), self._observations)

    @property
    def holiday_effects_(self) -> pd.Series | pd.DataFrame:
        """What each holiday adds over a working day, on the scale of any power."""
        return by_series(self, lambda m: holiday_effects(m._lead.mean.calendar))

    @property
    def members_(self) -> pd.DataFrame:
        """The weight of each member that forecasts, for each range of steps."""
        self._check_single_fit()
        if ensemble := self._fitted.ensemble:
            names = [member.name for member in ensemble.members]
            table = pd.DataFrame(
                ensemble.weights.T, names, step_ranges(ensemble.ladder)
            )
        else:
            board = self.leaderboard_
            names = board["model" if "model" in board else "family"]
            table = pd.DataFrame({"1+": board["weight"].to_numpy()}, names)
        order = np.argsort(-table.mean(axis=1).to_numpy(), kind="stable")
        table = table.iloc[order].rename_axis(index="member", columns="steps")
        return table[table.any(axis=1)]

    @property
    def leaderboard_(self) -> pd.DataFrame:
        """Every described model, best first."""
        self._check_single_fit()
        return pd.DataFrame(self._description.rows)

    @property
    def params_(self) -> pd.Series | pd.DataFrame:
        """The best described model's parameters; for a panel, a row for each series."""
        return by_series(self, lambda m: m.best_forecaster_.params_)

    @property
    def best_forecaster_(self) -> SpectralForecaster:
        """The best described model, fitted, with all the data seen so far."""
        self._check_single_fit()
        description = self._description
        row, result = description.rows[0], description.results[0]
        settings = {
            "innovations": law_name(result.model.law),
            "heteroscedastic": self.heteroscedastic,
            "parameter_uncertainty": result.model.neighbours is not None,
            "max_history": self.max_history,
            "random_state": self.random_state,
            "holidays": self.holidays,
            "point": self.point,
        }
        sp = _settings.first_period(self._fitted.seasons)
        if description.is_migrated:
            settings["outliers"] = bool(len(self.outliers_))
            best, result = _migrated.nearest_forecaster(
                description, sp, self.method, **settings
            )
        else:
            best = from_row(row, sp, self.method, outliers=row["outliers"], **settings)
        self._share_data_with(best)
        best._fitted = result
        return best

    def _summary(self) -> Summary:
        """Say what was found, which models describe it best, and what forecasts."""
        best, description = self.best_forecaster_.summary(), self._description
        criterion = self.information_criterion
        if description.is_migrated:
            return _migrated.migrated_summary(
                best, self._fitted, description, criterion
            )
        board = self.leaderboard_.set_index("model").rename_axis(None)
        top = board.loc[board["failure"] == "", [criterion, "plausibility"]]
        found = findings(self.sp_, description.rows[0], description.results[0])
        if ensemble := self._fitted.ensemble:
            if calendar := ensemble.pilot.mean.calendar:
                found += calendar.describe()
            if step := ensemble.step(self._past()):
                time = self._observations.label(step.position)
                found.append(f"The step at {time} is taken for a new level.")
        return replace(
            best,
            title=f"AutoLongMemory, best of {len(board)}: {best.title}",
            findings=found,
            leaderboard=top.head(_ROWS_SHOWN).round(3),
            members=main_members(self.members_).rename_axis(index=None, columns=None),
            warnings=list(
                dict.fromkeys([*map(str, self._fitted.warnings), *best.warnings])
            ),
        )

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [
            {"max_p": 0, "max_q": 0, "box_cox": None},
            {
                "families": ["artfima"],
                "max_p": 0,
                "max_q": 0,
                "sp": 4,
                "combine": False,
            },
        ]

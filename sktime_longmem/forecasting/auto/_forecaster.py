"""Automatic forecasts, and the models that describe a series best."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from sktime_longmem._auto import (
    AutoFit,
    Ensemble,
    EnsembleOptions,
    Findings,
    Naive,
    RunningTotal,
    decompose_forecast,
    fit_ensemble,
    fit_naive,
    increments,
)
from sktime_longmem._common import Array, Seed
from sktime_longmem._legacy.ranking import LegacyFit
from sktime_longmem._prediction import Simulator
from sktime_longmem._seasons import (
    describe_calendar,
)
from sktime_longmem._series import HolidaySetting
from sktime_longmem._sktime import Container, Horizon
from sktime_longmem.distributions import LawName, PointName
from sktime_longmem.estimation import Estimator, MethodName
from sktime_longmem.exceptions import (
    FitFailedWarning,
)
from sktime_longmem.forecasting._effects import describe_regressors
from sktime_longmem.forecasting._options import PastOnly, ResponseName
from sktime_longmem.forecasting._report import holiday_effects
from sktime_longmem.forecasting._screening import (
    check_range,
    outlier_series,
    outlier_warnings,
    outliers_of,
    screening_warnings,
    transform_warnings,
)
from sktime_longmem.forecasting._summary import Summary
from sktime_longmem.forecasting.auto._findings import (
    describe_findings,
    step_ranges,
)
from sktime_longmem.forecasting.auto._ranked import RankingForecaster
from sktime_longmem.forecasting.auto._settings import FitPlan
from sktime_longmem.forecasting.auto._summaries import (
    forecast_summary,
    legacy_summary,
    with_ranking,
)
from sktime_longmem.models import (
    BoxCoxSetting,
    CriterionName,
    FittedMean,
    FittedModel,
    History,
    ResponseCurves,
    Times,
    TrendName,
    check_box_cox,
)

_BORROWED = " Here, any effect that it has on the other series stands in."
_FALLBACK = (
    "The ranked models forecast, because the combination could not be fitted to this "
    "series. Its reason: {}"
)


class AutoLongMemory(RankingForecaster):
    """Forecast any series, and say which long-memory model describes it best.

    The forecast mixes the laws of `Multiscale` on several transforms, of robust
    `SARFIMA` fits and of a few simple rules. Their weights and their spread come from
    their own backtests on this series, for each range of steps. A great error is
    weighed as an outlier, a new level or an event that recurs. Counts stay whole, a
    running total never falls, and a time of the season that was always 0 stays so.
    ``predict`` gives the median or, where that is 0 or the series is often 0, the mean.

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
        Treat additive outliers as missing, and follow a new level at once. "auto"
        discounts gross outliers only, and False does neither.
    {holidays}
    point : {"auto", "mean", "median"}, default="auto"
        What ``predict`` gives. Means add up over times and series.
    response : {"auto", "linear", "smooth"}, default="auto"
        How the regressors act, as in `ARFIMA`. "auto" has members of both kinds, or
        beyond 40 regressors only linear ones.
    {past_only}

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
    [11.3, 11.7]
    >>> model.leaderboard_.loc[0, "model"]
    'ARFIMA()'
    """

    _least_length = 1

    def __init__(
        self,
        families: list[str] | None = None,
        max_p: int = 3,
        max_q: int = 1,
        sp: float | Sequence[float] | None = None,
        information_criterion: CriterionName = "aicc",
        combine: bool = True,
        *,
        method: MethodName | Estimator = "whittle",
        trend: TrendName | Literal["auto"] = "auto",
        innovations: LawName | Literal["auto"] = "auto",
        heteroscedastic: bool = True,
        parameter_uncertainty: bool | Literal["auto"] = "auto",
        max_history: int | None = None,
        random_state: Seed = None,
        box_cox: BoxCoxSetting = "auto",
        outliers: bool | Literal["auto"] = "auto",
        holidays: HolidaySetting = None,
        point: PointName = "auto",
        response: ResponseName | Literal["auto"] = "auto",
        past_only: PastOnly = None,
    ) -> None:
        self.families, self.max_p, self.max_q, self.sp = families, max_p, max_q, sp
        self.information_criterion, self.combine = information_criterion, combine
        self.method, self.trend, self.innovations = method, trend, innovations
        self.heteroscedastic = heteroscedastic
        self.parameter_uncertainty = parameter_uncertainty
        self.max_history, self.random_state = max_history, random_state
        self.box_cox, self.outliers = box_cox, outliers
        self.holidays, self.point = holidays, point
        self.response, self.past_only = response, past_only
        super().__init__()

    def _plan(self) -> FitPlan:
        """Check the arguments and the data, and find the seasons."""
        settings, data = self._settings(), self._past().trimmed()
        if not data.n_seen:
            raise ValueError("y has no values, as all are NaN. Pass at least one.")
        check_range(check_box_cox(self.box_cox), data, self._observations)
        rows = increments(data).trimmed() if settings.sums_increments(data) else data
        fitted = AutoFit(data, settings.seasons(rows.y))
        options = settings.ensemble_options(rows.y, fitted.seasons)
        return FitPlan(fitted, rows, options, settings.wants_ensemble)

    def _estimate(self, *, refit: bool) -> None:
        self._complete(self._plan())

    def _complete(self, plan: FitPlan, shared: Ensemble | None = None) -> None:
        """Carry out a plan, with the ensemble of a panel if it has ``shared`` one."""
        fitted, rows, options, wants_ensemble = plan
        data = fitted.data
        if wants_ensemble:
            self._fit_ensemble(fitted, rows, options, shared)
        else:
            self._fit_ranking(fitted)
        if self.sp is not None:
            fitted.warnings += fitted.seasons.warnings(self.sp, len(data.y))
        if options.calendar:
            fitted.warnings += options.calendar.clock.warnings(data)
        self._fitted = fitted
        self._warn(fitted.warnings)

    def _fit_ensemble(
        self,
        fitted: AutoFit,
        rows: History,
        options: EnsembleOptions,
        shared: Ensemble | None,
    ) -> None:
        """Fit the ensemble to the data or their increments, or else what stands in."""
        try:
            found = shared or fit_ensemble(rows, options)
        except ValueError as error:
            if self._fit_ranking(fitted).models[0].sigma2:
                fitted.warnings.append(FitFailedWarning(_FALLBACK.format(error)))
            return
        if found is None and rows is fitted.data:
            with suppress(ValueError):  # the series is too short for any ranked model
                self._fit_ranking(fitted)
                return
        found = found or fit_naive(rows)
        if isinstance(found, Naive):
            fitted.warnings.append(found.warning())
        elif options.response:
            remark = _BORROWED if shared else ""
            own = options.response.warnings(rows)
            fitted.warnings += [type(each)(f"{each}{remark}") for each in own]
        is_total = rows is not fitted.data
        fitted.ensemble = RunningTotal(found, fitted.data) if is_total else found

    @property
    def _mean(self) -> FittedMean:
        """A mean that has the terms of the calendar."""
        return (self._fitted.ensemble or self._ranking.outlier_model).mean

    def _predictor(self) -> Simulator:
        return self._fitted.ensemble or self._ranking.mixture()

    def _model_weights(self) -> dict[FittedModel, float]:
        return (self._fitted.ensemble or self._ranking).model_weights

    def _response_curves(self) -> tuple[FittedModel | None, list[ResponseCurves]]:
        if self._fitted.ensemble and not isinstance(self._fitted, LegacyFit):
            return super()._response_curves()
        return self.best_forecaster_._response_curves()

    def _scenario_target(self) -> tuple[History, bool]:
        if ensemble := self._fitted.ensemble:
            return ensemble.scenario_target()
        models = self._ranking.models
        stationary = not any(model.spectrum.n_diffuse for model in models)
        return self._ranking.outlier_model.screened(models[0].data), stationary

    def _check_history(self) -> None:
        past, seen, ensemble = self._past(), self._observations, self._fitted.ensemble
        check_range(check_box_cox(self.box_cox), past, seen)
        if ensemble is None:
            models, screen = self._ranking.models, self._ranking.outlier_model
            self._warn(screening_warnings(models, screen, past, seen))
        elif past.n_seen:
            rows = ensemble.window(past)
            outliers = ensemble.findings(rows).outliers
            self._warn(
                transform_warnings(ensemble.beyond_range(rows))
                + outlier_warnings(outliers, rows, seen)
            )

    def _is_causal(self) -> bool:
        if self._fitted.ensemble or self._ranking.outlier_model.outlier_rule.is_active:
            return False
        exact = all(model.neighbours is None for model in self._ranking.models)
        return super()._is_causal() and exact

    @property
    def sp_(self) -> list[float]:
        """The seasonal periods, given or found."""
        self._check_single_fit()
        return list(self._fitted.seasons.confirmed)

    @property
    def outliers_(self) -> pd.Series:
        """The size of each outlier by time: its value less the one expected there."""
        self._check_single_fit()
        past, ensemble = self._past(), self._fitted.ensemble
        if ensemble is None:
            outliers = outliers_of(self._ranking.outlier_model, past)
        else:
            outliers = ensemble.findings(past).outliers if past.n_seen else {}
        return outlier_series(outliers, self._observations)

    @property
    def holiday_effects_(self) -> pd.Series | pd.DataFrame:
        """What each holiday adds over a working day, on the scale of any power."""
        return self._by_series(lambda m: holiday_effects(m._mean))

    @property
    def members_(self) -> pd.DataFrame:
        """The weight of each member that forecasts, for each range of steps."""
        self._check_single_fit()
        if ensemble := self._fitted.ensemble:
            names, horizons, weights = ensemble.member_weights
            table = pd.DataFrame(weights.T, names, step_ranges(horizons))
        else:
            board = self.leaderboard_
            names = board["model" if "model" in board else "family"]
            table = pd.DataFrame({"1+": board["weight"].to_numpy()}, names)
        order = np.argsort(-table.mean(axis=1).to_numpy(), kind="stable")
        table = table.iloc[order].rename_axis(index="member", columns="steps")
        return table[table.any(axis=1)]

    def decompose(self, fh: Horizon | None = None, X: Container = None) -> pd.DataFrame:
        """Split the data or the forecast into level, seasons, calendar and regressors.

        The parts are in the units of the series. They add up to the data where those
        are observed, and ahead to ``predict``.

        Parameters
        ----------
        fh : int, list or ForecastingHorizon, optional
            The times, past or future, as for ``predict``. By default, the history.
        X : pandas.DataFrame, optional
            Regressors at times where the model has not seen them.

        Returns
        -------
        pandas.DataFrame
            The columns are ``level``, one such as ``season_24`` for each season,
            ``calendar`` for any holidays and dates, one for each regressor, and
            ``noise``, which holds the outliers and is 0 ahead. A panel has the label
            of each series in the outer levels of the index.
        """
        return self._decomposed(fh, X, self._parts)

    def _parts(self, times: Times) -> dict[str, Array]:
        past, ensemble = self._past(), self._fitted.ensemble
        ahead, points = times.positions >= past.stop, np.zeros(0)
        if ahead.any():
            points = self._marginals(times.take(ahead)).point(self.point)
        outliers = [*ensemble.findings(past).outliers] if ensemble else []
        return decompose_forecast(
            self._model_weights(),
            past,
            outliers,
            self.sp_,
            self._completed(times),
            points,
        )

    def _findings(self) -> Findings:
        past, ensemble = self._past(), self._fitted.ensemble
        return ensemble.findings(past) if ensemble and past.n_seen else Findings()

    def _brief_summary(self) -> Summary:
        """Say what was found, and what forecasts."""
        seen = self._observations
        sentences = describe_findings(self._findings(), seen.label)
        sentences += describe_calendar(self._mean.terms)
        sentences += describe_regressors(self._model_weights(), seen, self._past())
        return forecast_summary(self._fitted, sentences, self.members_)

    def _summary(self) -> Summary:
        """Say that, and which models describe the series best."""
        fitted, criterion = self._fitted, self.information_criterion
        if isinstance(fitted, LegacyFit):
            changes = self._findings().changes
            steps = [self._observations.label(change.start) for change, _ in changes]
            best = self.best_forecaster_._summary()
            return legacy_summary(fitted, best, criterion, self.members_, steps)
        summary = self._brief_summary()
        try:
            best = self.best_forecaster_._summary()
        except ValueError as error:
            return replace(summary, notes=[f"No model could be ranked. {error}"])
        return with_ranking(summary, fitted, best, criterion)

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

"""Multiscale: long memory without a parametric form."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sktime_longmem._common import Array, Seed
from sktime_longmem._prediction import decompose
from sktime_longmem._seasons import CalendarSearch, choose_seasons, covered_seasons
from sktime_longmem._series import HolidaySetting, LocalClock
from sktime_longmem._sktime import Container, Horizon
from sktime_longmem.distributions import LawName, PointName
from sktime_longmem.exceptions import SeasonalityWarning
from sktime_longmem.forecasting._attributes import estimate
from sktime_longmem.forecasting._options import MarginalName, PastOnly, ResponseName
from sktime_longmem.forecasting._spectral import SpectralForecaster
from sktime_longmem.forecasting._summary import Summary
from sktime_longmem.models import (
    BoxCoxSetting,
    Scales,
    Times,
    TrendSetting,
    VolatilitySetting,
    check_periods,
)
from sktime_longmem.spectral import AtomSum


class Multiscale(SpectralForecaster):
    r"""A sum of a level on many time scales, drifting seasons, cycles and noise.

    .. math::
        y_t = x_t'b + \sum_\tau \ell_t^{(\tau)} + \sum_s c_t^{(s)} + \varepsilon_t

    The parts are independent and stationary. The level has a variance for each time
    scale of 1, 3, 9, ... steps, and such a ladder adds up to any power law, tempered
    or not. Each season has variances for coarse and fine shapes, which change slowly
    or quickly. A season that is absent gets next to none. A cycle is added where the
    other parts leave a clear peak in the spectrum.

    If the index has dates, the day and the week follow the local clock, and effects
    that are tied to a date, such as the first of the month, are found from the data.

    Parameters
    ----------
    sp : float or list of float, optional
        The seasonal periods in steps, whole or not; 1 for none. By default they are
        the day, the week and the year of the index, as far as the data cover them
        about twice. If the index has none, they are searched for in the data.
    {mean_and_errors}

    Attributes
    ----------
    sp_ : list
        The seasonal periods that were used.
    variances_ : pandas.Series
        The variance of the ``noise``, of the level at each time scale (``level_27``),
        and of each season (``season_24``) and cycle.
    d_ : float
        The memory parameter that the slope of the level and the noise implies at low
        frequencies.
    params_, stderr_ : pandas.Series
        All of these and the regression by name; for a panel, a row for each series.
    mean_, sigma2_ : float
        The constant and the innovation variance.
    process_ : sktime_longmem.spectral.Process
        The fitted process.

    References
    ----------
    .. [1] C. W. J. Granger, "Long memory relationships and the aggregation of dynamic
       models", 1980.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_longmem import Multiscale
    >>> model = Multiscale(box_cox=0).fit(load_airline())
    >>> model.sp_
    [12]
    >>> list(model.decompose())
    ['level', 'season_12', 'noise']
    """

    p = q = 0
    _periods: list[float]

    def __init__(
        self,
        sp: float | Sequence[float] | None = None,
        *,
        trend: TrendSetting = "c",
        sinusoids: ArrayLike | None = None,
        innovations: LawName = "normal",
        heteroscedastic: bool = False,
        parameter_uncertainty: bool = False,
        max_history: int | None = None,
        random_state: Seed = None,
        box_cox: BoxCoxSetting = None,
        outliers: bool = False,
        volatility: VolatilitySetting | None = None,
        marginal: MarginalName | None = None,
        holidays: HolidaySetting = None,
        point: PointName = "auto",
        response: ResponseName = "linear",
        past_only: PastOnly = None,
    ) -> None:
        self.sp = sp
        super().__init__(
            method="debiased_whittle",
            trend=trend,
            sinusoids=sinusoids,
            innovations=innovations,
            heteroscedastic=heteroscedastic,
            parameter_uncertainty=parameter_uncertainty,
            max_history=max_history,
            random_state=random_state,
            box_cox=box_cox,
            outliers=outliers,
            volatility=volatility,
            marginal=marginal,
            holidays=holidays,
            point=point,
            response=response,
            past_only=past_only,
        )

    def build_family(self) -> Scales:
        """Return the atoms for the seasons of the last fit."""
        return Scales(self._periods)

    def _choose_periods(self, y: Array) -> list[float]:
        if self.sp is not None:
            return check_periods(self.sp)
        return choose_seasons(y, self._observations.timeline.proposed_seasons())

    def _calendar_search(self) -> CalendarSearch | None:
        clock = LocalClock.of(self._observations.timeline, self.holidays)
        dates = bool(self._periods) or self.sp is None
        return CalendarSearch(clock, dates, tuple(self._periods)) if clock else None

    def _estimate(self, *, refit: bool) -> None:
        y = self._past().trimmed().y
        self._periods = self._choose_periods(y)
        super()._estimate(refit=refit)
        if covered_seasons(self._periods, len(y)) != self._periods:
            warning = SeasonalityWarning(
                f"sp={self.sp!r} has a season that {len(y)} values do not show twice, "
                "so it cannot be told from the level. Use more data, or leave it out."
            )
            self._fitted = self._fitted.with_warnings(warning)
            self._warn([warning])

    def _title(self) -> str:
        return f"Multiscale(sp=[{', '.join(f'{s:g}' for s in self._periods)}])"

    def _response_stderr(self, n: int) -> Array:
        return np.full(n, np.nan)

    d_ = estimate("d", "The memory parameter that the low frequencies imply.")

    @property
    def sp_(self) -> list[float]:
        """The seasonal periods, given or found."""
        self._check_single_fit()
        return list(self._periods)

    def _variances(self) -> pd.Series:
        table = self._fitted.inference.estimates
        names = [name for name in table.names_in("memory") if name != "d"]
        return pd.Series(table.select(names).values, names, name="variance")

    @property
    def variances_(self) -> pd.Series | pd.DataFrame:
        """The variance at each scale; for a panel, a row for each series."""
        return self._by_series(Multiscale._variances)

    def decompose(self, fh: Horizon | None = None, X: Container = None) -> pd.DataFrame:
        """Return the mean of each component, given all the data up to the cutoff.

        At an observed time the components add up to the data. At a gap they add up to
        the value that is expected there, and ahead to the forecast. With ``box_cox``,
        all of this holds on the transformed scale.

        Parameters
        ----------
        fh : int, list or ForecastingHorizon, optional
            The times, past or future, as for ``predict``. By default, the history.
        X : pandas.DataFrame, optional
            Regressors at times where the model has not seen them.

        Returns
        -------
        pandas.DataFrame
            The columns are ``level``, which holds the constant and any trend, one
            such as ``season_24`` for each season and cycle, ``calendar`` for
            any effects of holidays and dates, ``regression`` if there
            are regressors or sinusoids, and ``noise``, which holds any outliers. With
            ``response="smooth"`` or ``past_only``, each regressor has its own.
            A panel has the label of each series in the outer levels of the index.
        """
        return self._decomposed(fh, X, self._parts)

    def _parts(self, times: Times) -> dict[str, Array]:
        seasons = [f"season_{period:g}" for period in self._periods]
        return decompose(
            self._fitted.model, self._past(), self._completed(times), seasons
        )

    def _summary(self) -> Summary:
        """Describe the fit, with the share of the variance at each scale."""
        summary = super()._summary()
        model = self._fitted.model
        if not model.sigma2:
            return summary
        table = summary.table.drop(columns=["z", "p"])
        assert isinstance(model.spectrum, AtomSum)
        shares = pd.Series(model.spectrum.shares(len(model.data.y)))
        table.insert(
            1, "share", shares.reindex(self._variances().index, fill_value=0.0)
        )
        notes = [
            f"At low frequencies, the level and the noise imply d = {self.d_:.2f}.",
            "A row such as level_27 is the variance of the level that lasts about 27 "
            "steps, and its share is of the variance within the record. Neighbouring "
            "scales can stand in for each other, so they have no standard errors; use "
            "conf_int(bootstrap='parametric').",
        ]
        return replace(summary, table=table, notes=[*notes, *summary.notes])

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"sp": [2.5, 4], "trend": "ct"}]

"""A VAR of series that each have their own memory."""

from collections.abc import Hashable, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from sktime_longmem._common import Array, as_list, check_integer, check_number
from sktime_longmem._joint import VarfimaFit, fit_varfima
from sktime_longmem.exceptions import BoundaryWarning, FitWarning
from sktime_longmem.forecasting import Summary
from sktime_longmem.models import Numbers
from sktime_longmem.multivariate._base import JointForecaster
from sktime_longmem.multivariate._report import named, named_lags, second_peak_warning

_MAX_LAGS = 24


class VARFIMA(JointForecaster[VarfimaFit]):
    r"""Series that each have their own d, and are tied by a VAR in the short run.

    .. math::
        u_{it} = (1 - B)^{d_i} (y_{it} - \mu_i), \qquad
        u_t = A_1 u_{t-1} + \dots + A_p u_{t-p} + \varepsilon_t

    The innovations are correlated, but no combination of the series has less memory
    than they have. If one does, use `FCVAR`. The estimates maximise the Gaussian
    likelihood, given that the series were at ``mu`` before they start.

    Parameters
    ----------
    p : int, default=0
        The order of the VAR.
    d : float, list or dict, optional
        Fix the memory, from -0.5 to 2.5: one for all, one for each column, or by
        label. None stands for one to estimate.
    trend : {"c", "ct"}, default="c"
        "ct" gives each series a drift, so that ``mu`` becomes a straight line.

    Attributes
    ----------
    d_, level_ : pandas.Series
        The memory and ``mu`` of each series.
    ar_ : ndarray of shape (p, n_series, n_series)
        The matrices A.
    drift_ : pandas.Series
        The rise of each series in a step; 0 without ``trend="ct"``.
    sigma_ : pandas.DataFrame
        The covariance of the innovations.
    params_, stderr_ : pandas.Series
        Estimates and standard errors by name.
    loglik_, aic_, bic_ : float
        The log-likelihood and its criteria.

    References
    ----------
    .. [1] S. Johansen and M. Ø. Nielsen, "The role of initial values in conditional
       sum-of-squares estimation of nonstationary fractional time series models", 2016.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sktime_longmem import VARFIMA
    >>> first, second = np.random.default_rng(0).normal(size=(2, 2000))
    >>> y = pd.DataFrame({"noise": first, "walk": (first + second).cumsum()})
    >>> VARFIMA().fit(y).d_.abs().round(1).to_dict()
    {'noise': 0.0, 'walk': 1.0}
    """

    def __init__(
        self,
        p: int = 0,
        d: Numbers | Mapping[Hashable, float | None] | pd.Series = None,
        *,
        trend: Literal["c", "ct"] = "c",
    ) -> None:
        self.p, self.d, self.trend = p, d, trend
        super().__init__()

    def _rows_needed(self, p: int) -> int:
        return p * (check_integer("p", self.p, 0, _MAX_LAGS) + 1) + 4

    def _fixed_memory(self) -> Array:
        """Return each column's d, with NaN where it is to be estimated."""
        columns, given = self._observations.columns, self.d
        if isinstance(given, Mapping | pd.Series):
            is_valid = set(given.keys()) <= set(columns)
            values = [given.get(name) for name in columns]
        else:
            values = as_list(given, len(columns))
            is_valid = len(values) == len(columns)
        if not is_valid:
            raise ValueError(
                f"d must be a number, or have one for each of the columns {columns}; "
                f"got {given!r}."
            )
        return np.array(
            [np.nan if v is None else check_number("d", v, -0.5, 2.5) for v in values]
        )

    def _fit_table(self, table: Array) -> list[FitWarning]:
        self._fitted = fitted = fit_varfima(table, int(self.p), self._fixed_memory())
        warnings: list[FitWarning] = []
        if fitted.on_boundary.any():
            warnings.append(
                BoundaryWarning(
                    f"The d of {list(self._columns[fitted.on_boundary])} is on the "
                    "boundary of its range, -0.5 to 2.5. Try another p, or fix d."
                )
            )
        if fitted.rival is not None:
            warnings.append(second_peak_warning(str(fitted.rival.round(2))))
        return warnings

    def _blocks(self, parts: dict[str, Array]) -> dict[str, pd.Series]:
        return {
            "Memory": named("d", parts["d"], self._columns),
            "Level": named("level", parts["level"], self._columns),
        } | named_lags("ar", parts["ar"], self._columns)

    def _memory_errors(self) -> Array:
        return self._fitted.errors["d"]

    def _summary(self) -> Summary:
        notes = ["ar1[a, b] is the effect of b on a."] if self.p else []
        return self._summary_of(f"VARFIMA(p={self.p})", notes)

    @property
    def d_(self) -> pd.Series:
        """The memory of each series."""
        return pd.Series(self._result.d, self._columns, name="d", copy=True)

    @property
    def ar_(self) -> Array:
        """The matrices of the VAR, by lag, response and cause."""
        return self._result.estimates["ar"]

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"p": 1, "d": 0.3}]

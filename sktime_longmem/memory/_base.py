"""What the estimators of d share."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from sktime_longmem._common import Array, check_integer, check_number, fill_docstring
from sktime_longmem._series import on_grid
from sktime_longmem._sktime import AdaptedParamFitter
from sktime_longmem._warnings import warn
from sktime_longmem.exceptions import BoundaryWarning, FitWarning, InferenceWarning
from sktime_longmem.memory._cycles import cycle_warning, find_cycle
from sktime_longmem.memory._gaps import without_gaps

MIN_LENGTH = 10
_FEW_VALUES = 100  # fewer leave only the smallest scales, which bend a power law
_ATTRIBUTES = """d_ : float
        The memory parameter of the series as it was given.
    stderr_ : float
        Its standard error; NaN where theory has none. Unless you give ``m``, it allows
        for the bias from short memory.
    log_x_, log_y_ : ndarray
        The points of the log-log plot, as natural logarithms."""


class Reading(NamedTuple):
    """An estimate and the plot that it was read from."""

    d: float
    log_x: Array
    log_y: Array
    stderr: float = math.nan


def slope(x: Array, y: Array) -> float:
    """Return the least-squares slope."""
    if not np.isfinite(y).all():
        raise ValueError(
            "The series has no variation at some of the scales that this estimator "
            "uses. Remove its deterministic part, or choose other scales."
        )
    centred = x - x.mean()
    return float(centred @ y / (centred @ centred))


def scales(
    names: tuple[str, str],
    given: tuple[int | None, int | None],
    default: tuple[float, float],
    limits: tuple[int, int],
) -> Array:
    """Return whole numbers, evenly spread in their logarithm, between two settings."""
    low, high = given
    usual_low, usual_high = map(int, default)
    least, most = limits
    if low is None:
        top = usual_high if high is None else int(high)
        low = max(min(usual_low, top // 2), least)
    low = check_integer(names[0], low, least, most - 1)
    if high is None:
        high = min(max(usual_high, 2 * low, low + 1), most)
    high = check_integer(names[1], high, low + 1, most)
    return np.unique(np.rint(np.geomspace(low, high, 20)).astype(int))


class MemoryEstimator(AdaptedParamFitter):
    """A subclass implements `_measure`, and says where it can be trusted."""

    _tags: ClassVar[dict[str, Any]] = {
        "X_inner_mtype": "pd.Series",
    }
    #: Estimates outside this range cannot be taken at their word.
    _trusted: ClassVar[tuple[float, float]] = (-0.45, 0.45)

    def __init_subclass__(cls, **kwargs: object) -> None:
        super().__init_subclass__(**kwargs)
        fill_docstring(cls, {"attributes": _ATTRIBUTES})

    def _measure(self, x: Array) -> Reading:
        """Estimate d from a series with mean 0 and values of order 1."""
        raise NotImplementedError

    def _trusted_range(self) -> tuple[float, float]:
        return self._trusted

    def _shortest_period(self, n: int) -> float:
        """Return that of the quickest cycle that can move an estimate."""
        return 2.0

    def _checked(self, x: Array) -> list[FitWarning]:
        """Allow in ``stderr_`` for any bias, and return the warnings about it."""
        if len(x) >= _FEW_VALUES:
            return []
        return [
            InferenceWarning(
                f"{len(x)} values span too few scales, so d = {self.d_:.2g} may be far "
                f"off. Use at least {_FEW_VALUES}, or ARFIMA(method='exact'), which "
                "has a standard error."
            )
        ]

    def _range_warnings(self) -> list[FitWarning]:
        low, high = self._trusted_range()
        if low < self.d_ < high:
            return []
        remedy = "If it has been differenced, pass its levels and subtract 1"
        if self.d_ >= high:
            remedy = "If the series is not stationary, pass its increments and add 1"
        return [
            BoundaryWarning(
                f"d = {self.d_:.3g} is at or beyond the range that this estimator can "
                f"measure. {remedy}."
            )
        ]

    def _fit(self, X: pd.Series) -> "MemoryEstimator":
        timeline, data = on_grid(X)
        return self._fit_values(data.y, timeline.proposed_seasons())

    def _fit_values(
        self, x: Array, seasons: Sequence[float] = (), *, checks: bool = True
    ) -> "MemoryEstimator":
        """Fit values on a grid; with ``checks``, look for cycles and short memory."""
        share_seen = np.mean(~np.isnan(x))
        x = without_gaps(x, type(self).__name__, MIN_LENGTH)
        x = x - x.mean()
        self._unit = float(np.abs(x).max())
        x = x / self._unit
        with np.errstate(divide="ignore", invalid="ignore"):
            self.d_, self.log_x_, self.log_y_, stderr = self._measure(x)
            # A filled gap adds no information, and a noise of its own.
            self.stderr_ = float(stderr / share_seen)
            warnings = (self._checked(x) if checks else []) + self._range_warnings()
        if checks and (period := find_cycle(x, seasons, self._shortest_period(len(x)))):
            warnings = [cycle_warning(period)]  # which explains the others
        for warning in warnings if self._gives_warnings else []:
            warn(type(warning)(f"{type(self).__name__}: {warning}"), stacklevel=6)
        return self

    def hurst(self, alpha: float = 2.0) -> float:
        """Return the Hurst exponent of the cumulated series, ``H = d + 1 / alpha``.

        Parameters
        ----------
        alpha : float, default=2.0
            The tail index of the series; 2 for finite variance.

        Returns
        -------
        float
            The exponent of self-similarity.
        """
        self.check_is_fitted()
        return self.d_ + 1 / check_number("alpha", alpha, 0.1, 2)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {cls.get_param_names(sort=False)[0]: 4}]

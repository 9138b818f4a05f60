"""Division by a moving standard deviation."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_longmem._common import Array, check_integer, check_number
from sktime_longmem.transformations._base import HistoryTransformer

_WARM_UP = 10  # values from which a standard deviation is steady enough to divide by


class VolatilityScaler(HistoryTransformer):
    r"""Divide each value by the standard deviation of the values before it.

    .. math::
        z_t = y_t / \operatorname{sd}(y_{t-w}, \ldots, y_{t-1})

    The series is not centred, so remove its mean first.
    Until 10 values are in, the scale is the root mean square
    up to t. Where the window is empty or constant, the last scale stays.

    The scale of the next step is known exactly. Further ahead it stays at that
    value or, with ``sp``, follows the seasonal profile of the scale from there.
    ``transform`` and ``inverse_transform`` both use that rule at times not yet
    seen, so call ``update`` to let the window move on.

    Parameters
    ----------
    window : int, default=61
        Number of time steps in the window.
    sp : float, optional
        Period of the profile, in time steps.
    center : bool, default=False
        Centre the window on each value, as in the paper. That looks ahead: it is
        for describing a series, never for forecasts or backtests.

    Attributes
    ----------
    scale_ : pandas.Series
        The scale at each time seen.
    profile_ : ndarray or None
        The mean scale at each phase of ``sp``, from the start of the series.

    References
    ----------
    .. [1] K. Burnecki and G. Sikora, "Identification and validation of stable
       ARFIMA processes with application to UMTS data", 2017, section 5.1.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_longmem.transformations import VolatilityScaler
    >>> y = pd.Series([1.0, -1.0, 0.0, 4.0])
    >>> VolatilityScaler(window=3).fit_transform(y).tolist()
    [1.0, -1.0, 0.0, 4.0]
    """

    def __init__(
        self, window: int = 61, sp: float | None = None, center: bool = False
    ) -> None:
        self.window = window
        self.sp = sp
        self.center = center
        super().__init__()

    def _is_causal(self) -> bool:
        return not self.center

    def _scales(self) -> Array:
        """Return the scale at each row of the history, and at the step after it."""
        y = pd.Series(np.append(self._history.y, np.nan))
        least = min(self.window, _WARM_UP)
        moving = y.rolling(self.window, min_periods=least, center=bool(self.center))
        sd = moving.std().where(moving.max() > moving.min())
        sd = sd if self.center else sd.shift()
        early = (y**2).expanding().mean() ** 0.5
        return (
            sd.where(sd > 0)
            .ffill()
            .fillna(early.where(early > 0))
            .fillna(1.0)
            .to_numpy()
        )

    def _phase(self, positions: Array) -> Array:
        return (positions % self.sp).astype(int)

    def _estimate(self) -> None:
        check_integer("window", self.window, 2)
        self.profile_ = None
        if self.sp is not None:
            check_number("sp", self.sp, 2)
            history = self._history
            if len(history.y) < self.sp:
                raise ValueError(
                    f"A profile of period sp={self.sp} needs a whole season; got "
                    f"{len(history.y)} steps. Use more data, or leave sp at None."
                )
            phase = self._phase(history.positions)
            counts = np.bincount(phase, minlength=int(np.ceil(self.sp)))
            sums = np.bincount(phase, self._scales()[:-1], len(counts))
            self.profile_ = (
                pd.Series(sums / np.where(counts, counts, np.nan)).ffill().to_numpy()
            )

    @property
    def scale_(self) -> pd.Series:
        """The scale at each time seen."""
        self.check_is_fitted()
        return pd.Series(
            self._scales()[:-1], self._timeline.labels(self._history.positions)
        )

    def _scale_at(self, positions: Array) -> Array:
        history = self._history
        known = positions.clip(history.start, history.stop)
        scale = self._scales()[known - history.start]
        if self.profile_ is not None:
            scale = (
                scale
                * self.profile_[self._phase(positions)]
                / self.profile_[self._phase(known)]
            )
        return scale

    def _forward(self, positions: Array, values: Array) -> Array:
        return values / self._scale_at(positions)

    def _backward(self, positions: Array, values: Array) -> Array:
        return values * self._scale_at(positions)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"window": 5, "sp": 4}, {"window": 5, "center": True}]

"""Fractional differencing, and its inverse."""

from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from sktime_longmem._common import Array, check_choice, check_integer, check_number
from sktime_longmem._sktime import Container
from sktime_longmem.estimation import Method, Whittle, fit
from sktime_longmem.exceptions import InferenceWarning
from sktime_longmem.memory import ExactLocalWhittle, unit_root_test
from sktime_longmem.models import Fractional, History, Memory, Specification
from sktime_longmem.spectral import Factor, convolve, pad, power_series
from sktime_longmem.transformations._base import HistoryTransformer

# Marks differences that `transform` made from values other than those in the history.
_REVISED = "sktime_longmem_revised"
# Quantiles lie to one side of the differences' mean: this many standard deviations.
_OFF_CENTRE = 0.25
# Predictions that miss by this many times the variance would be worse than none.
_WORSE_THAN_NONE = 1.1
_MIN_COMPARED = 30  # fewer values cannot show that
_WRONG_QUANTILES = (
    "Intervals and quantiles beyond one step are wrong behind a FractionalDifferencer. "
    "Use ARFIMA or ARTFIMA on the series."
)


def _are_predictions(values: Array, own: Array, *, from_start: bool) -> bool:
    """Return whether values at past times predict the history's own differences.

    Too few values to tell are data if they start with the history, as an array does.
    """
    both = np.isfinite(values + own)
    values, own = values[both], own[both]
    if not both.any() or np.mean(np.isclose(values, own, atol=1e-9 * own.std())) > 0.5:
        return False
    if len(own) < _MIN_COMPARED:
        return not from_start
    return bool(np.var(values - own) < _WORSE_THAN_NONE * own.var())


class FractionalDifferencer(HistoryTransformer):
    r"""Apply a fractional difference by FFT.

    .. math::
        w_t = (1 - e^{-\lambda} B)^d (y_t - \text{level})

    The sum runs back to the first value seen; a missing value counts as the one
    before it. The inverse is exact. Beyond the data it needs every step from the
    last time seen. A pipeline's in-sample predictions are each undone against the
    observed past, so that they stay one-step predictions.

    Intervals and quantiles more than one step ahead do **not** pass through the
    inverse: each value would be summed with the extremes before it. Use `ARFIMA`
    or `ARTFIMA` for them. A pipeline that tries gets a warning.

    Parameters
    ----------
    d : float, "stationary" or None, default=None
        The order, from -2.5 to 2.5. None estimates it: by exact local Whittle, or
        by Whittle if the series has gaps or ``lam > 0``. ``"stationary"`` takes the
        smallest multiple of 0.01 whose result passes ``test`` at the 5% level.
    lam : float, default=0.0
        Tempering rate.
    window : int, optional
        Cut the sum to this many terms, as in the paper. The first ``window - 1``
        values then have no full window, and are dropped.
    test : {"adf", "kpss"}, default="adf"
        The test for ``d="stationary"``.
    center : bool, default=True
        Subtract a level first, so that the start of the series is not a huge step.

    Attributes
    ----------
    d_ : float
        The order.
    level_ : float
        What is subtracted: the mean, or for untempered ``d >= 0.5`` the first value.

    References
    ----------
    .. [1] K. Burnecki and G. Sikora, "Identification and validation of stable
       ARFIMA processes with application to UMTS data", 2017, section 3.2.

    Examples
    --------
    >>> import pandas as pd
    >>> from sktime_longmem.transformations import FractionalDifferencer
    >>> differencer = FractionalDifferencer(d=0.5, center=False)
    >>> differencer.fit_transform(pd.Series([8.0, 8.0, 8.0])).tolist()
    [8.0, 4.0, 3.0]
    >>> differencer.inverse_transform(pd.Series([2.5], index=[3])).tolist()
    [8.0]
    """

    def __init__(
        self,
        d: float | Literal["stationary"] | None = None,
        lam: float = 0.0,
        window: int | None = None,
        test: Literal["adf", "kpss"] = "adf",
        center: bool = True,
    ) -> None:
        self.d = d
        self.lam = lam
        self.window = window
        self.test = test
        self.center = center
        super().__init__()
        self.set_tags(**{"transform-returns-same-time-index": window is None})

    def _estimate(self) -> None:
        check_number("lam", self.lam, 0)
        check_choice("test", self.test, ("adf", "kpss"))
        if self.window is not None:
            check_integer("window", self.window, 2, len(self._history.trimmed().y) - 1)
        if self.d is None:
            self._set_order(self._estimate_order())
        elif self.d == "stationary":
            self._set_least_order()
        elif not hasattr(self, "d_"):  # a new level would break with what went before
            self._set_order(
                check_number("d (unless None or 'stationary')", self.d, -2.5, 2.5)
            )

    def _set_order(self, d: float) -> None:
        y = self._history.trimmed().y
        level = y[0] if d >= 0.5 and not self.lam else np.nanmean(y)
        self.d_ = d
        self.level_ = float(level) if self.center else 0.0

    def _estimate_order(self) -> float:
        rows = self._history.trimmed()
        if np.nanmax(rows.y) == np.nanmin(rows.y):
            return 0.0
        if not self.lam and len(rows.y) >= 10 and not np.isnan(rows.y).any():
            return ExactLocalWhittle()._fit_values(rows.y, checks=False).d_
        memory = Memory(Fractional(None, self.lam, tempered=True))
        return fit(Specification(memory), rows, Method(Whittle())).params["d"]

    def _set_least_order(self) -> None:
        def passes(hundredths: int) -> bool:
            self._set_order(hundredths / 100)
            w = self._differences(self._history)[(self.window or 1) - 1 :]
            return unit_root_test(w[~np.isnan(w)], self.test).stationary

        low = -1
        high = next((h for h in (0, 50, 100, 150, 200, 250) if passes(h)), None)
        if high is None:
            raise ValueError(
                f"No order up to 2.5 passes the {self.test} test. Give d a value, or "
                "take logarithms first."
            )
        low = max(low, high - 50)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if passes(middle) else (middle, high)
        self._set_order(high / 100)

    def _weights(self, n: int, sign: int = 1) -> Array:
        factor = Factor(1.0, lam=self.lam)
        return np.trim_zeros(
            power_series(factor, sign * self.d_, min(n, self.window or n)), "b"
        )

    def _centred(self, history: History) -> Array:
        x = history.y - self.level_
        return pd.Series(x).ffill().fillna(0.0).to_numpy() if np.isnan(x).any() else x

    def _differences(self, history: History) -> Array:
        x = self._centred(history)
        return np.where(
            np.isnan(history.y), np.nan, convolve(self._weights(len(x)), x)[: len(x)]
        )

    def _forward(self, positions: Array, values: Array) -> Array:
        history = self._history.merged(positions, values).before(int(positions[-1]) + 1)
        return np.where(
            np.isnan(values),
            np.nan,
            self._differences(history)[positions - history.start],
        )

    def _transform_one(self, y: pd.Series) -> pd.Series:
        out = super()._transform_one(y)
        if not len(y):
            return out
        positions = self._timeline.positions(y.index)
        known = self._history.at(positions)
        values = y.to_numpy(float, na_value=np.nan)
        if np.any(
            (known != values) & (positions < self._history.stop) & ~np.isnan(values)
        ):
            out.attrs[_REVISED] = True
        if self.window is None:
            return out
        first = min(self._history.start, positions[0]) + self.window - 1
        return out.iloc[np.searchsorted(positions, first) :]

    def inverse_transform(self, X: Container, y: Container = None) -> Container:
        out = super().inverse_transform(X, y)
        # A pipeline hands over each quantile as a table of its own.
        if isinstance(X, pd.DataFrame) and not self._is_panel and len(X):
            ahead = self._timeline.positions(X.index) >= self._history.stop
            future = X.to_numpy(float)[ahead]
            own = self._differences(self._history)
            limit = _OFF_CENTRE * np.nanstd(own)
            if len(future) > 1 and abs(future.mean() - np.nanmean(own)) > limit:
                self._warn([InferenceWarning(_WRONG_QUANTILES)], stacklevel=3)
        return out

    def _inverse_transform_one(self, y: pd.Series) -> pd.Series:
        backward = partial(self._backward, revised=_REVISED in y.attrs)
        return self._by_position(backward, y, allow_infinite=True)

    def _backward(
        self, positions: Array, values: Array, revised: bool = False
    ) -> Array:
        history = self._history
        n = len(history.y)
        rows = positions - history.start
        h = max(int(rows[-1]) + 1 - n, 0)
        future = values[rows >= n]
        if rows[0] < 0 or len(future) < h or np.isnan(future).any():
            raise ValueError(
                "The inverse of a difference needs every step from the last time seen "
                "to the last one asked for, and none before the series starts. Use a "
                "full horizon such as fh=range(1, h + 1), or update first."
            )
        x = pad(self._centred(history), n + h)
        weights = self._weights(n + h)
        # The inverse of how the values differ from the history's own differences.
        change = np.zeros(n + h)
        own = convolve(weights, x)[rows]
        past = rows < n
        change[rows] = np.where(np.isnan(values), 0, values - own)
        one_step = not revised and _are_predictions(
            values[past], own[past], from_start=not rows[0]
        )
        summed = change[n if one_step else rows[0] :]
        if summed.size and self.window is None:
            summed[:] = convolve(self._weights(summed.size, -1), summed)[: summed.size]
        elif summed.size:
            summed[:] = lfilter([1.0], weights, summed)
        return np.where(np.isnan(values), np.nan, (x + change)[rows] + self.level_)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [
            {},
            {"d": 0.4, "lam": 0.1, "center": False},
            {"d": "stationary", "test": "kpss"},
        ]

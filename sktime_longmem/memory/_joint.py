"""The memory of several series, and how closely they move in the long run."""

from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from sktime_longmem._common import Array, check_integer
from sktime_longmem._joint import joint_local_whittle, long_run_matrix
from sktime_longmem._series import regular_table
from sktime_longmem._sktime import AdaptedParamFitter
from sktime_longmem._warnings import warn
from sktime_longmem.exceptions import FitWarning, MisspecificationWarning
from sktime_longmem.memory._bandwidth import (
    Criterion,
    allowing_for_bias,
    band_bias,
    short_memory_of,
)
from sktime_longmem.memory._base import MIN_LENGTH
from sktime_longmem.memory._cycles import cycle_warning, find_cycle
from sktime_longmem.memory._stationary import made_stationary
from sktime_longmem.spectral import dft, fourier_frequencies

_EXPONENT = 0.65  # of n, for the bandwidth
_MAX_COHERENCE = 0.95  # beyond it the series are as good as cointegrated


class Band(NamedTuple):
    """The lowest frequencies of a table, and each column's own estimate there.

    The waves and ``d`` are those of the columns after their ``differences``.
    """

    omega: Array
    waves: Array
    d: Array
    differences: Array

    @classmethod
    def of(cls, values: Array, m: int | None) -> "Band":
        """Take ``m`` frequencies, after differencing what is not stationary."""
        n, p = values.shape
        usual = min(max(int(n**_EXPONENT), p + 1), n // 2)
        m = check_integer("m", usual if m is None else m, p + 1, n // 2)
        omega = fourier_frequencies(n)[:m]
        columns = [made_stationary(x, m) for x in values.T]
        series, memory, differences = map(np.array, zip(*columns, strict=True))
        waves = np.column_stack([dft(x / x.std())[:m] for x in series])
        return cls(omega, waves, memory, differences)

    def coherence(self, d: Array) -> Array:
        """Return the squared correlations at frequency 0, given these memories."""
        matrix = long_run_matrix(self.waves, self.omega, d)
        return matrix**2 / np.outer(matrix.diagonal(), matrix.diagonal())


def _bias(x: Array, d: float, omega: Array, criterion: Criterion) -> float:
    return band_bias(short_memory_of(x, d, criterion), omega)


class MultivariateLocalWhittle(AdaptedParamFitter):
    r"""Shimotsu's (2007) local Whittle estimator of each column's d, all at once.

    .. math::
        \min_d\; \log\det \overline{\operatorname{Re}\,\Lambda I(\omega) \Lambda^*}
        - 2 \sum_a d_a\, \overline{\log \omega}, \qquad
        \Lambda = \operatorname{diag}\bigl(\omega e^{i (\pi - \omega) / 2}\bigr)^{d_a}

    Series that move together lend each other precision. A column that is not stationary
    is differenced first, and 1 is added to its d. The series must not be cointegrated:
    if their coherence is near 1, it warns.

    Parameters
    ----------
    m : int, optional
        Number of frequencies; by default, ``n**0.65``.

    Attributes
    ----------
    d_, stderr_ : pandas.Series
        The memory of each column, and its standard error.
    covariance_ : pandas.DataFrame
        The covariance of ``d_``.
    coherence_ : pandas.DataFrame
        The squared correlation of each pair in the long run, from 0 to 1.
    bandwidth_ : int
        The m that was used.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sktime_longmem.memory import MultivariateLocalWhittle
    >>> first, second = np.random.default_rng(0).normal(size=(2, 20_000))
    >>> y = pd.DataFrame({"a": first.cumsum(), "b": (first + second).cumsum()})
    >>> fitted = MultivariateLocalWhittle().fit(y)
    >>> fitted.d_.round(1).tolist(), round(float(fitted.coherence_.loc["a", "b"]), 1)
    ([1.0, 1.0], 0.5)
    """

    _tags: ClassVar[dict[str, Any]] = {
        "X_inner_mtype": "pd.DataFrame",
        "capability:multivariate": True,
    }

    def __init__(self, m: int | None = None) -> None:
        self.m = m
        super().__init__()

    def _fit(self, X: pd.DataFrame) -> "MultivariateLocalWhittle":
        table = regular_table(X, MIN_LENGTH)
        band = Band.of(table.to_numpy(), self.m)
        d, covariance = joint_local_whittle(band.waves, band.omega, band.d)
        names, plain = X.columns, np.sqrt(covariance.diagonal())
        self.bandwidth_ = len(band.omega)
        self.d_ = pd.Series(d + band.differences, names, name="d")
        self.stderr_ = pd.Series(plain, names, name="stderr", copy=True)
        self.coherence_ = pd.DataFrame(band.coherence(d), names, names)
        warnings = self._checked(table, band)
        factors = self.stderr_.to_numpy() / plain
        covariance *= np.outer(factors, factors)
        self.covariance_ = pd.DataFrame(covariance, names, names)
        close = np.argwhere(np.triu(self.coherence_, 1) > _MAX_COHERENCE)
        if len(close):
            warnings.append(
                MisspecificationWarning(
                    f"{list(names[close[0]])} are so coherent that they may be "
                    "cointegrated, which biases these estimates. Use LocalWhittle on "
                    "each, and FCVAR."
                )
            )
        for warning in warnings if self._gives_warnings else []:
            warn(type(warning)(f"MultivariateLocalWhittle: {warning}"), stacklevel=4)
        return self

    def _checked(self, table: pd.DataFrame, band: Band) -> list[FitWarning]:
        """Allow in ``stderr_`` for each short memory, and return any warnings."""
        found = []
        shortest = max(len(table) / (2 * len(band.omega)), 2.0)
        for j, (name, column) in enumerate(table.items()):
            x = (column.to_numpy() - column.mean()) / column.std()
            bias = partial(_bias, x, self.d_.iloc[j], band.omega)
            self.stderr_.iloc[j], warnings = allowing_for_bias(
                self.stderr_.iloc[j], bias, is_given=self.m is not None
            )
            if period := find_cycle(x, (), shortest):
                warnings = [cycle_warning(period)]
            found += [type(w)(f"in {name!r}, {w}") for w in warnings]
        return found

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{}, {"m": 4}]

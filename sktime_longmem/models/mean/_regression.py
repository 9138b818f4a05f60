r"""The regression part: scaling, checks and generalised least squares (Aitken, 1935).

.. math::
    \hat b = (X' \Sigma^{-1} X)^{-1} X' \Sigma^{-1} y
"""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.models.mean._linear import TRENDS, TrendName
from sktime_longmem.spectral import Sample, Spectrum, bridge

# A regressor this small, both in itself and beside another, is rounding noise, as
# sin(pi t) is. Least squares would give it an enormous coefficient.
_NOISE_SIZE, _NOISE_RATIO = 1e-8, 1e-8
_CONSTANT = 1e-13  # relative variation that rounding alone gives a constant
_CANCELLED = 1e-9  # what rounding leaves of a column that differencing removes


class Solution(NamedTuple):
    """Generalised least squares under one spectrum, in the units of `Regression`."""

    coefficients: Array  #: 0 where differencing absorbs a column
    unit_cov: Array  #: their covariance over sigma2
    sigma2: float
    sample: Sample | None  #: None if the fit is conditional


def _dependent(columns: Array) -> list[int]:
    """Return the rows that are combinations of the rows before them."""
    basis = np.zeros((0, columns.shape[1]))
    found = []
    for j, column in enumerate(columns):
        rest = column - (basis @ column) @ basis
        rest -= (basis @ rest) @ basis
        size = np.linalg.norm(rest)
        if size <= 1e-7 * np.linalg.norm(column):
            found.append(j)
        else:
            basis = np.vstack([basis, rest / size])
    return found


class Regression:
    """A series and its regressors in units of order 1.

    Parameters
    ----------
    y : ndarray of shape (n,)
        The series. It starts and ends with a number, and may hold NaN between.
    X : ndarray of shape (n, k)
        The regressors, finite wherever ``y`` is.
    names : list of str
        Their names.
    trend : {"n", "c", "ct"}
        The deterministic terms. Time counts from 0.

    Attributes
    ----------
    y : ndarray
        The scaled least-squares residuals, with straight lines across the gaps.
    design : ndarray of shape (terms, n)
        The scaled columns.
    is_exact : bool
        Whether the residuals are all rounding error.
    ignored : dict of str
        The columns that get the coefficient 0, each with the reason.
    """

    def __init__(self, y: Array, X: Array, names: list[str], trend: TrendName) -> None:
        self.n = len(y)
        self.seen = ~np.isnan(y)
        self.n_seen = int(self.seen.sum())
        self.has_gaps = self.n_seen < self.n
        self.n_trend = len(TRENDS[trend])
        self.names = TRENDS[trend] + names
        #: Periods by which spectral estimators difference a seasonal series first.
        self.differenced_by: tuple[int, ...] = ()
        self._usable: dict[Hashable, Array] = {}
        # A slice spares a long series without gaps several copies.
        self._rows = self.seen if self.has_gaps else slice(None)
        # The user's coefficients are _start + units @ the scaled ones.
        self._start = np.zeros(len(self.names))
        self._units = np.eye(len(self.names))
        self._scale_design(X)
        if names:
            self._ignore_collinear()
        self._scale_series(y)

    def _scale_design(self, X: Array) -> None:
        design = np.broadcast_to(1.0, (len(self.names), self.n))  # takes no memory
        if self.has_slopes:
            time = np.arange(self.n) ** np.arange(self.n_trend)[:, None]
            design = np.vstack([time, X.T], dtype=float)
        sizes = np.abs(X[self._rows]).max(axis=0, initial=0)
        limit = min(_NOISE_SIZE, _NOISE_RATIO * sizes.max(initial=0))
        is_noise = (sizes > 0) & (sizes < limit)
        noise = (self.n_trend + np.flatnonzero(is_noise)).tolist()
        self.ignored = dict.fromkeys(noise, "holds only rounding noise")
        for j in range(min(self.n_trend, 1), len(design)):
            values = design[j, self._rows]
            centre = values.mean() if self.n_trend else 0.0
            size = np.abs(values - centre).max()
            if size <= _CONSTANT * np.abs(values).max():
                self.ignored[j] = "is constant over the observed values"
            if j in self.ignored:
                design[j] = self._units[j, j] = 0.0
                continue
            design[j] = (design[j] - centre) / size
            self._units[0, j] = -centre / size
            self._units[j, j] = 1 / size
        self.design = bridge(design, self.seen)

    def _scale_series(self, y: Array) -> None:
        rows = self._rows
        self.level = float(y[rows].mean())
        low, high = float(y[rows].min()), float(y[rows].max())
        size = max(high, -low)
        if size and not 1e-140 < size < 1e140:
            raise ValueError(
                f"The values of y reach {size:.3g}, so their variance is out of "
                "floating-point range. Change their unit."
            )
        self.is_constant = high - low <= 1e-15 * size
        rounding = 1e-15 * size + 1e-13 * (high - low)

        residual = y - self.level if self.n_trend else y.copy()
        if self.n_trend:
            self._start[0] = self.level
        if self.has_slopes:
            columns = self.design[:, rows].T
            fitted = np.linalg.lstsq(columns, residual[rows], rcond=None)[0]
            residual -= fitted @ self.design
            self._start += self._units @ fitted
        low, high = float(residual[rows].min()), float(residual[rows].max())
        self.scale = max(high, -low)
        self.is_exact = self.is_constant or high - low <= 2 * rounding
        residual /= self.scale or 1.0
        self.y = bridge(residual, self.seen)

    @property
    def has_slopes(self) -> bool:
        """Whether there is any term but a constant."""
        return len(self.names) > min(self.n_trend, 1)

    def _ignore_collinear(self) -> None:
        for j in _dependent(self.design[:, self._rows]):
            if j in self.ignored:
                continue
            design = self.design[: j + 1, self._rows]
            weights = np.linalg.lstsq(design[:j].T, design[j], rcond=None)[0]
            others = (repr(self.names[i]) for i in np.flatnonzero(abs(weights) > 1e-6))
            self.ignored[j] = f"is collinear with {', '.join(others)}"
            self.design[j] = self._units[:, j] = 0.0

    def usable(self, differences: int) -> Array:
        """Return the columns that survive this many differences."""
        if differences not in self._usable:
            lost = [*range(min(differences, self.n_trend)), *self.ignored]
            if differences and len(self.names) > self.n_trend:
                time = np.flatnonzero(self.seen) / self.n
                powers = time ** np.arange(differences)[:, None]
                rows = np.vstack([powers, self.design[:, self.seen]])
                lost = [j - differences for j in _dependent(rows)]
            self._usable[differences] = np.delete(np.arange(len(self.names)), lost)
        return self._usable[differences]

    def usable_under(self, spectrum: Spectrum) -> Array:
        """Return the columns that survive a spectrum's differences."""
        if spectrum.n_diffuse == len(spectrum.unit_roots):
            return self.usable(spectrum.n_diffuse)
        if spectrum.unit_roots not in self._usable:
            rows = spectrum.difference(np.where(self.seen, self.design, np.nan))
            rows = np.nan_to_num(rows)
            rows[np.abs(rows).max(axis=1, initial=0) <= _CANCELLED] = 0.0
            columns = np.delete(np.arange(len(self.names)), _dependent(rows))
            self._usable[spectrum.unit_roots] = columns
        return self._usable[spectrum.unit_roots]

    def residual(self, coefficients: Array) -> Array:
        """Return the scaled series less its regression."""
        return self.y - coefficients @ self.design if coefficients.any() else self.y

    def solve(self, spectrum: Spectrum, near: Sample | None = None) -> Solution:
        """Return the exact generalised least-squares fit."""
        sample = Sample(spectrum, self.seen, near=near)
        usable = self.usable_under(spectrum)
        size = len(self.names)
        gram = sample.gram(np.vstack([self.y, self.design[usable]]))
        coefficients, cov = np.zeros(size), np.zeros((size, size))
        inverse = np.linalg.inv(gram[1:, 1:])
        cov[np.ix_(usable, usable)] = inverse
        coefficients[usable] = inverse @ gram[1:, 0]
        squares = gram[0, 0] - gram[0, 1:] @ coefficients[usable]
        if not squares > 1e-6 * gram[0, 0]:  # too much has cancelled
            squares = sample.gram(self.residual(coefficients)[None])[0, 0]
        if not 0 < squares < math.inf:
            raise np.linalg.LinAlgError("the model predicts the series without error")
        return Solution(coefficients, cov, squares / sample.n_effective, sample)

    @property
    def units(self) -> Array:
        """The slopes of the user's coefficients in the scaled ones."""
        return self.scale * self._units

    def unscale(self, coefficients: Array, cov: Array) -> tuple[Array, Array]:
        """Return coefficients and their covariance in the user's units."""
        return self.user_coefficients(coefficients), self.units @ cov @ self.units.T

    def user_coefficients(self, coefficients: Array) -> Array:
        """Return coefficients in the user's units."""
        return self._start + self.units @ coefficients

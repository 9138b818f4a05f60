"""The public face of the spectral back end."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sktime_longmem._common import (
    Array,
    Seed,
    check_integer,
    check_number,
    check_vector,
    make_rng,
)
from sktime_longmem._pickling import Portable
from sktime_longmem.spectral._convolve import convolve
from sktime_longmem.spectral._factor import Factor
from sktime_longmem.spectral._filter import Filter, inverse_roots
from sktime_longmem.spectral._heavy_tails import (
    check_exists,
    codifference,
    simulate_with_law,
)
from sktime_longmem.spectral._spectrum import Spectrum
from sktime_longmem.spectral.gaussian._forecast import MAX_HORIZON, Forecast
from sktime_longmem.spectral.gaussian._one_step import one_step
from sktime_longmem.spectral.gaussian._sample import loglik
from sktime_longmem.spectral.gaussian._simulate import integrate, simulate_gaussian


@contextmanager
def explained_failures() -> Iterator[None]:
    """Say what a failed factorisation means for the user."""
    try:
        yield
    except np.linalg.LinAlgError as error:
        raise ValueError(
            f"This process is beyond double precision ({error}). Bring d closer to "
            "0, raise lam, move repeated roots away from the unit circle, or drop "
            "the data before a very long gap."
        ) from error


@dataclass(frozen=True)
class Process(Portable):
    r"""A zero-mean linear process with long, tempered or cyclic memory.

    .. math::
        \Phi(B) \prod_j F_j(B)^{d_j} x_t = \Theta(B) e_t

    Here ``Phi = 1 - sum_i ar_i B**i`` and ``Theta = 1 + sum_i ma_i B**i``.

    An untempered factor with ``d >= 0.5`` makes the process non-stationary.
    It then has no autocovariance, and the other methods work on its
    ``floor(d + 0.5)``-th differences. In data, NaN marks a missing value.

    Parameters
    ----------
    factors : sequence of Factor, default=()
        The fractional factors.
    ar : sequence of float, default=()
        AR coefficients. The roots of ``Phi`` must lie outside the unit circle.
    ma : sequence of float, default=()
        MA coefficients.
    sigma2 : float, default=1.0
        Variance of ``e_t``.

    References
    ----------
    .. [1] F. Sabzikar, A. I. McLeod and M. M. Meerschaert, "Parameter
       estimation for ARTFIMA time series", 2019.

    Examples
    --------
    >>> from sktime_longmem.spectral import Factor, Process
    >>> process = Process(factors=[Factor(d=0.4, lam=0.001)])
    >>> process.autocovariance(3).round(4)
    array([1.7294, 1.0391, 0.8665])
    >>> x = process.simulate(1000, random_state=0)
    >>> mean, variance = process.forecast(x, 2)
    >>> variance.round(3)
    array([1.  , 1.16])
    """

    factors: Sequence[Factor] = ()
    ar: Sequence[float] = ()
    ma: Sequence[float] = ()
    sigma2: float = 1.0

    def __post_init__(self) -> None:
        try:
            factors = tuple(self.factors)
        except TypeError:
            factors = None
        if factors is None or not all(isinstance(f, Factor) for f in factors):
            raise ValueError(
                "factors must be a list of Factor objects, such as [Factor(d=0.3)]; "
                f"got {self.factors!r}."
            )
        ar = check_vector("ar", self.ar)
        if np.any(np.abs(inverse_roots(-ar)) >= 1):
            raise ValueError(
                f"ar={ar.tolist()} is not stationary: its polynomial has a root on or "
                "inside the unit circle. Write a unit root as Factor(d=1)."
            )
        checked = {
            "factors": factors,
            "ar": tuple(ar.tolist()),
            "ma": tuple(check_vector("ma", self.ma).tolist()),
            "sigma2": check_number("sigma2", self.sigma2, 0, strict=True),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.factors, self.ar, self.ma, self.sigma2)

    @cached_property
    def _filter(self) -> Spectrum:
        return Filter(self.factors, self.ar, self.ma)

    def _stationary_filter(self, quantity: str) -> Spectrum:
        if self._filter.unit_roots:
            raise ValueError(
                f"The process is not stationary, so it has no {quantity}: an "
                "untempered factor has d >= 0.5. Lower d by 1 to describe the "
                "differences, or set lam > 0."
            )
        return self._filter

    def spectral_density(self, omega: ArrayLike) -> Array:
        """Return the spectrum, which integrates to the variance over (-pi, pi).

        Parameters
        ----------
        omega : array-like
            Angular frequencies in radians per step.

        Returns
        -------
        ndarray
            The density, in the shape of ``omega``; ``inf`` at a pole.
        """
        w = np.abs(check_vector("omega", np.ravel(omega))) % (2 * math.pi)
        gain = np.exp(self._filter.log_gain(np.minimum(w, 2 * math.pi - w)))
        return (self.sigma2 / (2 * math.pi) * gain).reshape(np.shape(omega))[()]

    @explained_failures()
    def autocovariance(self, n: int) -> Array:
        """Return the autocovariance.

        Parameters
        ----------
        n : int
            Number of lags.

        Returns
        -------
        ndarray of shape (n,)
            Lags 0 to ``n - 1``.
        """
        filter = self._stationary_filter("autocovariance")
        return self.sigma2 * filter.autocovariance(check_integer("n", n, 1))

    @explained_failures()
    def codifference(self, n: int, alpha: float) -> Array:
        """Return the codifference, which replaces the covariance under stable laws.

        ``tau(k) = s**alpha sum_j (|psi_j|**alpha + |psi_(j+k)|**alpha
        - |psi_j - psi_(j+k)|**alpha)``, for symmetric stable innovations of scale
        ``s = sqrt(sigma2)``. At ``alpha = 2`` their variance is ``2 sigma2``, and
        this is twice the autocovariance.

        Parameters
        ----------
        n : int
            Number of lags.
        alpha : float
            Tail index, from 0.1 to 2.

        Returns
        -------
        ndarray of shape (n,)
            Lags 0 to ``n - 1``.
        """
        filter = self._stationary_filter("codifference")
        alpha = check_number("alpha", alpha, 0.1, 2)
        check_exists(filter, alpha)
        return self.sigma2 ** (alpha / 2) * codifference(
            filter, check_integer("n", n, 1), alpha
        )

    @explained_failures()
    def sample_mean_variance(self, n: int) -> float:
        """Return the variance of the mean of consecutive values.

        Under long memory it falls as ``n**(2 d - 1)``, not as ``1 / n``.

        Parameters
        ----------
        n : int
            Number of values averaged.

        Returns
        -------
        float
            The exact variance.
        """
        filter = self._stationary_filter("mean")
        return self.sigma2 * filter.mean_variance(check_integer("n", n, 1))

    def ma_weights(self, n: int) -> Array:
        """Return the weights ``psi`` in ``x_t = sum_k psi_k e_{t-k}``.

        Parameters
        ----------
        n : int
            Number of weights.

        Returns
        -------
        ndarray of shape (n,)
            The weights, starting with 1.
        """
        return self._filter.weights(check_integer("n", n, 1))

    def ar_weights(self, n: int) -> Array:
        """Return the weights ``pi`` in ``e_t = sum_k pi_k x_{t-k}``.

        Parameters
        ----------
        n : int
            Number of weights.

        Returns
        -------
        ndarray of shape (n,)
            The weights, starting with 1.
        """
        if np.any(np.abs(inverse_roots(np.array(self.ma))) > 1 + 1e-6):
            raise ValueError(
                f"ma={list(self.ma)} is not invertible, so the AR weights diverge. "
                "Replace each root inside the unit circle by its reciprocal."
            )
        return self._filter.weights(check_integer("n", n, 1), inverse=True)

    @explained_failures()
    def loglik(self, x: ArrayLike) -> float:
        """Return the exact Gaussian log-likelihood.

        Parameters
        ----------
        x : array-like of shape (n,)
            The series, with its mean removed.

        Returns
        -------
        float
            The log-density of the observed values; of their differences if the
            process is not stationary.
        """
        return loglik(self._filter, check_vector("x", x, allow_nan=True), self.sigma2)

    @explained_failures()
    def innovations(self, x: ArrayLike, *, standardize: bool = False) -> Array:
        """Return the exact one-step prediction errors.

        Parameters
        ----------
        x : array-like of shape (n,)
            The series, with its mean removed.
        standardize : bool, default=False
            Divide each error by its standard deviation.

        Returns
        -------
        ndarray of shape (n,)
            Each value less its mean given the values before it. NaN at gaps,
            and at the first values of a non-stationary process.
        """
        values = check_vector("x", x, allow_nan=True)
        mean, variance = one_step(self._filter, values)
        errors = np.where(np.isinf(variance), np.nan, values - mean)
        return errors / np.sqrt(self.sigma2 * variance) if standardize else errors

    @explained_failures()
    def forecast(self, x: ArrayLike, h: int) -> tuple[Array, Array]:
        """Return the exact finite-sample forecast.

        Parameters
        ----------
        x : array-like of shape (n,)
            The series, with its mean removed.
        h : int
            Number of steps ahead, at most 1,000,000.

        Returns
        -------
        mean, variance : ndarray of shape (h,)
            The moments of each future value, given all of ``x``.
        """
        h = check_integer("h", h, 1, MAX_HORIZON)
        law = Forecast(self._filter, check_vector("x", x, allow_nan=True), h)
        return law.mean, self.sigma2 * law.variance

    @explained_failures()
    def simulate(
        self,
        n: int,
        random_state: Seed = None,
        *,
        innovations: Any = None,
        size: int | None = None,
    ) -> Array:
        """Simulate the process.

        Gaussian paths are exact, with no burn-in and no truncation. A
        non-stationary path sums exact differences, starting from zero.

        Parameters
        ----------
        n : int
            Length of each path.
        random_state : int, Generator, RandomState or None, default=None
            Seed.
        innovations : law, or array-like of shape (m,) or (size, m), optional
            The ``e_t``, in place of normal ones of variance ``sigma2``. A law has
            ``rvs(size, random_state)``, like those of `sktime_longmem.distributions`;
            under long memory its mean is removed. An array is used as it is, with
            zeros before it; its first ``m - n`` values serve as burn-in.
        size : int, optional
            Number of paths.

        Returns
        -------
        ndarray of shape (n,) or (size, n)
            The paths.
        """
        n = check_integer("n", n, 1)
        rows = 1 if size is None else check_integer("size", size, 1)
        if innovations is None:
            paths = simulate_gaussian(self._filter, n, rows, make_rng(random_state))
            paths *= math.sqrt(self.sigma2)
        elif hasattr(innovations, "rvs"):
            check_exists(
                self._filter.stationary, min(getattr(innovations, "tail_index", 2), 2)
            )
            paths = simulate_with_law(
                self._filter, innovations, n, rows, make_rng(random_state)
            )
        else:
            return self._apply_filter(innovations, n, size)
        return paths[0] if size is None else paths

    def _apply_filter(self, innovations: ArrayLike, n: int, size: int | None) -> Array:
        shape = np.shape(innovations)
        e = check_vector("innovations", np.ravel(innovations)).reshape(shape)
        rows_match = size is None or shape[:-1] == (size,)
        if e.ndim not in (1, 2) or shape[-1] < n or not rows_match:
            raise ValueError(
                f"innovations must have shape (m,) or (size, m) with m >= n = {n} "
                f"and size = {size}; got shape {shape}."
            )
        m = shape[-1]
        x = convolve(self._filter.stationary.weights(m), e)[..., :m]
        return integrate(self._filter, x)[..., m - n :]

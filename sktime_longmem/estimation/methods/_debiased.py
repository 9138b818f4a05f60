"""The debiased Whittle likelihood of Sykulski and others (2019)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.signal import get_window

from sktime_longmem._common import Array
from sktime_longmem.estimation.methods._contrast import LIKELIHOOD
from sktime_longmem.estimation.methods._estimator import Estimator, Sandwich
from sktime_longmem.estimation.methods._exact import STATIONARY_EDGE
from sktime_longmem.estimation.search._log_spectra import centred_gram
from sktime_longmem.estimation.search._minimise import Minima, minimise
from sktime_longmem.estimation.search._optimum import Optimum, alternate
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._residuals import (
    FilledResiduals,
    regress_and_fill,
)
from sktime_longmem.estimation.search._whittle import differences_for, starting_points
from sktime_longmem.spectral import (
    Factor,
    Spectrum,
    convolve,
    dft,
    fourier_frequencies,
    simulate_gaussian,
    squared_modulus,
)

#: A window as ``scipy.signal.get_window`` takes it.
Taper = str | tuple[str | float, ...]


class _Expectation:
    """The expected periodogram of centred, tapered differences, below pi."""

    def __init__(self, space: ParameterSpace, window: Taper | None) -> None:
        self.space = space
        self.n = space.n - space.differences
        self.band = slice((self.n - 1) // 2)
        taper = get_window(window or "boxcar", self.n + 2, fftbins=False)[1:-1]
        self.taper = taper / math.sqrt(np.mean(taper**2))
        self._overlap = convolve(self.taper[::-1], self.taper)[self.n - 1 :] / self.n
        self._window = dft(self.taper)

    def spectrum(self, point: Array) -> Spectrum:
        """Return the process of the differences."""
        return self.space.spectrum(point).filtered(
            [Factor(1.0)] * self.space.differences
        )

    def log_power(self, point: Array) -> Array:
        """Return its logarithm for unit innovations; NaN beyond double precision."""
        try:
            gamma = self.spectrum(point).autocovariance(self.n)
        except np.linalg.LinAlgError:
            return np.full(self.band.stop, np.nan)
        power = 2 * fft.rfft(gamma * self._overlap).real[1:] - gamma[0]
        # A taper spreads the sample mean, which was removed, over low frequencies.
        sums = np.cumsum(gamma)
        with_mean = (sums + sums[::-1] - gamma[0]) / self.n
        cross = (self._window.conj() * dft(self.taper * with_mean)).real
        power += squared_modulus(self._window) * with_mean.mean() - 2 * cross
        return np.log(np.where(power > 1e-13 * gamma[0], power, np.nan)[self.band])

    def curves(self, point: Array) -> tuple[Array, Array]:
        """Return that logarithm and its derivatives."""
        space = self.space
        centre = self.log_power(point)
        steps = np.full(space.size, 2e-4 / math.sqrt(self.n))
        steps[space.frequencies] = 2e-4 / self.n
        steps = np.where(point + steps > space.high, -steps, steps)
        moved = [self.log_power(point + step) - centre for step in np.diag(steps)]
        return centre, np.reshape(moved, (space.size, len(centre))) / steps[:, None]

    def observed(self, residuals: FilledResiduals) -> Array:
        """Return the log periodogram that it is the expectation of."""
        power = residuals.power(self.space.differences, self.taper)[self.band]
        return np.log(power + 1e-30 * power.mean() + 1e-300)

    def score_cov(
        self, point: Array, centre: Array, weights: Array, seed: int
    ) -> Array:
        """Return the covariance of ``weights @ (I / E[I])``."""
        spectrum = self.spectrum(point)
        log_gain = spectrum.log_gain(fourier_frequencies(self.n)[self.band])
        if np.mean(np.abs(centre - log_gain) > 0.1) < 0.05:
            # Without leakage, only the taper correlates neighbouring ordinates.
            mirrored = np.pad(weights, ((0, 0), (1, 0)))
            lags = fft.irfft(mirrored, self.n)
            overlap = fft.irfft(squared_modulus(fft.rfft(self.taper**2)), self.n)
            return (lags * overlap) @ lags.T / 2
        # Leakage correlates all ordinates, so the scores are simulated.
        rng = np.random.default_rng(seed)
        scores = []
        for _ in range(20):
            paths = simulate_gaussian(
                spectrum, self.n, min(max(10**6 // self.n, 5), 40), rng
            )
            paths -= paths.mean(axis=1, keepdims=True)
            power = squared_modulus(dft(paths * self.taper))[:, self.band]
            scores.append((power * np.exp(-centre) - 1) @ weights.T)
        stacked = np.vstack(scores)
        return stacked.T @ stacked / len(stacked)


@dataclass(frozen=True)
class DebiasedWhittle(Estimator):
    r"""The debiased Whittle likelihood; ``method="debiased_whittle"``.

    .. math::
        \min \sum_j \bigl(\log E[I_j] + I_j / E[I_j]\bigr)

    The expected periodogram ``E[I]``
    has the same leakage as the periodogram ``I``, which the spectrum has not.
    Standard errors allow for the correlation between ordinates.

    Parameters
    ----------
    taper : str or tuple, optional
        A window of `scipy.signal.get_window`, such as ``"hann"`` or
        ``("tukey", 0.2)``. Use one for steep spectra (d above 1), where leakage
        drowns the high frequencies.

    References
    ----------
    .. [1] N. Bhootna, "Generalized time series models and spectral density based
       parameters estimation", doctoral thesis, 2024, section 1.3.

    Examples
    --------
    >>> from sktime_longmem import ARFIMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.estimation import DebiasedWhittle
    >>> model = ARFIMA(method=DebiasedWhittle(taper=("tukey", 0.2)))
    >>> round(model.fit(load_nile_minima()).d_, 1)
    0.4
    """

    taper: Taper | None = None

    def _suffers_leakage(self) -> bool:
        return self.taper is None

    def __post_init__(self) -> None:
        try:
            get_window("boxcar" if self.taper is None else self.taper, 16)
        except (ValueError, TypeError, IndexError) as error:
            raise ValueError(
                "taper must be None or a window of scipy.signal.get_window, such as "
                f"'hann' or ('tukey', 0.2); got {self.taper!r}."
            ) from error

    def _descend(
        self, space: ParameterSpace, residuals: FilledResiduals, starts: Array
    ) -> Minima:
        expectation = _Expectation(space, self.taper)
        observed = expectation.observed(residuals)

        def objective(points: Array, rows: Array) -> tuple[Array, Array, Array]:
            centres, slopes = map(
                np.array, zip(*map(expectation.curves, points), strict=True)
            )
            return LIKELIHOOD.evaluate(observed - centres, slopes)

        return minimise(objective, space, starts, tolerance=1e-6).distinct(3)

    def _refine(self, initial_fit: Optimum, seed: int) -> Optimum:
        if initial_fit.space.seasons:
            raise ValueError(
                "The debiased Whittle likelihood does not take seasonal factors. Use "
                "method='css', 'exact' or 'whittle'."
            )
        residuals = initial_fit.residuals
        starts = starting_points(initial_fit)
        times = differences_for(initial_fit.space.integration_order(initial_fit.point))
        free = initial_fit.space.with_role("integration")
        times = min(times, 2) if free else times
        while True:
            # The range reaches into the level below, so nothing piles up at 0.5.
            space = initial_fit.space.differenced(
                times, times - 1, times + STATIONARY_EDGE
            )
            optimum = Optimum(space, residuals, self._descend(space, residuals, starts))
            if not free or times == 2 or optimum.point[free[0]] < times + 0.499:
                break
            times += 1
        return alternate(
            optimum,
            lambda e: regress_and_fill(e.residuals, e.space, e.point),
            self._descend,
        )

    def _sandwich(self, optimum: Optimum, seed: int) -> Sandwich:
        data = optimum.residuals.data
        expectation = _Expectation(optimum.space, self.taper)
        centre, slopes = expectation.curves(optimum.point)
        log_sigma2 = LIKELIHOOD.log_scale(
            expectation.observed(optimum.residuals) - centre
        )
        information = centred_gram(slopes)
        mean = slopes.mean(axis=1)
        centred = slopes - mean[:, None]
        # The last row is each ordinate's influence on log sigma2.
        influence = 1 / len(centre) - mean @ np.linalg.pinv(information) @ centred
        weights = np.vstack([centred, influence])
        cov = expectation.score_cov(optimum.point, centre, weights, seed)
        cov *= data.n / data.n_seen
        return Sandwich(math.exp(log_sigma2), cov[-1, -1], information, cov[:-1, :-1])

"""What the Gaussian algebra, prediction and simulation ask of a process."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from scipy import fft

from sktime_longmem._common import Array
from sktime_longmem.spectral._convolve import convolve, pad, sparse_product
from sktime_longmem.spectral._factor import (
    Factor,
    degree,
    log_power,
    product_polynomial,
    product_series,
)
from sktime_longmem.spectral.gaussian._schur import schur

# The fewest frequencies behind a cepstrum. That of long memory under noise falls only
# as a power of the lag, and on this grid it folds back by about 1e-6 at most.
_MIN_CEPSTRUM_GRID = 2**13


class Spectrum(ABC):
    r"""The second-order structure of a linear process with mean 0.

    .. math::
        u_t = \sum_{k \ge 0} \psi_k e_{t-k}, \qquad
        2 \pi f(\omega) = \Bigl| \sum_k \psi_k e^{-i k \omega} \Bigr|^2

    The innovations ``e_t`` have variance 1, and a model multiplies the whole by its
    ``sigma2``. A stationary spectrum needs only `log_gain` and `autocovariance`. One
    that has `poles` or `unit_roots` names them, and implements `filtered`. The other
    members have defaults that are always right, which a subclass may make quicker.
    """

    @abstractmethod
    def log_gain(self, offset: Array, centre: Array | float = 0.0) -> Array:
        """Return the log of 2 pi times the density at ``centre + offset``.

        The frequency comes in two parts, because beside a pole the offset can be far
        below the rounding error of the sum.
        """

    @abstractmethod
    def autocovariance(self, n: int) -> Array:
        """Return lags 0 to ``n - 1``. Only a `stationary` spectrum is asked."""

    @property
    def poles(self) -> tuple[Factor, ...]:
        """Factors that describe the sharp peaks and troughs of the density."""
        return ()

    @property
    def unit_roots(self) -> tuple[Factor, ...]:
        """The differences, one entry each, that make the process stationary."""
        return ()

    def filtered(self, by: Iterable[Factor]) -> "Spectrum":
        """Return the process after each ``F(B)`` has been applied once."""
        raise NotImplementedError(
            f"{type(self).__name__} has poles, so it must implement filtered()."
        )

    @property
    def seasons(self) -> list[int]:
        """The periods of the seasonal factors."""
        return sorted({f.period for f in self.poles} - {1})

    @property
    def periods(self) -> Sequence[float]:
        """The periods of all its seasons, whether or not they are factors."""
        return self.seasons

    def components(self, x: Array, n: int) -> dict[str, Array]:
        """Return the mean of each named part of ``x``, at ``n`` times from its first.

        A process without such parts is all noise, and nothing is said of its gaps.
        """
        return {"noise": pad(np.nan_to_num(x), n)}

    def split_seasons(self, x: Array, rows: Array) -> tuple[Array, "Spectrum"]:
        """Return a fixed shape that new series share with ``x``, and the rest.

        The shape is given at consecutive ``rows``, which count from the first of ``x``.
        """
        return np.zeros(len(rows)), self

    @property
    def correlation_length(self) -> float:
        """The lag past which autocovariances are below rounding error."""
        return math.inf

    @property
    def forecast_memory(self) -> float:
        """The lag past which a value's weight in a forecast is rounding error."""
        return math.inf

    @cached_property
    def n_diffuse(self) -> int:
        """The number of values that differencing uses up."""
        return sum(map(degree, self.unit_roots))

    @cached_property
    def stationary(self) -> "Spectrum":
        """The process after those differences."""
        return self.filtered(self.unit_roots) if self.unit_roots else self

    def difference(self, x: Array) -> Array:
        """Return the stationary differences of each row of ``x``."""
        delta = product_polynomial(self.unit_roots)
        return sparse_product(delta, x)[..., self.n_diffuse : x.shape[-1]]

    def mean_variance(self, n: int) -> float:
        """Return the variance of the mean of ``n`` values of a stationary process."""
        gamma = self.autocovariance(int(min(n, self.correlation_length + 1)))
        total = 2 * gamma @ (1 - np.arange(len(gamma)) / n) - gamma[0]
        return max(float(total), 0.0) / n

    def short_autoregression(self, n: int) -> Array:
        """Return about ``n`` AR weights that roughly whiten the process."""
        predictor, variances, _ = schur(self.stationary.autocovariance(n))
        delta = product_polynomial(f for f in self.unit_roots if f.period == 1)
        return np.convolve(predictor / math.sqrt(variances[-1]), delta)

    def weights(self, n: int, *, inverse: bool = False) -> Array:
        """Return ``n`` MA weights ``psi`` or, with ``inverse``, AR weights ``pi``."""
        known = self._known_weights
        if len(known[inverse]) < n:
            known[inverse] = self._power_series(n, inverse=inverse)
        return known[inverse][:n].copy()

    def impulse_response(self, n: int) -> Array:
        """Return ``n`` MA weights, in units of the first."""
        psi = self.weights(n)
        return psi / psi[0]

    @cached_property
    def _known_weights(self) -> dict[bool, Array]:
        return {False: np.zeros(0), True: np.zeros(0)}

    def _power_series(self, n: int, *, inverse: bool) -> Array:
        r"""Factor the density by its cepstrum (Kolmogorov, 1941).

        .. math::
            \psi(z) = \exp\Bigl(c_0 / 2 + \sum_{k \ge 1} c_k z^k\Bigr), \qquad
            c_k = \frac{1}{\pi} \int_0^\pi \cos(k \omega) \log 2 \pi f(\omega)\, d\omega

        The poles are taken out first, because their cepstrum falls only as ``1 / k``.
        """
        size = fft.next_fast_len(max(2 * n, _MIN_CEPSTRUM_GRID), real=True)
        omega = (np.arange(size) + 0.5) * (math.pi / size)
        smooth = self.log_gain(omega)
        for pole in self.poles:
            smooth = smooth + pole.d * log_power(pole, 0.0, omega)
        cepstrum = fft.dct(-smooth if inverse else smooth) / (2 * size)
        cepstrum[0] /= 2
        series = fft.irfft(np.exp(fft.rfft(cepstrum, 2 * size)))[:n]
        return pad(convolve(product_series(self.poles, n, inverse=inverse), series), n)

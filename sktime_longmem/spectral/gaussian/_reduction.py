r"""Differencing that leaves a well-conditioned stationary series.

.. math::
    w_t = \delta(B) x_t, \qquad p(x) = p(w)\, p(\text{starts} \mid w)

Unit roots are differenced away, and the values that this uses up are diffuse (Ansley
and Kohn, 1985).
A stationary process can be just as hard: at d = 2.4 and lam = 1e-5 the variance
is 1e18 innovation variances, so its autocovariances cannot carry the likelihood
in double precision. Its steepest factors are differenced away too, and the
values used up, the *starts*, keep their exact joint law with what is left.
"""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.spectral._convolve import convolve
from sktime_longmem.spectral._factor import Factor, degree, product_polynomial, response
from sktime_longmem.spectral._quadrature import Quadrature
from sktime_longmem.spectral._spectrum import Spectrum

_MAX_UNDIFFERENCED_VARIANCE = 1e5  # in innovation variances; more loses digits


def _peel(spectrum: Spectrum, room: int) -> list[Factor]:
    """Choose factors, of total degree below ``room``, to difference away."""
    peeled: list[Factor] = []
    while spectrum.autocovariance(1)[0] > _MAX_UNDIFFERENCED_VARIANCE:
        steep = [f for f in spectrum.poles if f.d >= 0.5 and f.period == 1]
        steep = [f for f in steep if degree(f) < room]
        if not steep:
            break
        heights = spectrum.log_gain(np.array([f.omega + f.lam for f in steep]))
        worst = steep[int(heights.argmax())]
        peeled.append(worst)
        room -= degree(worst)
        spectrum = spectrum.filtered([worst])
    return peeled


class Reduction:
    """A unit triangular map from ``n`` values to starts and differences.

    Parameters
    ----------
    spectrum : Spectrum
        The process.
    n : int
        The length of the series, future values included.
    n_seen : int
        How many of the values are observed.

    Attributes
    ----------
    delta : ndarray
        The differencing polynomial, of degree ``order``.
    core : Spectrum
        The process that the differences follow; ``gamma`` is its autocovariance.
    start_map : ndarray of shape (k, order)
        Takes the first ``order`` values to the k starts.
    start_cov : ndarray of shape (k, k)
        Covariance of the starts.
    cross_cov : ndarray of shape (k, n - order)
        Covariance of the starts with the differences.
    """

    def __init__(self, spectrum: Spectrum, n: int, n_seen: int) -> None:
        self.core = stationary = spectrum.stationary
        self.n_diffuse = spectrum.n_diffuse
        self.gamma = stationary.autocovariance(n - self.n_diffuse)
        steep = self.gamma[0] > _MAX_UNDIFFERENCED_VARIANCE
        peeled = _peel(stationary, n_seen - self.n_diffuse) if steep else []
        self.delta = product_polynomial([*spectrum.unit_roots, *peeled])
        self.order = len(self.delta) - 1
        k = self.order - self.n_diffuse
        self.start_map = np.zeros((k, self.order))
        self.start_cov = np.zeros((k, k))
        self.cross_cov = np.zeros((k, n - self.order))
        if peeled:
            self.core = stationary.filtered(peeled)
            self.gamma = self.core.autocovariance(n - self.order)
            self._describe_starts(spectrum, peeled, n)

    def _describe_starts(
        self, spectrum: Spectrum, peeled: list[Factor], n: int
    ) -> None:
        # Each start is differenced as far as its past allows. Raw values would
        # be equal to many digits, and their covariance singular.
        rule = Quadrature(spectrum.stationary, n)
        delay = np.exp(-1j * (rule.centre + rule.offset))
        gain = np.sqrt(rule.mass).astype(complex)
        gains: list[Array] = []
        for level, factor in enumerate(peeled):
            taps = product_polynomial([*spectrum.unit_roots, *peeled[:level]])[::-1]
            for shift in range(degree(factor)):
                row = len(gains)
                self.start_map[row, shift : shift + len(taps)] = taps
                gains.append(gain * delay ** (len(self.start_map) - row))
            gain = gain * response(factor, rule.centre, rule.offset)
        starts = np.array(gains)
        self.start_cov = 2 * (starts @ starts.conj().T).real
        self.cross_cov = rule.synthesise(gain * starts.conj())[:, : n - self.order]

    def difference(self, x: Array) -> Array:
        """Return the differences of each row of ``x``."""
        if not self.order:
            return x
        return convolve(self.delta, x)[..., self.order : x.shape[-1]]

    def starts(self, x: Array) -> Array:
        """Return the starts of each row of ``x``."""
        return x[..., : self.order] @ self.start_map.T

r"""Where a cycle might lie: scans over all frequencies at once, by FFT.

.. math::
    S(\omega) = \sum_k c_k\, e^{-\lambda k} \cos(k \omega) / k

With the cepstrum ``c`` of what the fit leaves, this is the score for d at a pole at
omega (Robinson, 1994).
"""

import math

import numpy as np
from scipy import fft

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._frequency_grid import FrequencyGrid, root_power

# Lags of the cepstrum to play down, which leaves aside what an ARMA part could explain.
_SKIPPED_LAGS = 0, 4, 40
_BROAD_RATE = 0.05  # the tempering rate with which a scan looks for rounded peaks


def _peaks(score: Array, count: int) -> Array:
    """Return the positions of the highest local maxima."""
    padded = np.concatenate([[-np.inf], score, [-np.inf]])
    local = np.flatnonzero((score >= padded[:-2]) & (score > padded[2:]))
    return local[np.argsort(-score[local])[:count]]


def promising_poles(ratio: Array, n: int) -> list[tuple[float, int, float]]:
    """Return frequencies, signs of d and tempering rates worth starting from.

    ``ratio`` is the periodogram over the spectrum fitted so far. A root adds
    ``d exp(-lam k) cos(k omega) / k`` to lag k of the cepstrum, so that weighting
    of the lags, summed, is the score for d at every omega.
    """
    out = [(math.pi * (i + 0.5) / 4, sign, 0.3) for i in range(4) for sign in (1, -1)]
    lags = np.arange(1, n // 2)
    # Peaks show best in the ratio, troughs in its logarithm.
    for sign, series in (1, ratio), (-1, -np.log(ratio + 1e-3)):
        centred = np.concatenate([[0.0], series - series.mean()])
        cepstrum = fft.irfft(centred, n)[lags] / lags
        for first, lam in [*((k, 1 / n) for k in _SKIPPED_LAGS), (0, _BROAD_RATE)]:
            if first < n / 8:
                weight = np.exp(-lam * lags) * (lags / (lags + first)) ** 2
                score = fft.rfft(np.append(0.0, cepstrum * weight), 2 * n).real
                width = max(lam, 0.1 / (1 + first) ** 1.5)
                out += [(math.pi * i / n, sign, width) for i in _peaks(score, 2)]
    out += [(2 * math.pi * (i + 1) / n, 1, 4 / n) for i in _peaks(ratio, 2)]
    return out


def nearby_poles(ratio: Array, n: int, *, d: float, omega: float, lam: float) -> Array:
    """Return other frequencies at which a fitted cycle would do about as well.

    ``ratio`` is the periodogram over the fitted spectrum. Moving one root of the
    pair makes the objective a convolution, and the other root is its mirror.
    """
    circle = FrequencyGrid(np.arange(2 * n) * (math.pi / n))  # half Fourier steps
    # root_power blurs only roots whose angle is not 0, so the kernel's is tiny.
    angles = np.array([[omega, 1e-300]])
    rates = np.full((1, 2), lam)
    current, kernel = root_power(circle, angles, rates, n)[0] ** d
    without = np.zeros(2 * n)
    without[2::2] = np.concatenate([ratio, ratio[: (n - 1) // 2][::-1]])
    cost = fft.irfft(fft.rfft(without / current) * fft.rfft(kernel))[: n + 1]
    steps = np.array([-4, -2, -1, 1, 2, 4])
    return np.append(_peaks(-cost, 8) * (math.pi / n), omega + steps * (math.pi / n))


def cycle_score(ratio: Array, n: int) -> float:
    """Return the highest z statistic for d over all interior frequencies."""
    lags = np.arange(1, n // 2)
    cepstrum = fft.irfft(np.append(0.0, ratio - ratio.mean()), n)[lags]
    best = 0.0
    for first in 0, 10:  # a broad peak shows in the first lags, a sharp one after
        weight = lags / (lags + first) ** 2
        score = fft.rfft(np.append(0.0, cepstrum * weight), 2 * n).real[4:-4]
        best = max(best, score.max(initial=0.0) * math.sqrt(2 * n / (weight @ weight)))
    return best

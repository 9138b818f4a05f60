r"""The posterior of a regression with a penalised curve, under one spectrum.

.. math::
    y = X b + B \gamma + u, \qquad \gamma \sim N(0, \lambda \sigma^2 I)

The restricted likelihood of this mixed model says how smooth the curve is, given the
memory of ``u`` (Wang, 1998). Beran and Feng (2002) have the kernel version.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem.models import Regression
from sktime_longmem.spectral import Sample, Spectrum

# The ratios run from a curve that is nearly a line to one that is nearly free.
_LEAST_SIGNAL, _MOST_SIGNAL, _RATIO_STEP = 0.1, 100.0, 2.0


class Posterior(NamedTuple):
    """The moments of ``b`` and then of ``gamma``, in the units of `Regression`."""

    log_evidence: float
    mean: Array
    cov: Array
    roughness: float  #: the prior variance of each of gamma
    edf: float  #: the effective degrees of freedom of the curve


def mixed(parts: list[Posterior]) -> Posterior:
    """Return the moments of a mixture, weighted by the evidence of its parts."""
    logs, means, covs, roughness, edf = map(np.array, zip(*parts, strict=True))
    weights = special.softmax(logs)
    spread = means - weights @ means
    return Posterior(
        float(special.logsumexp(logs)),
        weights @ means,
        np.tensordot(weights, covs, 1) + (weights * spread.T) @ spread,
        float(weights @ roughness),
        float(weights @ edf),
    )


class MixedModel:
    """A regression and the columns of a curve, whitened under one spectrum.

    Without ``evidence``, the spectrum's determinant is left out. It is dear where
    there are many gaps, and matters only for comparing spectra. Without ``has_level``,
    the constant is treated as under a spectrum that is not stationary.
    """

    def __init__(
        self,
        data: Regression,
        curve: Array,
        spectrum: Spectrum,
        *,
        evidence: bool,
        has_level: bool = True,
    ) -> None:
        sample = Sample(spectrum, data.seen)
        self.usable = usable = data.usable_under(spectrum)
        gram = sample.gram(np.vstack([data.design[usable], data.y, curve]))
        k = len(usable)
        self._inverse = np.linalg.inv(gram[:k, :k])
        #: The regression of y, and of each column of the curve, on the design.
        self.slopes = self._inverse @ gram[:k, k:]
        left = gram[k:, k:] - gram[k:, :k] @ self.slopes
        values, self._vectors = np.linalg.eigh(left[1:, 1:])
        self._information = values.clip(0)
        self._scores, self._squares = left[0, 1:] @ self._vectors, left[0, 0]
        self._spare = sample.n_effective - k
        self._logdet = np.linalg.slogdet(gram[:k, :k])[1]
        self._logdet += sample.logdet if evidence else 0.0
        lacking = np.setdiff1d(np.arange(data.n_trend), usable)
        hidden = lacking if has_level else np.union1d(lacking, [0])
        self._placement = _placement(data, curve, usable, hidden)

    def ratios(self) -> Array:
        """Return the values of lambda that are to be equally likely a priori."""
        if not self._information.any():
            return np.zeros(1)
        most = self._information.max()
        least = max(self._information.min(), 1e-12 * most)
        first, last = np.log([_LEAST_SIGNAL / most, _MOST_SIGNAL / least])
        return np.exp(np.arange(first, last, np.log(_RATIO_STEP)))

    def posterior(self, ratio: float) -> Posterior:
        """Return the posterior under one value of lambda."""
        variances = ratio / (1 + ratio * self._information)
        squares = max(
            self._squares - variances @ self._scores**2, 1e-14 * self._squares
        )
        sigma2 = squares / max(self._spare - 2, 1)  # the variance of Student's law
        volume = self._logdet + np.log1p(ratio * self._information).sum()
        gamma = self._vectors @ (variances * self._scores)
        k = len(self._inverse)
        loadings = np.vstack([-self.slopes[:, 1:] @ self._vectors, self._vectors])
        cov = (loadings * variances) @ loadings.T
        cov[:k, :k] += self._inverse
        matrix, offset = self._placement
        return Posterior(
            -(volume + self._spare * np.log(squares)) / 2,
            matrix @ np.append(self.slopes @ np.append(1, -gamma), gamma) + offset,
            sigma2 * matrix @ cov @ matrix.T,
            sigma2 * ratio,
            float(variances @ self._information),
        )


def _placement(
    data: Regression, curve: Array, usable: Array, hidden: Array
) -> tuple[Array, Array]:
    """Return the matrix and offset that give all coefficients from the estimated ones.

    Differencing hides the constant, and then the slope. Least squares sets those that
    are ``hidden``, so that the trend still runs through the data.
    """
    size = len(data.design) + len(curve)
    kept = np.append(usable, np.arange(len(data.design), size)).astype(int)
    matrix, offset = np.eye(size)[:, kept], np.zeros(size)
    if hidden.size:
        matrix[hidden] = 0.0
        columns = np.vstack([data.y, data.design, curve])[:, data.seen]
        found = np.linalg.lstsq(data.design[hidden][:, data.seen].T, columns.T, None)[0]
        offset[hidden], matrix[hidden] = found[:, 0], -found[:, 1:] @ matrix
    return matrix, offset

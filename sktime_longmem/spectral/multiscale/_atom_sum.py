"""A weighted sum of atoms, and the parts of a series that they explain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.spectral._convolve import convolve, pad, symmetric_filter
from sktime_longmem.spectral._spectrum import Spectrum
from sktime_longmem.spectral._sum import Sum
from sktime_longmem.spectral.gaussian._sample import precision_product
from sktime_longmem.spectral.gaussian._schur import schur
from sktime_longmem.spectral.multiscale._atoms import Atom, Relaxation

_SHOWN_SHARE = 0.1  # of a record: the longest time scale that it shows coming and going


def _reciprocal_series(series: Array, n: int) -> Array:
    """Return ``n`` coefficients of one over a power series, by Newton's doubling."""
    out = np.array([1 / series[0]])
    while (m := len(out)) < n:
        miss = pad(convolve(series[: 2 * m], out), 2 * m)[m:]
        out = np.append(out, -convolve(out, miss)[:m])
    return out[:n]


@dataclass(frozen=True, eq=False)
class AtomSum(Sum):
    """Atoms on a ladder of time scales, which add up to any power law (Granger, 1980).

    Its MA and AR weights are those of the autoregression of ``order`` that has the
    same first autocovariances. Its peaks are too sharp for a cepstrum.
    """

    parts: Sequence[Atom]
    order: int

    @property
    def periods(self) -> list[float]:
        """The periods of its seasons."""
        return sorted({period for part in self.parts for period in part.periods})

    def scaled(self, factor: float) -> "AtomSum":
        """Return the sum with every variance multiplied by ``factor``."""
        return replace(self, variances=[factor * v for v in self.variances])

    def without_seasons(self) -> "AtomSum":
        """Return the sum of the atoms that have no period."""
        kept = [i for i, atom in enumerate(self.parts) if not atom.periods]
        variances = [self.variances[i] for i in kept]
        return replace(self, parts=[self.parts[i] for i in kept], variances=variances)

    def returning_within(self, n: int) -> "AtomSum":
        """Return the sum with no level slower than ``n`` values can show.

        A slower one is made that quick, and keeps its variance within those values.
        """
        parts, variances = list(self.parts), list(self.variances)
        for i, atom in enumerate(self.parts):
            if isinstance(atom, Relaxation) and atom.lifetime > _SHOWN_SHARE * n:
                parts[i] = replace(atom, lifetime=_SHOWN_SHARE * n)
                visible = 1 - atom.mean_variance(n)
                variances[i] *= visible / (1 - parts[i].mean_variance(n))
        return replace(self, parts=parts, variances=variances)

    def shares(self, n: int) -> dict[str, float]:
        """Return each scale's share of the sample variance of ``n`` values."""
        found: dict[str, float] = {}
        for variance, atom in zip(self.variances, self.parts, strict=True):
            visible = variance * (1 - atom.mean_variance(n))
            found[atom.scale] = found.get(atom.scale, 0.0) + visible
        return {
            scale: visible / sum(found.values()) for scale, visible in found.items()
        }

    @cached_property
    def _longest_autocovariance(self) -> list[Array]:
        return [np.zeros(0)]

    def autocovariance(self, n: int) -> Array:
        """Return lags 0 to ``n - 1``; the longest answer is kept for the next call."""
        kept = self._longest_autocovariance
        gamma = kept[0]
        if len(gamma) < n:
            kept[0] = gamma = super().autocovariance(n)
        return gamma[:n].copy()

    @cached_property
    def _whitening(self) -> Array:
        predictor, variances, _ = schur(self.autocovariance(self.order + 1))
        return predictor / math.sqrt(variances[-1])

    def _power_series(self, n: int, *, inverse: bool) -> Array:
        if inverse:
            return pad(self._whitening, n)
        return _reciprocal_series(self._whitening, n)

    def components(self, x: Array, n: int) -> dict[str, Array]:
        r"""Return each component's mean at ``n`` times from the first of ``x``.

        .. math::
            E[u^{(c)} \mid x] = \Gamma_c \Sigma^{-1} x

        This is the smoother of Wiener (1949) in a finite sample. NaN in ``x`` is a gap.
        """
        solved = pad(precision_product(self, x), max(n, len(x)))
        kernels: dict[str, Array] = {}
        for variance, atom in zip(self.variances, self.parts, strict=True):
            own = variance * atom.autocovariance(len(solved))
            kernels[atom.component] = kernels.get(atom.component, 0.0) + own
        return {name: symmetric_filter(k, solved)[:n] for name, k in kernels.items()}

    @cached_property
    def _last_solved(self) -> list[tuple[Array, Array]]:
        return []

    def _solved(self, x: Array) -> Array:
        """Return the precision times ``x``; the last answer is kept."""
        for known, solved in self._last_solved[:]:
            if np.array_equal(known, x, equal_nan=True):
                return solved
        solved = precision_product(self, x)
        self._last_solved[:] = [(x, solved)]
        return solved

    def split_seasons(self, x: Array, rows: Array) -> tuple[Array, Spectrum]:
        """Return the mean seasonal shape of ``x`` at consecutive rows, and the rest.

        The shape is each seasonal atom's conditional mean, averaged over the record.
        The atom keeps the share of its variance that such an average leaves.
        """
        m = len(x)
        shape, variances = np.zeros(len(rows)), list(self.variances)
        if not self.periods:
            return shape, self
        solved = self._solved(x)
        lags = np.abs(np.arange(rows[0] - m + 1.0, rows[-1] + 1))
        for i, atom in enumerate(self.parts):
            if atom.periods:
                fading = np.exp(-np.arange(m) / atom.lifetime)
                reach = symmetric_filter(fading, np.full(m, 1 / m))
                pattern = variances[i] * atom.pattern(lags)
                shape += convolve(reach * solved, pattern)[m - 1 : len(lags)]
                variances[i] *= 1 - reach.mean()
        return shape, replace(self, variances=variances)

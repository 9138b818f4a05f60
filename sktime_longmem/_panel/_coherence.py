r"""How the innovations of many series move together, in each band of frequencies.

.. math::
    Z_i(\omega) = \sum_k \Lambda_{bik} F_k(\omega)
    + \Bigl(1 - \sum_k |\Lambda_{bik}|^2\Bigr)^{1/2} U_i(\omega)

The transforms F and U are independent white noise, and omega lies in the octave b. So
each series' innovations stay independent standard normal draws, while two series have
the coherency Lambda Lambda* (Brillinger, 1981). It is complex, as one may lead another.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft, linalg

from sktime_longmem._common import Array
from sktime_longmem.estimation import shrunk

_LEAST_FREQUENCIES = 6  # in the lowest band; fewer show nothing but noise
_MAX_BANDS = 12
# The others are tied to this many series, which keeps the cost linear in their number.
_MAX_ANCHORS = 400
_MOST = 0.999  # a correlation of 1 has no Fisher's z
_LEAST_EIGENVALUE = 1e-6
_BATCH_CELLS = 5_000_000  # values that are drawn at once, which bounds the memory


def _bands_of(length: int, count: int) -> Array:
    """Return the octave of each Fourier frequency; 0 is the highest."""
    frequencies = fft.rfftfreq(length).clip(2.0 ** -(count + 1))
    return np.floor(np.log2(0.5 / frequencies)).astype(int).clip(0, count - 1)


class _Pairs:
    """Estimates the coherency of each series with each anchor but itself."""

    def __init__(self, errors: Array, anchors: Array) -> None:
        seen = np.isfinite(errors)
        counts = seen.sum(axis=1, keepdims=True)
        errors = np.where(seen, errors, 0.0)
        errors = seen * (errors - errors.sum(axis=1, keepdims=True) / counts.clip(1))
        self.mask = np.arange(len(errors))[:, None] != anchors
        self._anchors, self._transforms = anchors, fft.rfft(errors)[:, 1:]
        common = seen.astype(float) @ seen[anchors].T
        self._counts = common[self.mask]
        self._overlaps = (common / np.sqrt(counts * counts[anchors].T))[self.mask]

    def at(self, frequencies: Array) -> tuple[Array, Array]:
        """Return it at some frequencies, and the variance of its Fisher's z."""
        own = self._transforms[:, frequencies]
        own = own / np.linalg.norm(own, axis=1, keepdims=True)
        # Times that only one of a pair has would count as if they showed no tie.
        coherency = (own @ own[self._anchors].conj().T)[self.mask] / self._overlaps
        share = frequencies.sum() / max(len(frequencies), 1)
        return coherency, 1 / (self._counts * share - 3)

    def towards(self, centres: Array, frequencies: Array) -> Array:
        """Return Fisher's z of its real part, shrunk towards some centres.

        All pairs may differ from those in one direction, so they move together first.
        """
        coherency, variances = self.at(frequencies)
        z = np.arctanh(coherency.real.clip(-_MOST, _MOST))
        known = np.isfinite(z) & (variances > 0)
        precision = np.sum(1 / variances[known], keepdims=True)
        excess = np.sum(((z - centres) / variances)[known]) / precision
        # Each pair is there twice, and pairs with a series in common are alike.
        excess = shrunk(excess, len(self._anchors) / precision, np.zeros(1))
        return shrunk(z, variances, centres + excess)


def _shrunk_coherencies(errors: Array, anchors: Array) -> Iterator[Array]:
    """Yield a matrix for each band, of all series by the anchors.

    A band is shrunk towards all frequencies up to its own, those towards twice as many,
    and the whole towards the mean of all pairs. So the slow bands, which have few
    frequencies, lean on each other, and a series of a few values on its siblings.
    """
    pairs, length = _Pairs(errors, anchors), errors.shape[1]
    count = int(np.clip(np.log2(length / _LEAST_FREQUENCIES), 1, _MAX_BANDS))
    bands, none = _bands_of(length, count)[1:], np.zeros(pairs.mask.sum())
    slower = none
    for band in range(count):
        slower = pairs.towards(slower, bands >= band)
        real = slower if band == count - 1 else pairs.towards(slower, bands == band)
        coherency, variances = pairs.at(bands == band)
        matrix = np.ones(pairs.mask.shape, np.complex64)
        matrix[pairs.mask] = np.tanh(real) + 1j * shrunk(
            coherency.imag, variances, none
        )
        yield matrix


def _loadings(coherency: Array, anchors: Array) -> Array:
    """Return rows whose products are the nearest valid coherency matrix.

    Other series than the anchors get theirs by Nyström's extension (Williams and
    Seeger, 2001), in which small eigenvalues would only amplify noise.
    """
    values, vectors = linalg.eigh(coherency[anchors])
    kept = values > _LEAST_EIGENVALUE
    values, vectors = values[kept], vectors[:, kept]
    rows = coherency @ (vectors * (values >= 1) / np.sqrt(values))
    rows[anchors] = vectors * np.sqrt(values)
    rows = rows @ vectors.conj().T  # unlike the vectors, this root is unique
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1)


def _own_shares(loadings: Array) -> Array:
    """Return a column: the standard deviation of what no other series shares."""
    return np.sqrt((1 - np.sum(np.abs(loadings) ** 2, axis=1, keepdims=True)).clip(0))


def _complex_noise(shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Return draws whose two parts each have the variance 1."""
    return rng.standard_normal((shape[0], 2 * shape[1]), np.float32).view(np.complex64)


def _band_draws(loadings: Array, count: int, rng: np.random.Generator) -> Array:
    """Return ``count`` complex draws for each series, with the coherency of a band."""
    common = loadings @ _complex_noise((loadings.shape[1], count), rng)
    return common + _own_shares(loadings) * _complex_noise(common.shape, rng)


@dataclass(frozen=True, eq=False)
class Coherence:
    """``loadings`` has a matrix for each octave, the highest first: a row a series."""

    loadings: list[Array]

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, errors: Array, attenuations: Array) -> Self:
        """Return that of the normal scores which give innovations like these.

        ``errors`` has a row for each series, with NaN for gaps, and the coherency
        is corrected for the ``attenuations`` of each (Spearman, 1904).
        """
        longest = np.argsort(-np.isfinite(errors).sum(axis=1), kind="stable")
        candidates = longest[: max(len(longest) // 2, _MAX_ANCHORS)]
        anchors = candidates[:: (len(candidates) - 1) // _MAX_ANCHORS + 1]
        factors = np.outer(attenuations, attenuations[anchors])
        factors[anchors, np.arange(len(anchors))] = 1.0
        matrices = _shrunk_coherencies(errors, anchors)
        return cls([_loadings(matrix / factors, anchors) for matrix in matrices])

    def _drawn(self, size: int, length: int, rng: np.random.Generator) -> Array:
        bands = _bands_of(length, len(self.loadings))
        transforms = np.empty((len(self.loadings[0]), size, len(bands)), np.complex64)
        for band, loadings in enumerate(self.loadings):
            count = int(np.sum(bands == band))
            draws = _band_draws(loadings, size * count, rng)
            transforms[..., bands == band] = draws.reshape(len(loadings), size, count)
        transforms[..., 1:-1] /= np.sqrt(2)  # only the real part counts at either end
        return fft.irfft(transforms, norm="ortho")

    def draw(self, size: int, n: int, rng: np.random.Generator) -> Array:
        """Return normal scores of ``n`` innovations, by series and by path."""
        # The draws wrap around, so a stretch as long again keeps their ends apart.
        length, count = 2 * fft.next_fast_len(n + 1, real=True), len(self.loadings[0])
        batch = max(_BATCH_CELLS // (count * length), 1)
        sizes = (min(batch, size - done) for done in range(0, size, batch))
        return np.hstack([self._drawn(k, length, rng)[..., :n] for k in sizes])

    def draw_errors(self, psi: Array, size: int, rng: np.random.Generator) -> Array:
        """Return normal scores of one error of each series, in a row of ``size`` draws.

        That error is a sum of innovations, with a row of weights ``psi`` for each.
        """
        length = 2 * max(psi.shape[1], 2 ** len(self.loadings))
        power = np.abs(fft.rfft(psi, length)) ** 2
        power[:, [0, -1]] /= 2
        power /= power.sum(axis=1, keepdims=True)
        bands = _bands_of(length, len(self.loadings))
        scores = np.zeros((len(psi), size))
        for band, loadings in enumerate(self.loadings):
            share = power[:, bands == band].sum(axis=1, keepdims=True)
            scores += np.sqrt(share) * _band_draws(loadings, size, rng).real
        return scores

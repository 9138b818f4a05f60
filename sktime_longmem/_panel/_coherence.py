r"""How the innovations of many series move together, in each band of frequencies.

.. math::
    Z_i(\omega) = \sum_k \Lambda_{bik} F_k(\omega)
    + \Bigl(1 - \sum_k |\Lambda_{bik}|^2\Bigr)^{1/2} U_i(\omega)

The transforms F and U are independent white noise, and omega lies in the octave b. So
each series' innovations stay independent standard normal draws, while two series have
the coherency Lambda Lambda* (Brillinger, 1981). It is complex, as one may lead another.
"""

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


@np.errstate(all="ignore")
def _coherency(transforms: Array, anchors: Array, overlaps: Array) -> Array:
    """Return that of each series with each anchor, over the times that both have."""
    unit = transforms / np.linalg.norm(transforms, axis=1, keepdims=True)
    return unit @ unit[anchors].conj().T / overlaps


def _fishers_z(correlations: Array) -> Array:
    return np.arctanh(correlations.clip(-_MOST, _MOST))


@np.errstate(all="ignore")
def _shrunk_coherencies(scores: Array, anchors: Array) -> list[Array]:
    """Return a matrix for each band, of all series by the anchors.

    A band is shrunk towards the correlation of the pair, and that towards the mean of
    all pairs. So even a series with a few values is tied to the others.
    """
    seen, length = np.isfinite(scores), scores.shape[1]
    counts = seen.sum(axis=1, keepdims=True)
    scores = np.where(seen, scores, 0.0)
    scores = seen * (scores - scores.sum(axis=1, keepdims=True) / counts.clip(1))
    common = seen.astype(float) @ seen[anchors].T
    overlaps = common / np.sqrt(counts * counts[anchors].T)
    pairs = np.arange(len(scores))[:, None] != anchors
    n_pairs = common[pairs]

    # Fisher's z of n pairs of values has the variance 1 / (n - 3).
    z = _fishers_z(_coherency(scores, anchors, overlaps)[pairs])
    overall = shrunk(z, 1 / (n_pairs - 3))
    count = int(np.clip(np.log2(length / _LEAST_FREQUENCIES), 1, _MAX_BANDS))
    transforms, bands = fft.rfft(scores)[:, 1:], _bands_of(length, count)[1:]
    found = []
    for band in range(count):
        own = _coherency(transforms[:, bands == band], anchors, overlaps)[pairs]
        variances = 1 / (n_pairs * np.sum(bands == band) / max(len(bands), 1) - 1)
        z, known = _fishers_z(own.real), np.isfinite(own) & (variances > 0)
        # All pairs may be more coherent in one band, as rivers are in the slow ones.
        precision = np.sum(1 / variances[known])
        excess = np.sum(((z - overall) / variances)[known]) / precision
        variance = 2 * len(anchors) / precision
        excess = shrunk(np.array([excess]), np.array([variance]), np.zeros(1))
        real = np.tanh(shrunk(z, variances, overall + excess))
        matrix = np.ones(pairs.shape, np.complex64)
        matrix[pairs] = real + 1j * shrunk(own.imag, variances, np.zeros(len(z)))
        found.append(matrix)
    return found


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
    def of(cls, scores: Array) -> Self:
        """Estimate it from a row of normal scores for each series, with NaN for gaps."""
        longest = np.argsort(-np.isfinite(scores).sum(axis=1), kind="stable")
        candidates = longest[: max(len(longest) // 2, _MAX_ANCHORS)]
        anchors = candidates[:: (len(candidates) - 1) // _MAX_ANCHORS + 1]
        matrices = _shrunk_coherencies(scores, anchors)
        return cls([_loadings(matrix, anchors) for matrix in matrices])

    def _drawn(self, size: int, length: int, rng: np.random.Generator) -> Array:
        bands = _bands_of(length, len(self.loadings))
        transforms = np.empty((len(self.loadings[0]), size, len(bands)), np.complex64)
        for band, loadings in enumerate(self.loadings):
            count = np.count_nonzero(bands == band)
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
        return sum(
            np.sqrt(power[:, bands == band].sum(axis=1, keepdims=True))
            * _band_draws(loadings, size, rng).real
            for band, loadings in enumerate(self.loadings)
        )  # type: ignore[return-value]

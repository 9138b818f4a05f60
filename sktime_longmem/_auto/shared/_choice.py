r"""Each series' weights on the spectra, under a prior that the panel gives.

.. math::
    w_{ik} \propto \pi_k \prod_h L_{ikh}^{-\beta N_{ih}}

Series i has, under spectrum k and h steps ahead, the mean absolute error L over N
origins. This is a Laplace likelihood, tempered by beta. The prior pi maximises the
likelihood of the panel (Kiefer and Wolfowitz, 1956; Laird, 1978). So it gathers on a
few spectra if the series are alike, and stays wide if they are not.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from sktime_longmem._auto._options import box_cox
from sktime_longmem._auto.shared import _tuning as tuned
from sktime_longmem._auto.shared._batch import Batch, PastErrors
from sktime_longmem._auto.shared._sibling import Sibling
from sktime_longmem._auto.shared._spectra import (
    CholeskyFactor,
    spread_spectra,
)
from sktime_longmem._common import Array
from sktime_longmem.spectral import AtomSum

_LEAST_LOCAL_SIZE = 0.1  # of a series' mean change, so that no calm spell rules


class Choice(NamedTuple):
    """The spectra that the series of a batch average, and their past errors.

    Attributes
    ----------
    spectra, weights : list
        For each series, with the heaviest first.
    past : PastErrors
        The errors are those of the average, and the rest is of the heaviest alone.
    """

    spectra: list[list[AtomSum]]
    weights: list[Array]
    past: PastErrors


def _local_weights(batch: Batch, count: int) -> Array:
    """Return the weights of the first horizons, lowered where a series is rough."""
    seen = batch.backtests.seen.astype(float)
    sizes = np.abs(np.diff(batch.x, prepend=0.0)) * seen
    around = ndimage.gaussian_filter1d([sizes, seen], tuned.LOCAL_SPAN, mode="constant")
    usual = sizes.sum(axis=1, keepdims=True) / seen.sum(axis=1, keepdims=True).clip(1)
    local = np.nan_to_num(around[0] / around[1] / usual) + _LEAST_LOCAL_SIZE
    return (batch.backtests.weights[:count] / local).astype(np.float32)


def _posterior(loglik: Array) -> Array:
    """Return weights by spectrum and series, under the prior that they agree on."""
    likelihood = special.softmax(tuned.TEMPERING * loglik, axis=0)
    prior = np.ones((len(loglik), 1))
    for _ in range(tuned.PRIOR_STEPS):
        weights = prior * likelihood + 1e-300
        weights /= weights.sum(axis=0)
        prior = weights.mean(axis=1, keepdims=True)
    return weights


class _Chooser:
    """Holds the rows of all batches together, so that a spectrum is factored once.

    The spectra are those that all series are offered, and last each series' own.
    """

    def __init__(
        self, panel: list[Sibling], batches: list[Batch], periods: list[float]
    ) -> None:
        self._steps, n = batches[0].backtests.steps, batches[0].x.shape[1]
        self._judged = self._steps[self._steps <= tuned.LONGEST_JUDGED]
        count = len(self._judged)
        self._scales = np.array(
            [[s.scale(b.power)] for b in batches for s in b.siblings]
        )
        self._batches = batches
        self._x = np.vstack([each.x for each in batches]) / self._scales
        self._series = np.concatenate([each.numbers for each in batches])
        self._weights = np.hstack([_local_weights(each, count) for each in batches])
        targets = np.hstack([each.backtests.n_targets[:count] for each in batches])
        self._origins = targets / self._judged[:, None]
        self._stops = np.cumsum([len(each.numbers) for each in batches])[:-1]

        self._lengths = [len(each.cleaned.y) for each in panel]
        self._own = {i: s.spectrum for i, s in enumerate(panel) if s.spectrum}
        self._lenders = [*self._own][:: len(self._own) // tuned.N_LENDERS + 1]
        self._offered = [self._own[i] for i in self._lenders]
        self._offered += spread_spectra(tuple(periods), max(n, len(self._judged)))

    def _loglik(self, spectrum: AtomSum, rows: Array | slice, n: int) -> Array:
        errors = CholeskyFactor(spectrum, n).errors(self._x[rows, :n], self._judged)
        pairs = zip(errors, self._weights[:, rows, :n], strict=True)
        losses = np.array([np.einsum("ij,ij->i", np.abs(e), w) for e, w in pairs])
        return -np.sum(self._origins[:, rows] * np.log(losses + 1e-12), axis=0)

    def _rows_of(self) -> dict[int, Array]:
        """Return the rows of each series that has its own spectrum."""
        order = np.argsort(self._series, kind="stable")
        rows = np.split(order, np.flatnonzero(np.diff(self._series[order])) + 1)
        return {i: rows[i] for i in self._own}

    def _posteriors(self) -> Array:
        n, own = self._x.shape[1], np.full(len(self._x), -np.inf)
        for i, rows in self._rows_of().items():
            own[rows] = self._loglik(self._own[i], rows, self._lengths[i])
        offered = [self._loglik(each, slice(None), n) for each in self._offered]
        loglik = np.array([*offered, own - tuned.OWN_OPTIMISM])
        for k, lender in enumerate(self._lenders):
            loglik[k, self._series == lender] = -np.inf
        parts = np.hsplit(loglik, self._stops)
        weights = np.hstack([_posterior(part) for part in parts])
        least = np.sort(weights, axis=0)[-tuned.N_AVERAGED]
        weights[(weights < least) | (weights < tuned.MIN_SHARE * weights.max(0))] = 0
        return weights / weights.sum(axis=0)

    def choices(self) -> list[Choice]:
        """Return the choice of each batch."""
        weights, (count, n) = self._posteriors(), self._x.shape
        heaviest, last = weights.argmax(axis=0), len(self._offered)
        errors = np.zeros((len(self._steps), count, n))
        deviations, one_step = np.ones(errors.shape), np.zeros((count, n))
        users = [(k, s, np.arange(count), n) for k, s in enumerate(self._offered)]
        for i, rows in self._rows_of().items():
            users.append((last, self._own[i], rows, self._lengths[i]))
        for k, spectrum, rows, length in users:
            if not (rows := rows[weights[k, rows] > 0]).size:
                continue
            factor = CholeskyFactor(spectrum, length)
            own = np.array([*factor.errors(self._x[rows, :length], self._steps)])
            own = own * self._scales[rows]
            errors[:, rows, :length] += weights[k, rows, None] * own
            leads, sd = heaviest[rows] == k, factor.deviations(self._steps)
            deviations[:, rows[leads], :length] = sd[:, None]
            one_step[rows[leads], :length] = own[0, leads] / sd[0]

        spectra, kept = [], []
        for column, i in zip(weights.T, self._series.tolist(), strict=True):
            order = np.argsort(-column, kind="stable")[: np.count_nonzero(column)]
            spectra.append(
                [self._offered[k] if k < last else self._own[i] for k in order]
            )
            kept.append(column[order])
        found, starts = [], [0, *self._stops]
        for batch, start in zip(self._batches, starts, strict=True):
            part = slice(start, start + len(batch.numbers))
            transforms = [box_cox(batch.power)] * len(batch.numbers)
            parts = errors[:, part], deviations[:, part], one_step[part]
            past = PastErrors(
                batch.siblings, batch.backtests, transforms, batch.z, *parts
            )
            found.append(Choice(spectra[part], kept[part], past))
        return found


def choose_spectra(
    panel: list[Sibling], batches: list[Batch], periods: list[float]
) -> list[Choice]:
    """Return the choice of each batch, for a panel that has these seasons."""
    return _Chooser(panel, batches, periods).choices()

"""Fit a response to a series whose errors have a spectrum.

The series and all columns pass through the spectrum's whitening filter, and are then
fitted by ridge regression with Huber's (1964) weights.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft

from sktime_longmem._common import Array
from sktime_longmem.estimation.multiscale._fit import RoughScales
from sktime_longmem.estimation.response._design import Design
from sktime_longmem.estimation.response._ridge import (
    Products,
    Ridge,
    fit_ridge,
    posterior,
)
from sktime_longmem.models import (
    FittedTerm,
    History,
    Mean,
    Response,
    ResponseSpec,
    Scales,
)
from sktime_longmem.spectral import Filter, Spectrum, bridge

_SPECTRUM_ROWS, _MIN_ORDER = 4096, 500  # of a rough spectrum, and of its filter
_HUBER = 2.0  # robust standard deviations, beyond which an error counts less
_ROWS_PER_STEP = 300  # errors of more steps would leave too few that are independent
# A lag that is too small to show gets a prior with so many times the data's precision.
_WEAK_LAGS = 3
# The rows are cut into stretches, which are dealt to folds that are left out in turn.
_STRETCHES, _FOLDS = 40, 5
# A few slopes need few rows, so they can follow a drift. A row's weight falls by a
# factor of e over so many, but not to 0, as an old event must keep its effect.
_RECENT_ROWS, _LEAST_WEIGHT = 1000, 0.01


class ResponseFit(NamedTuple):
    """A response, and how it does on rows that it has not seen.

    Attributes
    ----------
    term : FittedTerm
        The response.
    edf : float
        Its effective number of coefficients.
    correction : History
        By how much the effect on each row changes without the rows around it.
    loss : float
        The squared errors with those corrections, of which the latest count most.
    optimism : float
        The coefficients, in effect, that the choice of its blocks adds. All rows took
        part in that choice, so ``loss`` is raised for it (Foster and George, 1994).
    is_smooth : bool
        Whether it has any block that a linear response lacks.
    """

    term: FittedTerm
    edf: float
    correction: History
    loss: float
    optimism: float
    is_smooth: bool


class _ErrorFilter:
    """Gives a spectrum's errors of so many ``steps`` ahead, for ``n`` rows.

    Attributes
    ----------
    burn : int
        The number of rows that only start it.
    overlap : float
        The number of errors that are worth an independent one.
    """

    def __init__(self, spectrum: Spectrum, n: int, steps: int) -> None:
        psi = spectrum.impulse_response(int(np.clip(n // _ROWS_PER_STEP, 1, steps)))
        pi = np.trim_zeros(spectrum.weights(n, inverse=True), "b")
        pi = np.convolve(pi, psi)[:n]
        self.overlap = float(np.clip(psi.sum() ** 2 / (psi @ psi), 1, len(psi)))
        self._size = fft.next_fast_len(n + len(pi), real=True)
        self._gain = fft.rfft((pi / pi[0]).astype(np.float32), self._size)
        self.burn = min(max([spectrum.n_diffuse, *spectrum.seasons]), n // 3)

    def __call__(self, x: Array) -> Array:
        spectra = fft.rfft(x.astype(np.float32, copy=False), self._size)
        spectra *= self._gain
        return fft.irfft(spectra, self._size)[..., : x.shape[-1]]


class _Folds(NamedTuple):
    """The products of the whitened series, in units of ``unit``, for each fold."""

    rows: list[Array]
    products: list[Products]
    unit: float

    def total(self, without: int | None = None) -> Products:
        """Return the products of all the folds, or of all but one."""
        return Products.sum([p for k, p in enumerate(self.products) if k != without])


class ResponseFitter:
    """Fits responses to any transform of one series, which share their columns.

    Parameters
    ----------
    spec : ResponseSpec
        What is asked for.
    data : History
        One transform, which starts and ends with an observation. It gives a first
        spectrum, and shows which blocks are worth fitting again.
    mean : Mean
        The other terms of the model. They are allowed for, but not returned.
    free_slopes : bool
        Whether a number's slope has no penalty, as in a regression.
    steps : int
        The distance of the forecasts whose errors are to be small. One step is best if
        the model is right. More weigh slow effects as a forecast would.
    """

    def __init__(
        self,
        spec: ResponseSpec,
        data: History,
        mean: Mean,
        *,
        free_slopes: bool,
        steps: int = 1,
    ) -> None:
        self._steps = steps
        self._spec, self._data, self._free_slopes = spec, data, free_slopes
        self._design = Design.of(spec, data, mean)
        latest = data.latest(_SPECTRUM_ROWS)
        self.whiten(self._rough_spectrum(latest))
        folds, design = self._folds(data, math.inf)[0], self._design
        ridge = self._ridge(folds.total(), np.ones(len(design.groups), dtype=bool))
        effect = self._term(ridge, folds.unit).at(data.times_at(latest.positions), 0)
        self._design = design.take(
            np.union1d(ridge.kept, np.flatnonzero(design.is_linear))
        )
        self.whiten(self._rough_spectrum(replace(latest, y=latest.y - effect)))

    def _rough_spectrum(self, rows: History) -> Spectrum:
        n = len(rows.y)
        periods = [s for s in self._spec.periods if 2 * s <= n]
        order = min(max(2 * int(max(periods, default=0)), _MIN_ORDER), n)
        with suppress(ValueError):  # the regressors leave no noise
            scales = RoughScales(Scales(periods), rows.y, order)
            return scales.fit(Mean.of(), rows, math.inf)[0].spectrum
        return Filter()

    def whiten(self, spectrum: Spectrum) -> None:
        """Take a spectrum for the errors of all later fits."""
        self._filter = _ErrorFilter(spectrum, len(self._design.positions), self._steps)
        self._white = self._filter(self._design.columns)

    def _ridge(self, products: Products, used: Array) -> Ridge:
        is_free = self._design.is_free(slopes=self._free_slopes)
        ridge = fit_ridge(products, self._design.groups, is_free, used)
        # Where some lags act, the others are too small to show rather than 0.
        kept = self._design.with_all_lags(ridge.kept)
        kept, groups = kept[used[kept]], self._design.groups
        sizes = np.bincount(groups, products.gram.diagonal())
        penalties = _WEAK_LAGS * sizes[groups] / np.bincount(groups)[groups]
        penalties[ridge.kept] = ridge.penalties
        return posterior(products, kept, penalties[kept])

    def _weights(self, e: Array, counts: Array) -> Array:
        """Return Huber's weights for the errors of a linear fit; 0 unless it counts."""
        white = self._white[self._design.is_linear]
        products = Products.of(white * counts, e * counts, int(counts.sum()))
        size = len(white)
        b = posterior(products, np.arange(size), np.zeros(size)).coefficients
        errors = np.abs(e - b @ white)
        # Where most errors are 0, their median says nothing of their size.
        limit = _HUBER * max(np.median(errors[counts]) / 0.6745, errors[counts].mean())
        return counts * np.divide(
            limit, errors, out=np.ones(len(e)), where=errors > limit
        )

    def _folds(self, z: History, *spans: float) -> list[_Folds]:
        """Return them for each span of rows, over which a row's weight fades."""
        y = z.at(self._design.positions)
        seen, unit, n = ~np.isnan(y), float(np.nanstd(y)) or 1.0, len(y)
        counts = self._design.seen & seen & (np.arange(n) >= self._filter.burn)
        e = self._filter(bridge((y - np.nanmean(y)) / unit, seen))
        weights, fold = (
            self._weights(e, counts),
            np.arange(n) * _STRETCHES // n % _FOLDS,
        )
        rows = [np.flatnonzero(fold == k) for k in range(_FOLDS)]
        columns, found = [self._white.take(own, axis=1) for own in rows], []
        for span in spans:
            worth = np.maximum(np.exp((np.arange(n) - n) / span), _LEAST_WEIGHT)
            worth *= counts / self._filter.overlap
            roots = np.sqrt(weights * worth, dtype=np.float32)
            products = [
                Products.of(own * roots[r], e[r] * roots[r], worth[r].sum())
                for own, r in zip(columns, rows, strict=True)
            ]
            found.append(_Folds(rows, products, unit))
        return found

    def _term(self, ridge: Ridge, unit: float) -> FittedTerm:
        design = self._design
        is_own = design.is_own[ridge.kept]
        own = ridge.kept[is_own]
        values, vectors = np.linalg.eigh(ridge.cov[np.ix_(is_own, is_own)])
        response = Response(
            design.inputs,
            tuple(design.blocks[i] for i in np.unique(design.groups[own])),
            design.means[own].astype(float),
            unit * vectors * np.sqrt(values.clip(0)),
        )
        return FittedTerm(response, unit * ridge.coefficients[is_own])

    def _cross_validated(
        self, folds: _Folds, used: Array, recent: _Folds
    ) -> ResponseFit:
        design, data, ridge = self._design, self._data, self._ridge(folds.total(), used)
        is_own = design.is_own[ridge.kept]
        own, correction, loss = ridge.kept[is_own], np.zeros(len(data.y)), 0.0
        for k, rows in enumerate(folds.rows):
            b = posterior(folds.total(k), ridge.kept, ridge.penalties).coefficients
            loss += recent.products[k].take(ridge.kept).squared_errors(b)
            change = folds.unit * (b - ridge.coefficients)[is_own]
            at = design.positions[rows] - data.start
            correction[at] = (
                change.astype(np.float32) @ design.columns[np.ix_(own, rows)]
            )
        edf = np.bincount(
            design.groups[own], ridge.edf[is_own] * ~design.is_linear[own]
        )
        optimism = np.minimum(edf, 1).sum() * math.log(len(design.blocks) + 1)
        return ResponseFit(
            term=self._term(ridge, folds.unit),
            edf=float(ridge.edf[is_own].sum()),
            correction=replace(data, y=correction),
            loss=loss * math.exp(2 * optimism / max(folds.total().n, 1)),
            optimism=optimism,
            is_smooth=not design.is_linear[own].all(),
        )

    def fit(self, z: History) -> list[ResponseFit]:
        """Return the response of a transform.

        If it is smooth, a linear rival follows, which leans on the latest rows.
        """
        is_linear = self._design.is_linear
        whole, recent = self._folds(z, math.inf, _RECENT_ROWS)
        found = [self._cross_validated(whole, np.ones_like(is_linear), recent)]
        if found[0].is_smooth:
            found.append(self._cross_validated(recent, is_linear, recent))
        return found

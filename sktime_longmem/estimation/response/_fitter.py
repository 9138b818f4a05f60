"""Fit a response to a series whose errors have a spectrum.

The series and all columns pass through the spectrum's whitening filter, and are then
fitted by ridge regression with Huber's (1964) weights.
"""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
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
_WEAK_LAGS = 3  # an unseen lag's prior variance is its sampling variance over this
_FOLDS = 5  # stretches of rows, each of which is left out in turn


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
        The weighted sum of squared errors, with those corrections.
    is_smooth : bool
        Whether it has any block that a linear response lacks.
    """

    term: FittedTerm
    edf: float
    correction: History
    loss: float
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
    """The products of the whitened series, in units of ``unit``, by stretch of rows."""

    rows: list[slice]
    products: list[Products]
    unit: float

    def total(self, without: int | None = None) -> Products:
        """Return the products of all the stretches, or of all but one."""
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
        folds, design = self._folds(data), self._design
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

    def _folds(self, z: History) -> _Folds:
        y = z.at(self._design.positions)
        seen, unit = ~np.isnan(y), float(np.nanstd(y)) or 1.0
        counts = self._design.seen & seen & (np.arange(len(y)) >= self._filter.burn)
        e = self._filter(bridge((y - np.nanmean(y)) / unit, seen))
        overlap = self._filter.overlap
        roots = np.sqrt(self._weights(e, counts) / overlap, dtype=np.float32)
        edges = np.linspace(0, len(y), _FOLDS + 1).astype(int)
        rows = [slice(*pair) for pair in pairwise(edges)]
        products = [
            Products.of(
                self._white[:, r] * roots[r], e[r] * roots[r], counts[r].sum() / overlap
            )
            for r in rows
        ]
        return _Folds(rows, products, unit)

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

    def _cross_validated(self, ridge: Ridge, folds: _Folds) -> ResponseFit:
        design, data = self._design, self._data
        is_own = design.is_own[ridge.kept]
        own, correction, loss = ridge.kept[is_own], np.zeros(len(data.y)), 0.0
        for k, rows in enumerate(folds.rows):
            b = posterior(folds.total(k), ridge.kept, ridge.penalties).coefficients
            loss += folds.products[k].take(ridge.kept).squared_errors(b)
            change = folds.unit * (b - ridge.coefficients)[is_own]
            at = design.positions[rows] - data.start
            correction[at] = change.astype(np.float32) @ design.columns[own, rows]
        return ResponseFit(
            term=self._term(ridge, folds.unit),
            edf=float(ridge.edf[is_own].sum()),
            correction=replace(data, y=correction),
            loss=loss,
            is_smooth=not design.is_linear[own].all(),
        )

    def fit(self, z: History) -> list[ResponseFit]:
        """Return the linear response of a transform and then, if it may, the smooth."""
        folds, is_linear = self._folds(z), self._design.is_linear
        choices = (
            [is_linear] if is_linear.all() else [is_linear, np.ones_like(is_linear)]
        )
        ridges = (self._ridge(folds.total(), used) for used in choices)
        return [self._cross_validated(ridge, folds) for ridge in ridges]

"""Fit a response to a series whose errors have a spectrum.

The series and all columns pass through the spectrum's whitening filter, and are then
fitted by ridge regression with Huber's (1964) weights.
"""

import math
import os
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from sktime_longmem._common import Array
from sktime_longmem.estimation.multiscale._fit import RoughScales
from sktime_longmem.estimation.response._ridge import (
    Products,
    Ridge,
    fit_ridge,
    posterior,
)
from sktime_longmem.models import (
    REACH,
    FittedTerm,
    History,
    Mean,
    Response,
    ResponseSpec,
    Scales,
    Signals,
    candidate_blocks,
    waves,
)
from sktime_longmem.spectral import Filter, Spectrum, bridge

_P = lambda k, d: float(os.environ.get(k, d))
_LATEST_ROWS = int(_P("ROWS", 16000))  # more would cost time, and effects drift
_MARGIN = 100  # rows on either side of an earlier event, which show the usual level
_SPECTRUM_ROWS, _MIN_ORDER = 4096, 500  # of a rough spectrum, and of its filter
_HARMONICS = 6  # of each season, which a seasonal regressor must not stand in for
_HUBER = _P("HUB", 2.0)  # robust standard deviations, beyond which an error counts less
_FOLDS = 5


def _rows_to_fit(data: History, spec: ResponseSpec) -> Array:
    """Return the latest rows, and earlier ones that show values which those do not."""
    seen = ~np.isnan(data.y)
    first = np.flatnonzero(seen)[-_LATEST_ROWS:][0]
    is_new = np.zeros(first, dtype=bool)
    for j, x in enumerate(data.X.T):
        latest = x[first:][seen[first:]]
        if spec.regressors.categories_of(j):
            is_new |= ~np.isin(x[:first], latest)
        else:
            is_new |= (x[:first] < latest.min()) | (x[:first] > latest.max())
    around = ndimage.maximum_filter1d(is_new & seen[:first], 2 * _MARGIN + 1)
    return np.append(
        np.flatnonzero(around)[-_LATEST_ROWS:], np.arange(first, len(seen))
    )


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


class ResponseFitter:
    """Fits responses to any transform of one series, which share their columns.

    Parameters
    ----------
    spec : ResponseSpec
        What is asked for.
    data : History
        The series, which starts and ends with an observation.
    mean : Mean
        The other terms of the model. They are allowed for, but not returned.
    """

    def __init__(self, spec: ResponseSpec, data: History, mean: Mean) -> None:
        self._spec, self._data = spec, data
        self._rows = _rows_to_fit(data, spec)
        self._seen = ~np.isnan(data.y[self._rows])
        times = data.times_at(data.start + self._rows)
        self._inputs = spec.inputs(times.X[self._seen])
        values = Signals(self._inputs, times, REACH)
        lagged = [i for i, x in enumerate(self._inputs) if x.column in spec.lagged]
        period = min(spec.periods, default=None)
        self._blocks, linear = (
            candidate_blocks(self._inputs, values, lagged, period, is_smooth=is_smooth)
            for is_smooth in (spec.is_smooth, False)
        )
        parts = [block.columns(values).astype(np.float32) for block in self._blocks]
        free = mean.columns(times, data.start)
        parts += [
            *self._seasons(times.positions),
            free / np.abs(free).max(axis=1, keepdims=True),
        ]
        self._groups = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        self._is_own = self._groups < len(self._blocks)
        self._is_other = self._groups == len(parts) - 1
        numbers = [i for i, block in enumerate(self._blocks) if block in linear]
        self._is_linear = np.isin(self._groups, numbers) | ~self._is_own
        columns = np.concatenate(parts, dtype=np.float32)
        self._means = columns[:, self._seen].mean(axis=1) * self._is_own
        columns -= self._means[:, None]
        self._columns = bridge(columns, self._seen).astype(np.float32, copy=False)

    def _seasons(self, positions: Array) -> list[Array]:
        harmonics = np.arange(1, _HARMONICS + 1)
        return [
            waves(math.tau / period * harmonics[2 * harmonics <= period], positions)
            for period in self._spec.periods
        ]

    def whiten(self, spectrum: Spectrum) -> None:
        """Take a spectrum for the errors of all later fits."""
        n = len(self._rows)
        pi = np.trim_zeros(spectrum.weights(n, inverse=True), "b")
        self._size = fft.next_fast_len(n + len(pi), real=True)
        self._gain = fft.rfft((pi / pi[0]).astype(np.float32), self._size)
        self._white = self._filtered(self._columns)
        # The first values only start a filter that has unit roots or seasons.
        self._counts = self._seen & (
            np.arange(n) >= min(max([spectrum.n_diffuse, *spectrum.seasons]), n // 3)
        )

    def _filtered(self, x: Array) -> Array:
        spectra = fft.rfft(x.astype(np.float32, copy=False), self._size)
        return fft.irfft(spectra * self._gain, self._size)[..., : x.shape[-1]].copy()

    def whiten_roughly(self, z: History) -> None:
        """Take the spectrum of what a first fit leaves of a transform."""
        periods, latest = self._spec.periods, z.latest(_SPECTRUM_ROWS)
        order = min(max(2 * int(max(periods, default=0)), _MIN_ORDER), len(latest.y))
        periods = tuple(s for s in periods if 2 * s <= len(latest.y))
        self.whiten(Filter())
        with suppress(ValueError):  # the regressors leave no noise
            scales = RoughScales(Scales(periods), latest.y, order)
            self.whiten(scales.fit(Mean.of(), latest, math.inf)[0].spectrum)
            effect = self.fit(z)[-1].term.at(z.times_at(latest.positions), z.start)
            rest = replace(latest, y=latest.y - effect)
            self.whiten(scales.fit(Mean.of(), rest, math.inf)[0].spectrum)

    def fit(self, z: History, *, free_slopes: bool = False) -> list[ResponseFit]:
        """Return the linear response of a transform and then, if asked for, the smooth.

        With ``free_slopes``, a number's slope has no penalty, as in a regression.
        """
        y = z.at(self._data.start + self._rows)
        counts = self._counts & ~np.isnan(y)
        unit = float(np.nanstd(y)) or 1.0
        e = self._filtered(bridge((y - np.nanmean(y)) / unit, ~np.isnan(y)))
        slopes = [
            i
            for i, block in enumerate(self._blocks)
            if block.kind == "slope" and not self._inputs[i].categories
        ]
        is_free = self._is_other | (np.isin(self._groups, slopes) & free_slopes)
        # The weights come from the linear fit, which has few columns.
        rows = np.flatnonzero(self._is_linear)
        first = Products.of(self._white[rows] * counts, e * counts, int(counts.sum()))
        ridge = fit_ridge(
            first, self._groups[rows], is_free[rows], self._is_linear[rows]
        )
        errors = np.abs(
            e - ridge.coefficients.astype(np.float32) @ self._white[rows[ridge.kept]]
        )
        limit = _HUBER * max(np.median(errors[counts]) / 0.6745, errors[counts].mean())
        roots = (
            counts * np.sqrt(np.minimum(1, (limit + 1e-30) / (errors + 1e-30)))
        ).astype(np.float32)
        folds = [
            slice(f[0], f[-1] + 1)
            for f in np.array_split(np.arange(len(y)), min(_FOLDS, len(y)))
        ]
        parts = [
            Products.of(
                self._white[:, f] * roots[f], e[f] * roots[f], int(counts[f].sum())
            )
            for f in folds
        ]
        whole = Products(*map(sum, zip(*parts, strict=True)))
        choices = [self._is_linear, np.ones(len(is_free), dtype=bool)]
        return [
            self._result(
                fit_ridge(whole, self._groups, is_free, used), whole, parts, folds, unit
            )
            for used in choices[: 1 + self._spec.is_smooth]
        ]

    def _result(
        self,
        ridge: Ridge,
        whole: Products,
        parts: list[Products],
        folds: list[slice],
        unit: float,
    ) -> ResponseFit:
        is_own = self._is_own[ridge.kept]
        own = ridge.kept[is_own]
        correction, loss = np.zeros(len(self._data.y)), 0.0
        for part, fold in zip(parts, folds, strict=True):
            rest = Products(*(a - b for a, b in zip(whole, part, strict=True)))
            b = posterior(rest, ridge.kept, ridge.penalties).coefficients
            gram, cross, squares, _ = part.take(ridge.kept)
            loss += squares - 2 * b @ cross + b @ gram @ b
            change = (b - ridge.coefficients)[is_own]
            correction[self._rows[fold]] = unit * change @ self._columns[own, fold]
        values, vectors = np.linalg.eigh(ridge.cov[np.ix_(is_own, is_own)])
        response = Response(
            self._inputs,
            tuple(self._blocks[i] for i in np.unique(self._groups[own])),
            self._means[own].astype(float),
            unit * vectors * np.sqrt(values.clip(0)),
        )
        term = FittedTerm(response, unit * ridge.coefficients[is_own])
        edf = float(ridge.edf[is_own].sum())
        is_smooth = not self._is_linear[own].all()
        return ResponseFit(
            term, edf, replace(self._data, y=correction), loss, is_smooth
        )

"""A series as the members read it: without outliers, and with its gaps filled."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from sktime_longmem._auto._structure import is_counted
from sktime_longmem._common import Array
from sktime_longmem.models import FittedModel, History
from sktime_longmem.spectral import Spectrum, bridge, causal_filter, fill_gaps


@dataclass(frozen=True, eq=False)
class OneStepErrors:
    """A series on a model's scale, its deviations from the mean, and their errors.

    The errors are NaN where the values only start the model's filter. Their
    ``variances`` are those for innovations of variance 1.
    """

    transformed: Array
    deviations: Array
    errors: Array
    variances: Array
    spectrum: Spectrum
    _by_step: dict[int, Array] = field(default_factory=dict, init=False)

    def from_back(self, step: int) -> Array:
        r"""Return the error of the forecast of each row from so many steps back.

        .. math::
            x_t - \hat x_{t \mid t-h} = \sum_{k=0}^{h-1} \psi_k e_{t-k}

        So all past origins take one convolution (Box and Jenkins, 1970).
        """
        if step not in self._by_step:
            known = np.where(np.isnan(self.errors), 0.0, self.errors)
            psi = self.spectrum.impulse_response(step)
            self._by_step[step] = causal_filter(psi, known)
        return self._by_step[step]


@dataclass(frozen=True, eq=False)
class CleanedSeries(History):
    """A history with NaN for what is discounted.

    Attributes
    ----------
    filled : ndarray
        The same values, with the expected ones at the gaps.
    seen : ndarray
        Which values are as they were observed. Only those are scored.
    """

    filled: Array
    seen: Array
    _errors: dict[FittedModel, OneStepErrors] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls,
        past: History,
        model: FittedModel,
        bridged: ArrayLike = (),
        replaced: ArrayLike = (),
    ) -> Self:
        """Let a model fill the gaps. Straight lines fill the positions ``bridged``.

        The values at the positions ``replaced`` give way to the expected ones.
        """
        if isinstance(past, cls):
            return past
        rows = past.trimmed()
        is_gap = np.isnan(rows.y)
        seen = ~is_gap & ~np.isin(rows.positions, replaced)
        if seen.all() or not seen.any():
            return cls(rows.start, rows.y, rows.X, bridge(rows.y, ~is_gap), ~is_gap)
        if not model.mean.response:  # which bridges only what is missing
            rows = replace(rows, X=bridge(rows.X.T, ~is_gap).T)
        mean = model.mean.at(rows.times)
        burn = model.solver.n_unused(model.spectrum)
        x = np.where(seen, model.transformed(rows) - mean, np.nan)
        x = np.where(np.isin(rows.positions, bridged), bridge(x, seen), x)
        x = fill_gaps(model.spectrum, x, burn)
        expected = model.untransformed(mean + x, rows.positions)
        # Within the range of the data, every transform can take them.
        expected = expected.clip(np.nanmin(rows.y), np.nanmax(rows.y))
        filled = np.where(seen, rows.y, expected)
        y = np.where(is_gap, np.nan, filled.round() if is_counted(rows.y) else filled)
        return cls(rows.start, y, rows.X, filled, seen)

    @cached_property
    def observed(self) -> History:
        """The rows as a plain history, with their gaps."""
        return History(self.start, self.y, self.X)

    @cached_property
    def complete(self) -> History:
        """The rows as a plain history, with their gaps filled."""
        return History(self.start, self.filled, self.X)

    def _transformed(self, model: FittedModel) -> Array:
        for other, known in self._errors.items():
            if other.transform is model.transform and other.data is model.data:
                return known.transformed
        return model.transformed(self.complete)

    def under(self, model: FittedModel) -> OneStepErrors:
        """Return the filled series as a model filters it."""
        if model not in self._errors:
            z = self._transformed(model)
            x = z - model.mean.at(self.times)
            mean, variance = model.solver.one_step(model.spectrum, x)
            errors = np.where(np.isinf(variance), np.nan, x - mean)
            self._errors[model] = OneStepErrors(z, x, errors, variance, model.spectrum)
        return self._errors[model]

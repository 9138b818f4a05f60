"""Predictive laws as skpro distributions."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator
from scipy.special import expit, softmax
from skpro.distributions import Normal, TransformedDistribution
from skpro.distributions.base import BaseDistribution

from sktime_longmem._common import Array
from sktime_longmem._pickling import Portable
from sktime_longmem.distributions import Marginals

# Scores integrate the quantile function over these log odds, to about 0.02%.
_ODDS = np.linspace(-12, 12, 481)
_WEIGHTS = softmax(-np.logaddexp(0, _ODDS) - np.logaddexp(0, -_ODDS))
# Behind a transformer each level is slow, so the others are interpolated from these.
_FEW_ODDS = 12 * np.sinh(np.linspace(-3.5, 3.5, 81)) / np.sinh(3.5)


def _energy(quantiles: Array, x: Any = None) -> Array:
    """Return ``E|X - x|`` or ``E|X - X'|`` by row, with `_ODDS` on the last axis."""
    if x is None:
        cells = quantiles @ (_WEIGHTS * (4 * expit(_ODDS) - 2))
    else:
        cells = np.abs(quantiles - np.asarray(x, dtype=float)[..., None]) @ _WEIGHTS
    return cells.sum(axis=1) if cells.ndim else cells


class PredictiveDistribution(Portable, BaseDistribution):
    """Forecast laws for which skpro has no class.

    Parameters
    ----------
    marginals : Marginals
        The laws.
    rows : array-like
        Which of them stands in each cell.
    index, columns : pandas.Index, optional
        The labels of the cells.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "capabilities:approx": ["pdfnorm"],
        "capabilities:exact": ["energy", "mean", "var", "pdf", "log_pdf", "cdf", "ppf"],
        "distr:measuretype": "continuous",
        "distr:paramtype": "nonparametric",
        "broadcast_init": "on",
        "broadcast_params": ["rows"],
    }

    def __init__(
        self, marginals: Marginals, rows: Any, index: Any = None, columns: Any = None
    ) -> None:
        self.marginals = marginals
        self.rows = rows
        super().__init__(index=index, columns=columns)

    def _subset_params(
        self, rowidx: Any, colidx: Any, coerce_scalar: bool = False
    ) -> dict[str, Any]:
        rows = self._subset_param(self.rows, rowidx, colidx, coerce_scalar)
        return {"marginals": self.marginals, "rows": rows}

    def _evaluate(self, method: str, *argument: Array) -> Array:
        rows = np.asarray(self._bc_params["rows"])
        laws = self.marginals.take(rows.ravel().astype(int))
        columns = [np.asarray(a, dtype=float).reshape(-1, 1) for a in argument]
        return getattr(laws, method)(*columns).reshape(rows.shape)

    def _mean(self) -> Array:
        return self._evaluate("mean")

    def _var(self) -> Array:
        return self._evaluate("var")

    def _ppf(self, p: Array) -> Array:
        return self._evaluate("ppf", p)

    def _cdf(self, x: Array) -> Array:
        return self._evaluate("cdf", x)

    def _log_pdf(self, x: Array) -> Array:
        return self._evaluate("logpdf", x)

    def _pdf(self, x: Array) -> Array:
        return np.exp(self._log_pdf(x))

    def _energy_x(self, x: Any = None) -> Array:
        rows = np.asarray(self._bc_params["rows"])
        laws = self.marginals.take(rows.ravel().astype(int))
        return _energy(laws.ppf(expit(_ODDS)[None]).reshape(*rows.shape, -1), x)

    _energy_self = _energy_x

    def _sample(self, n_samples: int | None = None) -> Any:
        if n_samples is None or not self.ndim:
            return super()._sample(n_samples)
        # skpro's samplers draw from numpy's global state, so this one does too.
        rows = np.asarray(self._bc_params["rows"]).ravel().astype(int)
        levels = np.random.uniform(size=(len(rows), n_samples))  # noqa: NPY002
        draws = self.marginals.take(rows).ppf(levels).T.reshape(-1, self.shape[1])
        index = pd.MultiIndex.from_product([range(n_samples), self.index])
        return pd.DataFrame(draws, index, self.columns)


def _transformed_energy(self: Any, x: Any = None) -> Any:
    if not (self.assume_monotonic and self.ndim):
        return self._energy_default(x)
    some = np.array([np.asarray(self.ppf(p), dtype=float) for p in expit(_FEW_ODDS)])
    # A transform with a bounded range can send the outermost levels to NaN.
    sound = np.isfinite(some).all(axis=(1, 2))
    curve = PchipInterpolator(_FEW_ODDS[sound], some[sound])
    return _energy(np.moveaxis(curve(_ODDS.clip(*curve.x[[0, -1]])), 0, -1), x)


def _transformed_log_pdf(self: Any, x: Any) -> Any:
    if self.inverse_transform is None or not (self.assume_monotonic and self.ndim):
        return BaseDistribution._log_pdf(self, x)
    x = pd.DataFrame(x, self.index, self.columns)
    step = 1e-6 * np.where(x == 0, 1.0, x.abs())
    below, at, above = (self.inverse_transform(x + k * step) for k in (-1, 0, 1))
    slope = np.abs(np.asarray(above) - np.asarray(below)) / (2 * step)
    return np.asarray(self.distribution.log_pdf(at)) + np.log(slope)


# A pipeline wraps our law in skpro's class, which we cannot subclass there. It has
# no density or energy of its own: it samples the one, and for the other takes a
# difference without dividing by the step. So it gets those that it lacks.
for _name, _method in {
    "_log_pdf": _transformed_log_pdf,
    "_energy_x": _transformed_energy,
    "_energy_self": _transformed_energy,
}.items():
    if _name not in vars(TransformedDistribution):
        setattr(TransformedDistribution, _name, _method)


def as_skpro(laws: Marginals, index: pd.Index, columns: pd.Index) -> BaseDistribution:
    """Return one column of laws as an skpro distribution."""
    if laws.is_normal:
        return Normal(
            laws.mean()[:, None], np.sqrt(laws.var())[:, None], index, columns
        )
    return PredictiveDistribution(laws, np.arange(len(index))[:, None], index, columns)

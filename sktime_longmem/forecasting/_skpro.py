"""Predictive laws as skpro distributions."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from skpro.distributions import Normal
from skpro.distributions.base import BaseDistribution

from sktime_longmem._common import Array
from sktime_longmem._pickling import Portable
from sktime_longmem.distributions import (
    ENERGY_LEVELS,
    ForecastDistribution,
    energy,
)


class PredictiveDistribution(Portable, BaseDistribution):
    """Forecast laws for which skpro has no class.

    Parameters
    ----------
    marginals : ForecastDistribution
        The laws.
    rows : array-like
        Which of them stands in each cell.
    index, columns : pandas.Index, optional
        The labels of the cells.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "capabilities:approx": ["pdfnorm"],
        "capabilities:exact": [
            *("energy", "mean", "var", "cdf", "ppf"),
            *("pdf", "log_pdf", "pmf", "log_pmf"),
        ],
        "distr:measuretype": "continuous",
        "distr:paramtype": "nonparametric",
        "broadcast_init": "on",
        "broadcast_params": ["rows"],
    }

    def __init__(
        self,
        marginals: ForecastDistribution,
        rows: ArrayLike,
        index: pd.Index | None = None,
        columns: pd.Index | None = None,
    ) -> None:
        self.marginals = marginals
        self.rows = rows
        super().__init__(index=index, columns=columns)
        if marginals.has_masses:
            # Under "discrete", skpro would set pdf to 0; ours gives the mass there too.
            self.set_tags(**{"distr:measuretype": "mixed"})

    def _subset_params(
        self,
        rowidx: ArrayLike | None,
        colidx: ArrayLike | None,
        coerce_scalar: bool = False,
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

    def _pmf(self, x: Array) -> Array:
        return self._evaluate("pmf", x)

    @np.errstate(divide="ignore")
    def _log_pmf(self, x: Array) -> Array:
        return np.log(self._pmf(x))

    def _energy_x(self, x: ArrayLike | None = None) -> Array:
        rows = np.asarray(self._bc_params["rows"])
        laws = self.marginals.take(rows.ravel().astype(int))
        return energy(laws.ppf(ENERGY_LEVELS[None]).reshape(*rows.shape, -1), x)

    def _energy_self(self) -> Array:
        return self._energy_x()

    def _sample(self, n_samples: int | None = None) -> pd.DataFrame:
        if n_samples is None or not self.ndim:
            return super()._sample(n_samples)
        # skpro's samplers draw from numpy's global state, so this one does too.
        rows = np.asarray(self._bc_params["rows"]).ravel().astype(int)
        levels = np.random.uniform(size=(len(rows), n_samples))  # noqa: NPY002
        draws = self.marginals.take(rows).ppf(levels).T.reshape(-1, self.shape[1])
        index = pd.MultiIndex.from_product([range(n_samples), self.index])
        return pd.DataFrame(draws, index, self.columns)


def as_skpro(
    laws: ForecastDistribution, index: pd.Index, columns: pd.Index
) -> BaseDistribution:
    """Return laws, which stand one column after another, as an skpro distribution."""
    rows = np.arange(len(index) * len(columns)).reshape(len(columns), -1).T
    if laws.is_normal:
        return Normal(laws.mean()[rows], np.sqrt(laws.var())[rows], index, columns)
    return PredictiveDistribution(laws, rows, index, columns)

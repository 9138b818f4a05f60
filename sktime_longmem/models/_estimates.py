"""A table of estimates, whose matrix carries its names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from sktime_longmem._common import Array

#: The parts of a model that have parameters, in the order in which users see them.
PARTS = ("memory", "mean", "variance", "volatility", "law")


@dataclass(frozen=True, eq=False)
class Estimates:
    """One row for each parameter that users see.

    Attributes
    ----------
    names, parts : tuple of str
        Each parameter's name, and the one of `PARTS` that it belongs to.
    values, errors : ndarray
        The estimates and their standard errors; NaN where there is none.
    cov : ndarray
        A covariance matrix with the right correlations; `full_cov` scales it.
    df : dict
        By name, the degrees of freedom of each error that is too uncertain for a normal
        interval.
    """

    names: tuple[str, ...]
    parts: tuple[str, ...]
    values: Array
    errors: Array
    cov: Array
    df: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        part: str,
        names: Sequence[str],
        values: ArrayLike,
        errors: ArrayLike = np.nan,
        cov: Array | None = None,
    ) -> "Estimates":
        """Return the rows of one part; without ``cov`` they are uncorrelated."""
        k = len(names)
        return cls(
            tuple(names),
            (part,) * k,
            np.full(k, values, dtype=float),
            np.full(k, errors, dtype=float),
            np.zeros((k, k)) if cov is None else cov,
        )

    @cached_property
    def params(self) -> dict[str, float]:
        """The estimates by name."""
        return dict(zip(self.names, self.values.tolist(), strict=True))

    @cached_property
    def stderr(self) -> dict[str, float]:
        """The standard errors by name."""
        return dict(zip(self.names, self.errors.tolist(), strict=True))

    @property
    def full_cov(self) -> Array:
        """The covariance that agrees with `errors`; NaN where there is none."""
        variances = self.cov.diagonal()
        ratio = self.errors / np.sqrt(np.where(variances > 0, variances, np.inf))
        cov = self.cov * np.outer(ratio, ratio)
        np.fill_diagonal(cov, self.errors**2)
        return cov

    def names_in(self, *parts: str) -> list[str]:
        """Return the names that belong to these parts."""
        rows = zip(self.names, self.parts, strict=True)
        return [name for name, part in rows if part in parts]

    def _rows(self, names: Sequence[str]) -> list[int]:
        return [self.names.index(name) for name in names]

    def _take(self, rows: list[int]) -> "Estimates":
        return Estimates(
            tuple(self.names[j] for j in rows),
            tuple(self.parts[j] for j in rows),
            self.values[rows],
            self.errors[rows],
            self.cov[np.ix_(rows, rows)],
            self.df,
        )

    def select(self, names: Sequence[str]) -> "Estimates":
        """Return these rows, in this order."""
        return self._take(self._rows(names))

    def joined(self, *others: "Estimates") -> "Estimates":
        """Return a table with more rows, each at the end of its part."""
        tables = self, *others
        stacked = Estimates(
            tuple(name for table in tables for name in table.names),
            tuple(part for table in tables for part in table.parts),
            np.concatenate([table.values for table in tables]),
            np.concatenate([table.errors for table in tables]),
            linalg.block_diag(*(table.cov for table in tables)),
            {name: df for table in tables for name, df in table.df.items()},
        )
        ranks = [PARTS.index(part) for part in stacked.parts]
        return stacked._take(np.argsort(ranks, kind="stable").tolist())

    def with_values(self, changes: Mapping[str, float]) -> "Estimates":
        """Return a copy with some other estimates."""
        values = self.values.copy()
        for name, value in changes.items():
            values[self.names.index(name)] = value
        return replace(self, values=values)

    def with_errors(self, changes: Mapping[str, float]) -> "Estimates":
        """Return a copy with some other standard errors, and the same correlations."""
        errors = self.errors.copy()
        for name, error in changes.items():
            errors[self.names.index(name)] = error
        return replace(self, errors=errors)

    def with_df(self, changes: Mapping[str, float]) -> "Estimates":
        """Return a copy with some other degrees of freedom."""
        return replace(self, df={**self.df, **changes})

    def with_cov(
        self, rows: Sequence[str], columns: Sequence[str], block: Array
    ) -> "Estimates":
        """Return a copy with these covariances between two sets of parameters."""
        cov = self.cov.copy()
        i, j = self._rows(rows), self._rows(columns)
        cov[np.ix_(j, i)] = block.T
        cov[np.ix_(i, j)] = block
        return replace(self, cov=cov)

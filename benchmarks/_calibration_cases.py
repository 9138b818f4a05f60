"""The settings of the calibration study, its simulated series, and what a row is."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from sktime_longmem.distributions import StudentT
from sktime_longmem.spectral import Factor, Process

LEVEL = 0.05
#: The last values of a series, which are forecast and not fitted.
AHEAD = 10
T_LAW = StudentT(4, math.sqrt(0.5))  # of variance 1
_MISSING = 0.08  # the estimators of d take up to a tenth
_SHORT_MEMORY = 0.5  # an AR coefficient


class Setting(NamedTuple):
    """The length of a series, and what is awkward about it."""

    name: str
    n: int
    gaps: bool = False
    heavy_tails: bool = False
    short_memory: bool = False

    def noise(self, size, rng):
        """Return independent innovations of variance 1."""
        return T_LAW.rvs(size, rng) if self.heavy_tails else rng.standard_normal(size)

    def values(self, process, rng, ahead=0):
        """Return a series of a process, and some more values."""
        if self.short_memory:
            process = replace(process, ar=[_SHORT_MEMORY])
        law = T_LAW if self.heavy_tails else None
        return process.simulate(self.n + ahead, rng, innovations=law)

    def observed(self, values, rng):
        """Return a series or a table with its gaps, which are never at the ends."""
        y = pd.Series(values) if np.ndim(values) == 1 else pd.DataFrame(values)
        if self.gaps:
            count = int(_MISSING * self.n)
            y.iloc[1 + rng.choice(self.n - 2, count, replace=False)] = np.nan
        return y


SETTINGS = [
    Setting("short", 200),
    Setting("long", 2000),
    Setting("gaps", 500, gaps=True),
    Setting("heavy tails", 500, heavy_tails=True),
    Setting("short memory", 500, short_memory=True),
]


class Interval(NamedTuple):
    """The share of some 95% intervals that miss the truth; NaN if there are none."""

    error: float

    @classmethod
    def of(cls, lower, upper, truth):
        lower, upper, truth = (np.asarray(a, float) for a in (lower, upper, truth))
        exists = ~np.isnan(lower + upper + truth)
        misses = ((truth < lower) | (truth > upper))[exists]
        return cls(misses.mean() if misses.size else math.nan)

    @classmethod
    def around(cls, estimate, stderr, truth):
        """Return that of estimates with their standard errors."""
        margin = -special.ndtri(LEVEL / 2) * np.asarray(stderr)
        return cls.of(estimate - margin, estimate + margin, truth)


class Test(NamedTuple):
    """The share of some 5% tests that reject a true null; NaN if there are none."""

    error: float

    @classmethod
    def of(cls, pvalues):
        pvalues = pd.Series(np.ravel(pvalues), dtype=float).dropna()
        return cls((pvalues <= LEVEL).mean())


@dataclass(frozen=True)
class Row:
    """One method, with the model under which it is checked.

    Attributes
    ----------
    name : str
        As the table shows it.
    public : tuple
        The public classes and functions whose results it checks.
    draw : callable
        From a `Setting` and a generator to data.
    check : callable
        From those data to an `Interval` or a `Test` for each thing that is reported.
    needs_no_model : bool
        Whether it claims to hold whatever the short memory.
    cost : int
        A slow row takes this many times fewer series.
    """

    name: str
    public: tuple
    draw: Callable
    check: Callable
    needs_no_model: bool = False
    cost: int = 1

    @property
    def settings(self):
        return [s for s in SETTINGS if self.needs_no_model or not s.short_memory]


def memory(d, **arma):
    """Return an ARFIMA process."""
    return Process([Factor(d)], **arma)


def series_of(process, ahead=0, transform=None):
    """Return what draws a series of a process, with ``ahead`` more values."""

    def draw(setting, rng):
        values = setting.values(process, rng, ahead)
        return setting.observed(transform(values) if transform else values, rng)

    return draw


def table_of(*processes, ahead=0):
    """Return what draws a table with an independent column for each process."""

    def draw(setting, rng):
        columns = [setting.values(process, rng, ahead) for process in processes]
        return setting.observed(np.column_stack(columns), rng)

    return draw

"""Whether every standard error, interval and p-value keeps its level.

Each row of `_calibration_table.py` is run on simulated series in each setting. A cell
has the share of 95% intervals that hold the truth, or of 5% tests that reject a true
null, among the fits that give no warning. Among so many cells some miss by chance, so a
setting in which one misses gets four times as many series. Name parts of rows to run
only those.
"""

import argparse
import math
import warnings
import zlib
from typing import NamedTuple

import numpy as np
import pandas as pd
from _calibration_cases import Interval
from _calibration_table import ROWS
from _tools import show
from joblib import Parallel, delayed

from sktime_longmem.exceptions import FitWarning

LEAST_COVERAGE, MOST_REJECTIONS, MOST_WARNINGS = 0.90, 0.08, 0.15
_MORE = 4  # times the series, for a setting in which a cell misses
_BATCH = 10  # fits in one job
_MIN_COUNTED = 20  # fewer fits without a warning give no share


class Cell(NamedTuple):
    """The share of errors among ``count`` fits, and the share that warned."""

    is_interval: bool
    errors: float
    count: int
    warned: float

    @property
    def limit(self):
        """The largest share of errors that is allowed."""
        return 1 - LEAST_COVERAGE if self.is_interval else MOST_REJECTIONS

    @property
    def misses(self):
        """Whether the errors pass that limit."""
        return self.count >= _MIN_COUNTED and self.errors > self.limit + 1e-9

    def text(self, setting):
        """Return it as the table shows it, with what misses in bold."""
        share = 1 - self.errors if self.is_interval else self.errors
        text = f"{share:.2f}" if self.count >= _MIN_COUNTED else "none"
        text = f"**{text}**" if self.misses else text
        if self.warned <= MOST_WARNINGS:
            return text
        remark = f"({self.warned:.0%} warn)"
        return f"{text} {remark}" if setting.short_memory else f"{text} **{remark}**"


def one_fit(row, setting, seed):
    """Return what one series gives, by name; None after a warning or a refusal."""
    data = row.draw(setting, np.random.default_rng(seed))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            claims = row.check(data)
        except ValueError:
            return None
    return None if any(issubclass(w.category, FitWarning) for w in caught) else claims


def _batch(row, setting, seeds):
    return [one_fit(row, setting, seed) for seed in seeds]


def _fits(row, setting, seeds, n_jobs):
    batches = Parallel(n_jobs=n_jobs)(
        delayed(_batch)(row, setting, seeds[i : i + _BATCH])
        for i in range(0, len(seeds), _BATCH)
    )
    return [claims for batch in batches for claims in batch]


def _tally(fits):
    quiet = [claims for claims in fits if claims is not None]
    warned, found = 1 - len(quiet) / len(fits), {}
    for name, claim in quiet[0].items() if quiet else ():
        # A number that is withheld as NaN claims nothing.
        errors = pd.Series([each[name].error for each in quiet], dtype=float).dropna()
        is_interval = isinstance(claim, Interval)
        found[name] = Cell(is_interval, errors.mean(), len(errors), warned)
    return found


def cells(row, setting, count, seed=0, n_jobs=None):
    """Return a cell for each thing that a row reports in one setting."""
    key = zlib.crc32(f"{row.name} {setting.name}".encode())
    seeds = np.random.SeedSequence([seed, key]).spawn(_MORE * count)
    fits = _fits(row, setting, seeds[:count], n_jobs)
    if any(cell.misses for cell in _tally(fits).values()):
        fits += _fits(row, setting, seeds[count:], n_jobs)
    return _tally(fits)


def lines_of(row, count, seed, n_jobs):
    """Return a line of the table for each thing that a row reports."""
    count = math.ceil(count / row.cost)
    found = {s: cells(row, s, count, seed, n_jobs) for s in row.settings}
    names = {name: cell for own in found.values() for name, cell in own.items()}
    always_warns = Cell(True, math.nan, 0, 1.0)
    return [
        {
            "method": f"`{row.name}`, {count} series" if line == 0 else "",
            "interval or test": name if cell.is_interval else f"test: {name}",
            **{s.name: own.get(name, always_warns).text(s) for s, own in found.items()},
        }
        for line, (name, cell) in enumerate(names.items())
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[""])
    parser.add_argument("--replicates", type=int, default=240)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for group, rows in ROWS.items():
        lines = [
            line
            for row in rows
            if any(name in row.name for name in options.names)
            for line in lines_of(row, options.replicates, options.seed, n_jobs=-1)
        ]
        if lines:
            show(group, lines)

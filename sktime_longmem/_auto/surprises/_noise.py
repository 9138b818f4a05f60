"""The law of a model's ordinary errors, against which a surprise is judged."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import signal, special

from sktime_longmem._auto._tuning import SurpriseConstants
from sktime_longmem._common import Array

_DEGREES = np.geomspace(
    1, 30, 40
)  # of the t laws, from Cauchy's to a nearly normal one
# The tail shows in this quantile of the sizes, or else before so many of the largest,
# which may be the surprises themselves.
_TAIL_LEVEL, _SUSPECTS = 0.95, 5


def _matched(sizes: Array, tail_errors: float) -> tuple[float, float]:
    """Return the scale and the degrees of the t law with this median and this tail."""
    level = min(_TAIL_LEVEL, 1 - _SUSPECTS / len(sizes))
    median, tail = np.quantile(sizes, [0.5, level])
    quartiles = special.stdtrit(_DEGREES, 0.75)
    ratios = special.stdtrit(_DEGREES, (1 + level) / 2) / quartiles
    df = float(np.interp(tail / median, ratios[::-1], _DEGREES[::-1]))
    # Few errors say little about their tail, so it is shrunk towards a normal one.
    df = min(df * (1 + tail_errors / len(sizes)), _DEGREES[-1])
    return float(median / special.stdtrit(df, 0.75)), df


@dataclass(frozen=True)
class NoiseLaw:
    """A t law, whose scale follows the latest errors.

    Attributes
    ----------
    scale, df : float
        Its usual scale, and its degrees of freedom.
    largest : float
        The size that one of all the errors would reach by chance.
    mean_root : float
        The mean square root of the errors' sizes, which one great error hardly moves.
    span : float
        The number of errors that the scale follows.
    """

    scale: float
    df: float
    largest: float
    mean_root: float
    span: float

    @classmethod
    def of(
        cls, errors: Array, constants: SurpriseConstants, *, intermittent: bool
    ) -> Self | None:
        """Return the law of some errors; None if they are too few, or mostly 0.

        The median error of an ``intermittent`` series says nothing of its spread.
        """
        sizes = np.abs(errors[~np.isnan(errors)])
        if len(sizes) <= 2 * _SUSPECTS or not np.median(sizes):
            return None
        if intermittent:
            scale, df = math.sqrt(np.mean(sizes**2)), _DEGREES[-1]
        else:
            scale, df = _matched(sizes, constants.tail_errors)
        largest = scale * special.stdtrit(df, 1 - 0.5 / len(sizes))
        mean_root = float(np.sqrt(sizes.clip(max=largest)).mean())
        return cls(scale, df, largest, mean_root, constants.noise_span)

    def logpdf(self, e: Array, scale: Array | float | None = None) -> Array:
        """Return log densities, less a constant, at the usual scale or at another."""
        scale = self.scale if scale is None else scale
        return -(self.df + 1) / 2 * np.log1p((e / scale) ** 2 / self.df) - np.log(scale)

    def weights(self, e: Array) -> Array:
        """Return the weight of each error in a step of reweighted least squares."""
        return 1 / (self.df + (e / self.scale) ** 2)

    def growth(self, e: Array) -> float:
        """Return the factor by which the scale of some errors exceeds the usual one."""
        roots = np.sqrt(np.abs(e).clip(max=self.largest))
        return max(roots.sum() / max(len(e), 1) / self.mean_root, 1.0) ** 2

    def loglik(self, e: Array, before: Array) -> float:
        """Return the log-likelihood of some errors, given those just ``before``."""
        excess = np.sqrt(np.abs(np.append(before, e))) / self.mean_root - 1
        keep = math.exp(-1 / self.span)
        recent = 1 + signal.lfilter([0, 1 - keep], [1, -keep], excess)[len(before) :]
        return float(self.logpdf(e, self.scale * recent**2).sum())

"""The series of a panel side by side, on one scale and less one kind of mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from sktime_longmem._auto import _tuning as usual
from sktime_longmem._auto._backtest import DECILES
from sktime_longmem._auto._options import box_cox, describe_power
from sktime_longmem._auto.shared import _tuning as tuned
from sktime_longmem._auto.shared._common_mean import Loading
from sktime_longmem._auto.shared._sibling import Sibling
from sktime_longmem._common import Array
from sktime_longmem.distributions import TABLE_LEVELS, Transform
from sktime_longmem.models import FittedMean, FittedTerm, Trend
from sktime_longmem.spectral import pad

_LEVELS = TABLE_LEVELS[DECILES].astype(np.float32)


def stacked(rows: list[Array], n: int) -> Array:
    """Return rows that start together, with zeros after the shorter ones."""
    return np.array([pad(row.astype(float), n) for row in rows])


class Backtests(NamedTuple):
    """The values of some series, and how much each counts at each horizon.

    Attributes
    ----------
    steps : ndarray
        The horizons.
    y, seen, positions : ndarray
        A row for each series: its cleaned values, which of them are scored, and where
        they lie on the panel's timeline.
    weights : ndarray
        By horizon, series and row. They add up to 1, unless the series is too short.
    n_targets : ndarray
        By horizon and series: the number of equal weights that they are worth.
    """

    steps: Array
    y: Array
    seen: Array
    positions: Array
    weights: Array
    n_targets: Array

    @classmethod
    def of(cls, siblings: list[Sibling], periods: list[float]) -> Self:
        """Return the backtests of a panel. The latest values count most."""
        lengths = np.array([len(each.cleaned.y) for each in siblings])[:, None]
        n = int(lengths.max())
        rows, steps = np.arange(n), usual.HORIZON_RATIO ** np.arange(5)
        steps = steps[steps <= max(tuned.LONGEST_STEP * n, usual.HORIZON_RATIO)]
        seen = (stacked([each.cleaned.seen for each in siblings], n) > 0) & (rows > 0)
        # The errors of the first season mostly show that its shape is still unknown.
        first = np.minimum(min(periods, default=2), lengths // 3)
        least = max(usual.SPAN_VALUES, usual.SPAN_SEASONS * max(periods, default=0))
        spans = np.maximum(usual.SPAN_STEPS * steps, least)[:, None, None]
        is_scored = seen & (rows >= first.clip(1) + steps[:, None, None] - 1)
        weights = is_scored * np.exp(np.minimum(rows - lengths, 0) / spans)
        weights /= weights.sum(axis=-1, keepdims=True) + 1e-300
        squares = np.sum(weights**2, axis=-1)
        return cls(
            steps,
            y=stacked([each.cleaned.filled for each in siblings], n),
            seen=seen,
            positions=np.array([each.positions[0] + rows for each in siblings]),
            weights=weights.astype(np.float32),
            n_targets=np.divide(1, squares, out=squares, where=squares > 0),
        )

    def take(self, series: Array) -> "Backtests":
        """Return those of some of the series."""
        y, seen, at = (each[series] for each in (self.y, self.seen, self.positions))
        weights, n_targets = self.weights[:, series], self.n_targets[:, series]
        return Backtests(self.steps, y, seen, at, weights, n_targets)

    @property
    def n_errors(self) -> Array:
        """By horizon and series: the independent errors that the targets are worth."""
        return self.n_targets / self.steps[:, None] ** tuned.OVERLAP_POWER


def pinball_losses(y: Array, deciles: Array) -> Array:
    """Return the mean loss of each value's deciles, which lie along the last axis."""
    miss = (y[..., None] - deciles).astype(np.float32)
    return (miss @ _LEVELS - np.minimum(miss, 0).sum(axis=-1)) / len(_LEVELS)


@dataclass(frozen=True, eq=False)
class Batch:
    """The series that have one member in common.

    Attributes
    ----------
    power : float or None
        The scale of that member.
    is_common : bool
        Whether its mean is the panel's, rather than each series' own.
    numbers, siblings, backtests
        The series: their numbers in the panel, themselves, and their backtests.
    means : list of FittedMean
        The mean of each.
    z, x : ndarray
        A row for each: its values on that scale, and the same less the held-out mean.
    """

    power: float | None
    is_common: bool
    numbers: Array
    siblings: list[Sibling]
    backtests: Backtests
    means: list[FittedMean]
    z: Array
    x: Array

    @classmethod
    def of(
        cls,
        panel: list[Sibling],
        backtests: Backtests,
        power: float | None,
        loadings: Mapping[int, Loading | None],
        *,
        is_common: bool,
    ) -> Self:
        """Return the series that ``loadings`` has, by number.

        Each has that part of the panel's mean and, unless ``is_common``, its own terms.
        """
        numbers = [*loadings]
        transform, means, values, deviations = box_cox(power), [], [], []
        for i in numbers:
            cleaned, own = panel[i].cleaned, panel[i].terms[power]
            z = transform.forward(cleaned.filled) if transform else cleaned.filled
            terms, x = [], z
            if not is_common:
                terms, x = [*own.terms], x - own.held_out(cleaned.times, cleaned.start)
            if loading := loadings[i]:
                terms, x = [*terms, loading.term], x - loading.held_out
            level = FittedTerm(Trend("c"), x.mean(keepdims=True))
            means.append(FittedMean((*terms, level), cleaned.start))
            values.append(z)
            deviations.append(x - x.mean())
        n = backtests.y.shape[1]
        return cls(
            power,
            is_common,
            np.array(numbers),
            [panel[i] for i in numbers],
            backtests.take(np.array(numbers)),
            means,
            stacked(values, n),
            stacked(deviations, n),
        )

    @property
    def name(self) -> str:
        """What users see."""
        remark = ", with the panel's mean" if self.is_common else ""
        return f"Shared Multiscale {describe_power(self.power)}{remark}"


class PastErrors(NamedTuple):
    """The past errors of one member, on the series that have it.

    Attributes
    ----------
    siblings, backtests, transforms
        Those series, their backtests, and the member's transform of each.
    z : ndarray
        A row for each: its transformed values.
    errors, deviations : ndarray
        By horizon, series and row: the errors, and the standard deviations that the
        member's spectrum gives them.
    one_step : ndarray
        A row for each series: the standardised errors that its spread follows.
    """

    siblings: list[Sibling]
    backtests: Backtests
    transforms: Sequence[Transform | None]
    z: Array
    errors: Array
    deviations: Array
    one_step: Array

    @property
    def scales(self) -> Array:
        """The scale of each series."""
        powers = (t.box_cox or 0.0 if t else None for t in self.transforms)
        return np.array(
            [s.scale(p) for s, p in zip(self.siblings, powers, strict=True)]
        )

    def on_data_scale(self, z: Array) -> Array:
        """Return quantiles by series, row and level, within a forecast's bounds."""
        y = self.backtests.y[..., None]
        if self.transforms[0] is None:
            return np.maximum(z, np.where(y.min(1, keepdims=True) < 0, -np.inf, 0))
        rows = np.arange(z.shape[1])[:, None]
        each = zip(self.transforms, z, self.siblings, strict=True)
        z = np.array(
            [t.inverse(own, s.cleaned.start + rows) for t, own, s in each if t]
        )
        return np.minimum(z, (1 + usual.FORECAST.headroom) * y.max(1, keepdims=True))

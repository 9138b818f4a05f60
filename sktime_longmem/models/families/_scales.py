"""The family of Multiscale: a weight for each time scale and each season."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sktime_longmem._common import check_number
from sktime_longmem.models.families._family import Family, Root, Values
from sktime_longmem.spectral import Atom, Cycle, Noise, Relaxation, Season

_MAX_SEASONS = 8  # each has nine atoms
# Neighbouring time scales differ by this factor, which bends a power law by under 2%.
_LADDER = 3
_LONGEST_SCALE = 3  # in lengths of the series; a slower level looks the same
_COARSE_WIDTHS = 1 / 4, 1 / 24  # of a seasonal shape's detail, in seasons
_FINEST_WIDTH = 0.25  # in steps, at which neighbouring times are all but independent
_SHAPE_LIFETIMES = 2, 10, 300  # in seasons: a shape that passes, drifts or stays


def check_periods(sp: ArrayLike) -> list[float]:
    """Return a user's ``sp`` as different periods, the shortest first; 1 means none."""
    given = [period for period in np.ravel(sp).tolist() if period != 1]
    periods = {check_number("Each of sp (unless 1)", period, 2) for period in given}
    if len(periods) > _MAX_SEASONS:
        raise ValueError(f"sp takes at most {_MAX_SEASONS} periods; got {sp!r}.")
    return [period if period % 1 else int(period) for period in sorted(periods)]


class Scales(Family):
    r"""No filter, but atoms whose variances `fit_scales` estimates.

    .. math::
        \gamma_k = \sum_a w_a \gamma_k^{(a)}, \qquad w_a \ge 0

    Relaxations on a ladder of time scales add up to any power law, tempered or not,
    and to laws that bend (Granger, 1980).
    """

    def __init__(self, periods: Sequence[float]) -> None:
        self.periods = list(periods)
        self.parameters = []

    def roots(self, v: Values) -> list[Root]:
        """Return the root of no filter at all."""
        return [Root(0.0)]

    def _seasonal_atoms(self, period: float) -> list[Atom]:
        # A week leaves the harmonics of a day to the day, and a whole season those of
        # a single step to the level.
        inner = [s for s in [1, *self.periods] if s < period and not period % s]
        n_inner = round(period / max(inner)) if inner else 0
        coarse = [share * period for share in _COARSE_WIDTHS]
        widths = [width for width in coarse if width > _FINEST_WIDTH] + [_FINEST_WIDTH]
        return [
            Season(period, width, seasons * period, n_inner)
            for width in widths
            for seasons in _SHAPE_LIFETIMES
        ]

    def atoms(self, n: int) -> list[Atom]:
        """Return the atoms for a series of ``n`` values, white noise first."""
        rungs = range(int(math.log(_LONGEST_SCALE * n, _LADDER)) + 1)
        levels = [
            Relaxation(float(_LADDER**rung), smooth)
            for rung in rungs
            for smooth in (False, True)
        ]
        # Differenced noise and a quick alternation have negative correlation at lag 1.
        noises = [Noise(), Noise(-0.5), Cycle(2, 2.0)]
        seasons = [atom for s in self.periods for atom in self._seasonal_atoms(s)]
        return [*noises, *levels, *seasons]

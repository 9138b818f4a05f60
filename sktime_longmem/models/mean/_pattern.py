"""A fixed seasonal pattern."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from sktime_longmem._common import Array
from sktime_longmem.models._history import History, Times
from sktime_longmem.models.mean._term import FittedTerm, PenalisedEstimator, Term

_MIN_SEASONS_FOR_MEDIANS = 4
_FAR = 6.0  # median distances, which are four standard deviations of normal values


def _seasonal_means(z: Array, period: int) -> tuple[Array, Array]:
    r"""Return the mean of each season about a moving average, shrunk towards 0.

    .. math::
        s_j = \max\bigl(1 - v / \operatorname{var}(\bar z), 0\bigr)\, \bar z_j

    Here v is the variance that noise gives to one mean (James and Stein, 1961). Values
    far from the median of their season are left out, so a shutdown leaves no trace.
    With the means comes the change in each row's own, if that row is left out too.
    """
    kernel = np.ones(period + 1 - period % 2) / period
    if period % 2 == 0:  # a centred average takes half of each end
        kernel[[0, -1]] /= 2
    half = len(kernel) // 2
    rest = z[half:-half] - signal.fftconvolve(z - z[0], kernel, "valid") - z[0]
    rows = np.arange(len(rest)) + half
    if len(rest) >= _MIN_SEASONS_FOR_MEDIANS * period:
        medians = np.array(ndimage.median(rest, rows % period, np.arange(period)))
        distances = np.abs(rest - medians[rows % period])
        usual = distances <= _FAR * np.median(distances[distances > 0].tolist() or 0)
        rest, rows = rest[usual], rows[usual]
    phase = rows % period
    counts = np.maximum(np.bincount(phase, minlength=period), 1)
    means = np.bincount(phase, rest, period) / counts
    squares = np.sum((rest - means[phase]) ** 2)
    noise = squares / max(len(rest) - period, 1) / counts.mean()
    share = max(1 - noise / max(means.var(), 1e-300), 0)
    others = (counts[phase] * means[phase] - rest) / np.maximum(counts[phase] - 1, 1)
    changes = np.bincount(rows, others - means[phase], len(z))
    return (means - means.mean()) * share, changes * share


@dataclass(frozen=True)
class SeasonalPattern(Term, PenalisedEstimator):
    """A value for each step of a whole period, from the shrunk seasonal means."""

    period: int

    is_penalised = True

    @property
    def name(self) -> str:
        """The component of a decomposition that it adds to."""
        return f"season_{self.period}"

    @property
    def labels(self) -> list[str]:
        """The names of its coefficients."""
        return [f"{self.name}[{phase}]" for phase in range(self.period)]

    def columns(self, times: Times, origin: int) -> Array:
        """Return an indicator for each step of the period."""
        phases = (times.positions - origin) % self.period
        return np.equal.outer(np.arange(self.period), phases).astype(float)

    def effect(self, coefficients: Array, times: Times, origin: int) -> Array:
        """Return the pattern at these times."""
        return coefficients[(times.positions - origin) % self.period]

    def fit(self, data: History, residuals: Callable[[], Array]) -> list[FittedTerm]:
        """Return the pattern of the residuals."""
        return [FittedTerm(self, _seasonal_means(residuals(), self.period)[0])]

    def leave_one_out(self, z: Array) -> Array:
        """Return how the pattern of a series changes at each row, without that row."""
        return _seasonal_means(z, self.period)[1]

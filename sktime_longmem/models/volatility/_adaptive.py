"""A scale for the innovations that follows recent errors and fixed cycles."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from sktime_longmem._common import Array
from sktime_longmem.models.mean._sinusoids import has_sine, sinusoid_sum, waves
from sktime_longmem.models.volatility._interface import Volatility, VolatilityModel

# The grid that is searched. A finer one changes the intervals too little to matter.
_DECAYS = (0.6, 0.8, 0.9, 0.95, 0.98)
_SHARES = (0.5, 0.75, 0.9, 0.97)
_EVIDENCE = 4.0  # log-likelihood that two more parameters must gain
_MIN_ERRORS = 50  # fewer cannot show a change in scale


@dataclass(frozen=True)
class AdaptiveVolatility(Volatility):
    r"""A periodic pattern times a GARCH(1,1) in absolute errors (Taylor, 1986).

    .. math::
        \sigma_t \propto p_t (1 + s\, r_t), \qquad
        r_{t+1} = a\, r_t + (1 - a) \Bigl(\frac{|e_t|}{m\, p_t} - 1\Bigr)

    Here p is the pattern, m the ``level``, a the ``decay`` and s the ``share``.
    Absolute errors limit the pull of outliers. The fields are part of the saved format.

    Attributes
    ----------
    level : float
        The mean absolute error, once the pattern is divided out.
    omega, amplitudes : list of float
        The log of the pattern, as the frequencies and coefficients of `waves`.
    decay, share : float
        The rate of an exponential mean of past absolute errors, and the share of
        the scale that follows it.
    unit : float
        The factor with which scaled errors keep the mean square of the errors.
    """

    level: float
    omega: list[float]
    amplitudes: list[float]
    decay: float = 0.0
    share: float = 0.0
    unit: float = 1.0

    can_be_seasonal = True

    def describe(self, cycles: str) -> str:
        """Return a sentence on what the scale follows."""
        causes = []
        if self.share:
            causes.append("recent errors")
        if self.omega:
            causes.append(cycles)
        return f"The width of the intervals follows {' and '.join(causes)}."

    def _pattern(self, time: Array) -> Array:
        periods = math.tau / np.array(self.omega)
        pairs = np.reshape(self.amplitudes, (2, -1)).T.ravel()
        return np.exp(sinusoid_sum(periods, pairs[has_sine(periods)], time))

    def scales(self, errors: Array, start: int, ahead: int = 0) -> Array:
        """Return the scale of each error, and the expected scale of ``ahead`` more."""
        n = len(errors)
        pattern = self._pattern(start + np.arange(len(errors) + ahead))
        excess = np.nan_to_num(np.abs(errors) / (self.level * pattern[:n]) - 1)
        recent = lfilter([0, 1 - self.decay], [1, -self.decay], np.append(excess, 0))
        persistence = self.decay + self.share * (1 - self.decay)
        recent = np.append(recent[:n], recent[n] * persistence ** np.arange(ahead))
        return self.unit * pattern * (1 + self.share * recent)

    def innovations(self, errors: Array, start: int, draws: Array) -> Array:
        """Scale rows of draws so that they continue ``errors``, each feeding back."""
        pattern = self._pattern(start + len(errors) + np.arange(draws.shape[1]))
        scale = self.scales(errors, start, 1)[-1] / (self.unit * pattern[0])
        # Against their own mean size, so that the feedback keeps the scale's level.
        sizes, out = np.abs(draws) / np.abs(draws).mean(), self.unit * pattern * draws
        if not self.share:
            return out
        for t in range(draws.shape[1]):
            out[:, t] *= scale
            target = 1 + self.share * (scale * sizes[:, t] - 1)
            scale = self.decay * scale + (1 - self.decay) * target
        return out


@dataclass(frozen=True)
class AdaptiveModel(VolatilityModel):
    """An `AdaptiveVolatility`, with only the parts that the errors call for."""

    title = "adaptive"

    def fit(self, errors: Array, periods: tuple[float, ...]) -> Volatility | None:
        """Return the scale of the errors; None if they show no change in it."""
        time = np.flatnonzero(~np.isnan(errors))
        sizes = np.abs(errors[time])
        if len(time) < _MIN_ERRORS or not sizes.any():
            return None

        def scales(volatility: AdaptiveVolatility) -> Array:
            return volatility.scales(errors, 0)[time]

        def cost(volatility: AdaptiveVolatility) -> float:
            expected = volatility.level * scales(volatility)
            return np.sum(np.log(expected) + sizes / expected)

        steady = _clear_pattern(sizes, time, periods)
        steady = replace(steady, level=float(np.mean(sizes / scales(steady))))
        grid = (replace(steady, decay=a, share=s) for a in _DECAYS for s in _SHARES)
        best = min(grid, key=cost)
        # Laplace's likelihood, weighed by the dispersion that the errors really have.
        dispersion = np.var(sizes / (steady.level * scales(best)))
        if cost(steady) - cost(best) < _EVIDENCE * dispersion:
            if not steady.omega:
                return None
            best = steady
        unit = np.linalg.norm(sizes / scales(best)) / np.linalg.norm(sizes)
        return replace(best, unit=float(unit))


def _clear_pattern(
    sizes: Array, time: Array, periods: tuple[float, ...]
) -> AdaptiveVolatility:
    """Return a pure pattern, of those periods that stand out in the errors' sizes."""
    excess = sizes / sizes.mean() - 1
    omega = 2 * np.pi / np.array(periods)
    rows = waves(omega, time)
    norms = np.maximum((rows**2).sum(axis=1), 1.0)  # a sine at pi is all zeros
    amplitudes = (rows @ excess / norms).reshape(2, -1)
    gains = (amplitudes**2 * norms.reshape(2, -1)).sum(axis=0) / 2
    kept = gains > _EVIDENCE * excess.var()
    return AdaptiveVolatility(
        1.0, omega[kept].tolist(), amplitudes[:, kept].ravel().tolist()
    )

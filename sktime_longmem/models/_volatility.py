"""A scale for the innovations that follows recent errors and fixed cycles."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from sktime_longmem._common import Array
from sktime_longmem.models._mean import has_sine, sinusoid_sum, waves

_DECAYS = (0.6, 0.8, 0.9, 0.95, 0.98)
_SHARES = (0.5, 0.75, 0.9, 0.97)
_EVIDENCE = 4.0  # log-likelihood that two more parameters must gain
_MIN_ERRORS = 50


@dataclass(frozen=True)
class Volatility:
    """A periodic profile times a GARCH(1,1), in absolute errors against outliers.

    The fields are part of the saved format.

    Attributes
    ----------
    level : float
        The mean absolute error, once the profile is divided out.
    omega, amplitudes : list of float
        The log of the profile, as the frequencies and coefficients of `waves`.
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

    def _profile(self, time: Array) -> Array:
        periods = math.tau / np.array(self.omega)
        pairs = np.reshape(self.amplitudes, (2, -1)).T.ravel()
        return np.exp(sinusoid_sum(periods, pairs[has_sine(periods)], time))

    def scales(self, errors: Array, start: int, ahead: int = 0) -> Array:
        """Return the scale of each error and of ``ahead`` more, from earlier ones.

        ``start`` is the time of the first, and NaN marks an unknown error.
        """
        n, profile = len(errors), self._profile(start + np.arange(len(errors) + ahead))
        excess = np.nan_to_num(np.abs(errors) / (self.level * profile[:n]) - 1)
        recent = lfilter([0, 1 - self.decay], [1, -self.decay], np.append(excess, 0))
        persistence = self.decay + self.share * (1 - self.decay)
        recent = np.append(recent[:n], recent[n] * persistence ** np.arange(ahead))
        return self.unit * profile * (1 + self.share * recent)

    def innovations(self, errors: Array, start: int, draws: Array) -> Array:
        """Scale rows of draws so that they continue ``errors``, each feeding back."""
        profile = self._profile(start + len(errors) + np.arange(draws.shape[1]))
        scale = self.scales(errors, start, 1)[-1] / (self.unit * profile[0])
        # Against their own mean size, so that the feedback keeps the scale's level.
        sizes, out = np.abs(draws) / np.abs(draws).mean(), self.unit * profile * draws
        for t in range(draws.shape[1] if self.share else 0):
            out[:, t] *= scale
            target = 1 + self.share * (scale * sizes[:, t] - 1)
            scale = self.decay * scale + (1 - self.decay) * target
        return out


def fit_volatility(errors: Array, periods: tuple[float, ...]) -> Volatility | None:
    """Return the scale of the errors; None if they show no change in it."""
    time = np.flatnonzero(~np.isnan(errors))
    sizes = np.abs(errors[time])
    if len(time) < _MIN_ERRORS or not sizes.any():
        return None
    excess, omega = sizes / sizes.mean() - 1, 2 * np.pi / np.array(periods)
    rows = waves(omega, time)
    norms = np.maximum((rows**2).sum(axis=1), 1.0)  # a sine at pi is all zeros
    amplitudes = (rows @ excess / norms).reshape(2, -1)
    gains = (amplitudes**2 * norms.reshape(2, -1)).sum(axis=0) / 2
    kept = gains > _EVIDENCE * excess.var()
    steady = Volatility(1.0, omega[kept].tolist(), amplitudes[:, kept].ravel().tolist())
    steady = replace(
        steady, level=float(np.mean(sizes / steady.scales(errors, 0)[time]))
    )

    def cost(volatility: Volatility) -> float:
        scales = volatility.level * volatility.scales(errors, 0)[time]
        return np.sum(np.log(scales) + sizes / scales)

    best = min(
        (replace(steady, decay=a, share=b) for a in _DECAYS for b in _SHARES), key=cost
    )
    # Laplace's likelihood, weighed by the dispersion that the errors really have.
    dispersion = np.var(sizes / (steady.level * best.scales(errors, 0)[time]))
    if cost(steady) - cost(best) < _EVIDENCE * dispersion:
        if not kept.any():
            return None
        best = steady
    scaled = sizes / best.scales(errors, 0)[time]
    return replace(best, unit=float(np.linalg.norm(scaled) / np.linalg.norm(sizes)))

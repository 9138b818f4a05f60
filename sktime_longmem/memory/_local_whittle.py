"""The local Whittle estimator, plain or guarded against noise, shifts and trends."""

import math
from typing import Any, Literal

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp

from sktime_longmem._common import Array, check_choice
from sktime_longmem._warnings import warn
from sktime_longmem.exceptions import IdentificationWarning
from sktime_longmem.memory._bandwidth import Criterion, Pilot, band_bias, best_bandwidth
from sktime_longmem.memory._base import Reading
from sktime_longmem.memory._frequency import BandEstimator, whittle_stderr
from sktime_longmem.memory._local_spectrum import Bins, LocalFit, fit_local_spectrum
from sktime_longmem.spectral import (
    dft,
    fourier_frequencies,
    periodogram,
    squared_modulus,
)

_WIDE = 0.8  # the exponent of n that tells the parts of a sum apart
_TAPER_INFLATION = 1.5  # of the variance
# At d = 0 memory looks like noise, and at d = 1 like level shifts.
_LEAST_WITH_NOISE, _MOST_WITH_SHIFTS = 0.01, 0.95
_MAX_STDERR = 0.25  # an interval as wide as the whole stationary range says nothing


def local_whittle(log_omega: Array, log_power: Array) -> float:
    """Return the d of the power law that fits a periodogram best."""
    centred = log_omega - log_omega.mean()
    best = minimize_scalar(
        lambda d: logsumexp(log_power + 2 * d * centred),
        bounds=(-1, 2.5),
        options={"xatol": 1e-8},
    )
    return float(best.x)


def _tapered_periodogram(x: Array) -> tuple[Array, Array]:
    """Return Hurvich and Chen's periodogram of the changes, on the scale of levels."""
    n = len(x) - 1
    waves = dft(np.diff(x))
    # Their taper mixes each frequency with the next, and so moves it by half a step.
    mixed = waves[:-1] - np.exp(-1j * math.pi / n) * waves[1:]
    omega = fourier_frequencies(n)[:-1] + math.pi / n
    return omega, squared_modulus(mixed) / (4 * math.pi * (2 * np.sin(omega / 2)) ** 2)


class LocalWhittle(BandEstimator):
    r"""Robinson's (1995) local Whittle estimator, and its robust forms.

    .. math::
        \min_d\; \log \overline{\omega^{2d} I(\omega)} - 2 d\, \overline{\log \omega}

    It takes the series itself, and can measure d up to about 1. Noise pulls the plain
    estimate down, and level shifts and trends push it up. Each option removes one of
    these biases at the cost of a larger standard error, and they can be combined.

    Parameters
    ----------
    m : int or "auto", optional
        Number of frequencies; by default ``n**0.65``, or ``n**0.8`` with ``noise`` or
        ``shifts``. "auto" weighs the bias from short memory against the variance.
    noise : bool, default=False
        Add a constant to the power law, for white noise on top of the series, as in
        log squared returns. It needs d > 0.
    shifts : bool, default=False
        Add the spectrum of random level shifts, which falls as ``omega**-2``. It needs
        d < 1.
    taper : bool, default=False
        Use the tapered periodogram of the changes, which a smooth trend does not
        affect. It can measure d up to 1.5.

    Attributes
    ----------
    {attributes}
    m_, bandwidth_ : int
        The m that was used.

    References
    ----------
    .. [1] C. M. Hurvich, E. Moulines and P. Soulier, "Estimating long memory in
       volatility", 2005.
    .. [2] J. Hou and P. Perron, "Modified local Whittle estimator for long memory
       processes in the presence of low frequency (and other) contaminations", 2014.
    .. [3] C. M. Hurvich and W. W. Chen, "An efficient taper for potentially
       overdifferenced long-memory time series", 2000.

    Examples
    --------
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.memory import LocalWhittle
    >>> round(LocalWhittle(m=68).fit(load_nile_minima()).d_, 3)
    0.409
    >>> round(LocalWhittle(shifts=True).fit(load_nile_minima()).d_, 2)
    0.34
    """

    def __init__(
        self,
        m: int | Literal["auto"] | None = None,
        noise: bool = False,
        shifts: bool = False,
        taper: bool = False,
    ) -> None:
        self.noise, self.shifts, self.taper = noise, shifts, taper
        super().__init__(m)

    @property
    def m_(self) -> int:
        """The number of frequencies that was used."""
        return self.bandwidth_

    def _get_fitted_params(self) -> dict[str, Any]:
        # A plug-in would pass m on to HumbertARMA as its degree.
        return {k: v for k, v in super()._get_fitted_params().items() if k != "m"}

    def _trusted_range(self) -> tuple[float, float]:
        return (-0.5, 1.5) if self.taper else self._trusted

    def _fit_sum(self, bins: Bins) -> LocalFit:
        low = _LEAST_WITH_NOISE if self.noise else -1.0
        high = _MOST_WITH_SHIFTS if self.shifts else 1.5
        return fit_local_spectrum(
            bins, (low, high), noise=self.noise, shifts=self.shifts
        )

    def _periodogram(self, x: Array) -> tuple[Array, Array]:
        return _tapered_periodogram(x) if self.taper else periodogram(x)

    def _bias(self, x: Array, criterion: Criterion) -> float:
        if not (self.noise or self.shifts or self.taper):
            return super()._bias(x, criterion)
        omega, power = self._periodogram(x)
        m, bins = self.bandwidth_, Bins.of(omega, power)
        if not (self.noise or self.shifts):
            return band_bias(Pilot.of(bins, criterion), omega[:m])
        # The pilot is to see the memory alone, so each part goes on beyond the band.
        band = Bins.of(omega[:m], power[:m])
        orders = [self.d_, *[0.0] * self.noise, *[1.0] * self.shifts]
        falls = np.exp(-2 * np.outer(orders, bins.log_gain - band.log_gain[0]))
        parts = self._fit_sum(band).parts[:, :1] * falls
        memory = bins._replace(power=bins.power * parts[0] / parts.sum(axis=0))
        short = Pilot.of(memory, criterion).log_short_memory(omega[:m])
        return self.d_ - self._fit_sum(Bins.of(omega[:m], power[:m] / np.exp(short))).d

    def _chosen_bandwidth(self, omega: Array, power: Array, most: int) -> int:
        bins = Bins.of(omega, power)
        is_sum = self.noise or self.shifts
        if is_sum:  # the pilot is to see the memory alone
            wide = Bins.of(omega[:most], power[:most])
            parts = self._fit_sum(wide).parts
            share = np.interp(bins.omega, wide.omega, parts[0] / parts.sum(axis=0))
            bins = bins._replace(power=bins.power * share)
        log_gain = bins.log_gain if is_sum or self.taper else np.log(bins.omega)
        return best_bandwidth(bins, log_gain, most, self._inflation)

    @property
    def _inflation(self) -> float:
        return _TAPER_INFLATION if self.taper else 1.0

    def _measure(self, x: Array) -> Reading:
        for name in "noise", "shifts", "taper":
            check_choice(name, getattr(self, name), (False, True))
        is_sum = self.noise or self.shifts
        omega, power = self._periodogram(x)
        m = self.m
        if m is None:
            m = min(int(len(x) ** (_WIDE if is_sum else self._exponent)), len(omega))
        elif isinstance(m, str):
            check_choice("m", m, ("auto",))
            most = min(int(len(x) ** _WIDE), len(omega))
            self._lowest(omega, power, most)  # refuses zeros
            m = self._chosen_bandwidth(omega, power, most)
        log_x, log_y = self._lowest(omega, power, m)
        if is_sum:
            fitted = self._fit_sum(Bins.of(omega[:m], power[:m]))
            d, stderr = fitted.d, fitted.stderr
        else:
            log_gain = np.log(2 * np.sin(omega[:m] / 2)) if self.taper else log_x
            d, stderr = local_whittle(log_gain, log_y), whittle_stderr(log_gain)
        stderr *= math.sqrt(self._inflation)
        if is_sum and stderr > _MAX_STDERR and self._gives_warnings:
            warn(
                IdentificationWarning(
                    f"LocalWhittle: d = {d:.2f} has a standard error of {stderr:.2g}, "
                    "as the data cannot tell memory from noise or shifts. Use more "
                    "values or a larger m, or leave an option out."
                ),
                stacklevel=6,
            )
        return Reading(d, log_x, log_y, stderr)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [
            {},
            {"m": 4},
            {"m": "auto", "noise": True, "shifts": True, "taper": True},
        ]

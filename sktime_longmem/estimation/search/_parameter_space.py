"""The process at each point of a search."""

import math

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._coordinates import Coordinates
from sktime_longmem.estimation.search._log_spectra import LogSpectra
from sktime_longmem.spectral import Factor, Filter, Spectrum, Sum, merge


class ParameterSpace(Coordinates):
    """`Coordinates`, with the spectrum that each point stands for."""

    def factors(self, point: Array) -> tuple[Factor, ...]:
        """Return the factors at one point."""
        return merge(
            Factor(d, abs(angle), lam, period)
            for d, angle, lam, period in zip(
                *self.roots(point), self.periods, strict=True
            )
            if not -math.pi < angle < 0  # its conjugate stands for the pair
        )

    def signal_variance(self, point: Array) -> float:
        """Return the ``sigma2`` of the signal alone, over that of the whole process."""
        if self.is_filter:
            return 1.0
        return math.exp(-LogSpectra(self, point[None], slopes=False).log_scale[0][0])

    def spectrum(self, point: Array) -> Spectrum:
        """Return the process at one point, with unit innovation variance."""
        of_roots = Filter(self.factors(point), *self.arma(point))
        if self.is_filter:
            return of_roots
        signal = self.family.spectrum(self.values(point), of_roots)
        variance, ratio = self.signal_variance(point), self.noise_ratio(point)
        if ratio <= 0:
            return Sum([signal], [variance])
        return Sum([signal, Filter()], [variance, variance * ratio])

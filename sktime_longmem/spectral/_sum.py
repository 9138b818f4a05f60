"""The spectrum of a sum of independent processes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.spectral._factor import Factor
from sktime_longmem.spectral._spectrum import Spectrum


@dataclass(frozen=True, eq=False)
class Sum(Spectrum):
    r"""Independent processes, each with a positive weight on its variance.

    .. math::
        f(\omega) = \sum_i w_i f_i(\omega)

    Granger and Morris (1976) describe such sums. If a part is not stationary, the
    first part must need all the differences that the others do.
    """

    parts: Sequence[Spectrum]
    variances: Sequence[float]

    def _terms(self) -> Iterable[tuple[float, Spectrum]]:
        return zip(self.variances, self.parts, strict=True)

    def log_gain(self, offset: Array, centre: Array | float = 0.0) -> Array:
        """Return the log of 2 pi times the density at ``centre + offset``."""
        logs = [np.log(w) + part.log_gain(offset, centre) for w, part in self._terms()]
        return np.logaddexp.reduce(logs)

    def autocovariance(self, n: int) -> Array:
        """Return lags 0 to ``n - 1``."""
        total = np.zeros(n)
        for weight, part in self._terms():
            total += weight * part.autocovariance(n)
        return total

    @cached_property
    def poles(self) -> tuple[Factor, ...]:
        """At each root, the highest exponent; a part without the root counts as 0."""
        exponents = [
            {(f.omega, f.lam, f.period): f.d for f in part.poles} for part in self.parts
        ]
        roots = dict.fromkeys(root for own in exponents for root in own)
        highest = {root: max(own.get(root, 0.0) for own in exponents) for root in roots}
        return tuple(Factor(d, *root) for root, d in highest.items() if d)

    @property
    def unit_roots(self) -> tuple[Factor, ...]:
        """The differences of the first part."""
        return self.parts[0].unit_roots

    @property
    def seasons(self) -> list[int]:
        """The periods of the parts' seasonal factors."""
        return sorted({season for part in self.parts for season in part.seasons})

    @property
    def correlation_length(self) -> float:
        """The lag past which every part's autocovariances are rounding error."""
        return max(part.correlation_length for part in self.parts)

    def filtered(self, by: Iterable[Factor]) -> "Sum":
        """Return the process after each ``F(B)`` has been applied once."""
        factors = list(by)
        return Sum([part.filtered(factors) for part in self.parts], self.variances)

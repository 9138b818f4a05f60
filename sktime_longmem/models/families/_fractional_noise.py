"""The family of FGN."""

from collections.abc import Mapping

from sktime_longmem._common import Array, check_choice
from sktime_longmem.models.families._family import (
    EDGE,
    Family,
    Parameter,
    Root,
    Value,
    Values,
    optional,
)
from sktime_longmem.spectral import Filter, FractionalNoise, Spectrum, log_aliasing


class Hurst(Family):
    r"""Fractional Gaussian noise, or its sum (Mandelbrot and Van Ness, 1968).

    .. math::
        f(\omega) = |1 - e^{-i \omega}|^{-2d}\, g_H(\omega), \qquad d = H - \tfrac12

    ``g`` is smooth. It is searched as d, which is one higher for the sum, so that it
    is differenced like any other family.
    """

    is_filter = False

    def __init__(self, H: float | None, *, integrated: bool) -> None:
        check_choice("integrated", integrated, (False, True))
        self._order = 1 if integrated else 0
        H = optional("H", H, 0, 1, strict=True)
        fixed = None if H is None else H - 0.5 + self._order
        low, high = self._order - EDGE, self._order + EDGE
        other = "integrated=False" if integrated else "integrated=True"
        advice = f"its range, 0 to 1. Try {other}, or ARFIMA"
        self._fixed = H
        self.parameters = [
            Parameter("d", low, high, (0.3, -0.35), fixed, "integration", advice=advice)
        ]

    def _hurst(self, v: Values) -> Value:
        return self._fixed or v["d"] + 0.5 - self._order

    def roots(self, v: Values) -> list[Root]:
        """Return the root that has the same power law at frequency 0."""
        return [Root(v["d"])]

    def log_correction(self, v: Values, omega: Array) -> Array:
        """Return the log of the density over that of the roots."""
        return log_aliasing(self._hurst(v), omega)

    def spectrum(self, v: Values, of_roots: Filter) -> Spectrum:
        """Return the process at one set of values."""
        return FractionalNoise(float(self._hurst(v)), self._order)

    def report(self, v: Mapping[str, float]) -> dict[str, float]:
        """Return H."""
        return {"H": float(self._hurst(v))}

r"""The curve that a smooth trend adds to its straight line.

.. math::
    f''(u) = \sum_k \gamma_k \sqrt 2 \sin \pi k u, \qquad 0 \le u \le 1

``u`` is the share of the record that has passed. A ridge penalty on the coefficients is
one on the integral of the squared curvature, so the estimate is a cubic smoothing
spline (Wahba, 1978). Like one, it goes on straight beyond the ends.
"""

import math
from dataclasses import dataclass

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.models._history import Times
from sktime_longmem.models.mean._term import Term


def curve_columns(u: Array, count: int) -> Array:
    """Return a row for each coefficient, with no mean or slope over the record."""
    angles = math.pi * np.arange(1, count + 1)[:, None]
    inside = u.clip(0, 1)
    waves = np.sin(angles * inside) + angles * np.cos(angles * inside) * (u - inside)
    last = np.cos(angles)
    line = (1 - last) / angles - 6 * (1 + last) / angles * (u - 0.5)
    return -math.sqrt(2) * (waves - line) / angles**2


@dataclass(frozen=True, eq=False)
class SmoothTrend(Term):
    """That curve, with what the fit knows of its error.

    Attributes
    ----------
    span : int
        The steps from the first row of the fit to its last.
    root : ndarray
        A square root of the coefficients' posterior covariance, with a row for each.
    roughness : float
        The prior variance of each coefficient.
    edf : float
        The curve's effective degrees of freedom.
    """

    span: int
    root: Array
    roughness: float
    edf: float

    name = "level"
    is_penalised = True

    @property
    def labels(self) -> list[str]:
        """The names of its coefficients."""
        return [f"curve[{k}]" for k in range(len(self.root))]

    def columns(self, times: Times, origin: int) -> Array:
        """Return `curve_columns` at these times."""
        return curve_columns((times.positions - origin) / self.span, len(self.root))

    def bending(self, times: Times, origin: int) -> Array:
        """Return the variance, over the roughness, of bends outside the record."""
        u = (times.positions - origin) / self.span
        return np.abs(u - u.clip(0, 1)) ** 3 / 3

r"""Standard errors, and the reasons why some do not exist.

.. math::
    \operatorname{cov} \hat\theta = H^{-1} J H^{-1}

``H`` is the curvature of the objective and ``J`` the covariance of its slope (Huber,
1967). The delta method carries that to the parameters that users see.
"""

import math

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.methods._estimator import Sandwich
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.exceptions import BoundaryWarning, FitWarning, IdentificationWarning
from sktime_longmem.models import Estimates, Parameter
from sktime_longmem.spectral import inverse_roots

# Critical z values. They lie above 1.96 because the parameter was searched over.
_CANCELLING_Z = _FREQUENCY_Z = 3.5
_DEPENDENT_Z = 3.0
_SAME_ROOT_Z = 2.5


def _invert(matrix: Array) -> tuple[Array, Array]:
    """Return a pseudo-inverse, and which coordinates lie in a flat direction."""
    matrix = np.where(np.isfinite(matrix), matrix, 0.0)
    scale = np.sqrt(np.abs(matrix.diagonal())) + 1e-12
    values, vectors = np.linalg.eigh(matrix / np.outer(scale, scale))
    firm = values > 1e-8
    inverse = (vectors[:, firm] / values[firm]) @ vectors[:, firm].T
    flat = (vectors[:, ~firm] ** 2).sum(axis=1) > 1e-4
    return inverse / np.outer(scale, scale), flat


def _room(parameter: Parameter, value: float) -> float:
    if parameter.role == "noise":  # no noise at all is an ordinary estimate
        return parameter.high - value
    return min(value - parameter.low, parameter.high - value)


def _range_advice(parameter: Parameter) -> str:
    return parameter.advice or (
        f"its range, {parameter.low:.2g} to {parameter.high:.2g}. Try other orders "
        "or another model"
    )


class Covariance:
    """The reported parameters at a point, their standard errors and the warnings.

    Attributes
    ----------
    estimates : Estimates
        As users see them. An error that does not exist is NaN.
    cov : ndarray
        Covariance of the point; 0 for coordinates that are held.
    on_boundary : bool
        Whether an estimate is on, or within a standard error of, a bound.
    warnings : list of str
        Reasons to warn.
    notes : list of str
        What the summary should explain, without a warning.
    """

    def __init__(self, space: ParameterSpace, point: Array, sandwich: Sandwich) -> None:
        self._space, self._point = space, point
        self.warnings: list[FitWarning] = []
        self.notes: list[str] = []
        self._jacobian = space.report_slopes(point)

        held = self._on_boundary()
        sharp = self._sharp_poles() & ~held
        silent = held | sharp | self._cancelling()
        silent |= self._without_effect(sandwich, ~(held | sharp))
        cov, flat = self._covariance(sandwich, ~(held | sharp))
        self.cov = cov
        self.on_boundary = bool(held.any())
        if np.any(flat & ~silent):
            self.warnings.append(
                IdentificationWarning(
                    f"{self._names(flat & ~silent)}: not identified, as the "
                    "information matrix is singular. Lower the orders or fix a "
                    "parameter."
                )
            )
        for j, a in enumerate(space.parameters[: space.n_family]):
            is_exempt = silent[j] or flat[j] or a.role in ("tempering", "frequency")
            if not is_exempt and _room(a, point[j]) ** 2 < cov[j, j]:
                self.on_boundary = True
                self.warnings.append(
                    BoundaryWarning(
                        f"{self._names([j])}: within a standard error of the boundary "
                        f"of {_range_advice(a)}."
                    )
                )
        reported = self._jacobian @ cov @ self._jacobian.T
        variance = reported.diagonal()
        exists = (variance > 0) & ~self._jacobian[:, silent | flat].any(axis=1)
        errors = np.sqrt(np.where(exists, variance, np.nan))
        self.estimates = Estimates.of(
            "memory", space.names_reported, space.report_values(point), errors, reported
        )

    def _names(self, coordinates: Array | list[int]) -> str:
        """Return the public parameters that depend on these coordinates."""
        rows = self._jacobian[:, coordinates].any(axis=1)
        return ", ".join(np.array(self._space.names_reported)[rows])

    @staticmethod
    def _covariance(sandwich: Sandwich, free: Array) -> tuple[Array, Array]:
        block = np.ix_(free, free)
        cov, flat = np.zeros((len(free), len(free))), np.zeros(len(free), dtype=bool)
        inverse, flat[free] = _invert(sandwich.curvature[block])
        cov[block] = (
            inverse @ np.nan_to_num(sandwich.score_cov[block], posinf=0) @ inverse
        )
        return cov, flat

    def _boundary_at(self, j: int, value: float) -> str | None:
        """Return the boundary that a coordinate lies on, with advice, if any."""
        space, n = self._space, self._space.n
        parameter = space.parameters[j]
        if j >= space.n_family:
            if 1 - abs(value) >= max(min(0.01, 0.5 / n), 2 * (1 - parameter.high)):
                return None
            if j >= space.ma.start:
                return "invertibility, with a unit MA root. Lower q"
            return (
                "stationarity, with an AR root on the unit circle. Remove a trend or "
                "cycle first, or lower p"
            )
        if parameter.role == "tempering" and value * n < 1:
            return (
                "0: no tempering shows within the length of the series. Use the "
                "untempered model"
            )
        if parameter.role == "frequency":
            if min(value, math.pi - value) * n >= math.pi:
                return None
            return (
                "the periods that the series can show. Use a model with a factor at "
                "frequency 0 or pi, such as ARUMA, or fix the period"
            )
        margin = {"integration": 2e-3, "radius": 0.6 / n}.get(parameter.role, 1e-4)
        return _range_advice(parameter) if _room(parameter, value) < margin else None

    def _on_boundary(self) -> Array:
        space = self._space
        held = np.zeros(space.size, dtype=bool)
        for j, value in enumerate(space.decode(self._point)):
            if boundary := self._boundary_at(j, value):
                held[j] = True
                self.warnings.append(
                    BoundaryWarning(
                        f"{self._names([j])}: on the boundary of {boundary}."
                    )
                )
        for name, excess in space.beyond_bounds(self._point).items():
            if excess:
                self.warnings.append(
                    BoundaryWarning(f"{name}: on the boundary of its bounds.")
                )
        return held

    def _sharp_poles(self) -> Array:
        """Find searched frequencies of cycles with no tempering to speak of."""
        space = self._space
        values = self._space.values(self._point)
        rates = [
            values[a.name] for a in space.family.parameters if a.role == "tempering"
        ]
        sharp = np.zeros(space.size, dtype=bool)
        if space.frequencies and max(rates, default=0.0) * space.n < 1:
            sharp[space.frequencies] = True
            self.notes.append(
                f"{self._names(sharp)}: the location of an untempered pole has no "
                "ordinary standard error. Its error is not normal, and is of the order "
                f"of a few Fourier steps ({2 * math.pi / space.n:.2g} radians each)."
            )
        return sharp

    def _cancelling(self) -> Array:
        space = self._space
        out = np.zeros(space.size, dtype=bool)
        if space.p and space.q:
            ar, ma = space.arma(self._point)
            a = inverse_roots(-ar)[:, None]
            b = inverse_roots(ma)
            # Roughly the z statistic of keeping the pair rather than dropping it.
            z = np.abs(a - b) * np.sqrt(space.n / np.abs(1 - a * b.conj()))
            arma = np.arange(space.n_family, space.size)
            same = z < _SAME_ROOT_Z
            # Unless all roots cancel outright, the errors are large but mean something.
            out[arma] = z.size and same.any(axis=0).all() and same.any(axis=1).all()
            if np.any(z < _CANCELLING_Z):
                self.warnings.append(
                    IdentificationWarning(
                        f"{self._names(arma)}: {'not' if out.any() else 'weakly'} "
                        "identified, as an AR root and an MA root nearly cancel. Lower "
                        "both p and q."
                    )
                )
        return out

    def _without_effect(self, sandwich: Sandwich, free: Array) -> Array:
        """Find parameters whose exponents cannot be told from 0."""
        space = self._space
        values = self._space.values(self._point)
        dependent = np.array([bool(a.needs) for a in space.parameters], dtype=bool)
        out = np.zeros(space.size, dtype=bool)
        if not dependent.any():
            return out
        # An exponent on its bound is still tested.
        exponents = np.arange(space.size) < space.n_family
        cov, flat = self._covariance(sandwich, (free | exponents) & ~dependent)
        variance = np.where(flat, np.inf, cov.diagonal())
        variances = dict(zip(space.names, variance, strict=True))
        for j in np.flatnonzero(dependent).tolist():
            a = space.parameters[j]
            critical = _FREQUENCY_Z if a.role == "frequency" else _DEPENDENT_Z
            if all(
                values[d] ** 2 <= critical**2 * variances.get(d, 0) for d in a.needs
            ):
                out[j] = True
                self.warnings.append(
                    IdentificationWarning(
                        f"{self._names([j])}: not identified, as the exponent d cannot "
                        "be told from 0. Use a simpler model, or fix one of them."
                    )
                )
        return out

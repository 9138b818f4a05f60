"""The forecaster that every spectral family shares."""

import inspect
import math
from typing import Any, TypedDict

from sktime_longmem._common import Array, Seed, check_choice, check_integer
from sktime_longmem._series import export_result, import_result
from sktime_longmem.distributions import LAWS
from sktime_longmem.estimation import (
    Estimator,
    Method,
    dominant_value,
    fit,
    resolve_method,
    spectrum_slopes,
)
from sktime_longmem.forecasting._results import SpectralResults
from sktime_longmem.models import (
    Bounds,
    Family,
    Mean,
    Memory,
    Specification,
    check_box_cox,
    check_volatility,
)

MAX_ORDER = 100


def _check_bounds(bounds: Any) -> Bounds:
    try:
        rows = tuple(
            (
                name,
                -math.inf if low is None else float(low),
                math.inf if high is None else float(high),
            )
            for name, (low, high) in (bounds or {}).items()
        )
    except (AttributeError, TypeError, ValueError):
        rows = None
    if rows is None or not all(low < high for _, low, high in rows):
        raise ValueError(
            "bounds must map names to pairs of a lower and a higher limit, as in "
            f"{{'d': (0, 0.5)}}; got {bounds!r}."
        )
    return rows


class OptionsButMethod(TypedDict, total=False):
    """The keyword-only arguments of `SpectralForecaster`, for type checkers."""

    trend: str
    sinusoids: Any
    innovations: str
    heteroscedastic: bool
    parameter_uncertainty: bool
    max_history: int | None
    random_state: Seed
    box_cox: float | str | None
    outliers: bool
    volatility: Any
    bounds: dict[str, tuple[float, float]] | None
    cov_type: str


class Options(OptionsButMethod, total=False):
    """The same with ``method``, for forecasters that keep its default."""

    method: str | Estimator


class SpectralForecaster(SpectralResults):
    """Base of the forecasters whose errors follow a `Family` with an ARMA part.

    A subclass takes ``p``, ``q``, its own parameters and ``**options``. It stores
    the first, passes the options on to this class, and implements `build_family`.

    Parameters
    ----------
    {options}

    Examples
    --------
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.forecasting import SpectralForecaster
    >>> from sktime_longmem.models import Family, Parameter, Root
    >>> class Noise(Family):
    ...     parameters = [Parameter.stationary_exponent("d", None)]
    ...     def roots(self, v):
    ...         return [Root(v["d"])]
    >>> class StationaryARFIMA(SpectralForecaster):
    ...     def __init__(self, p=0, q=0, **options):
    ...         self.p, self.q = p, q
    ...         super().__init__(**options)
    ...     def build_family(self):
    ...         return Noise()
    >>> model = StationaryARFIMA(method="exact").fit(load_nile_minima())
    >>> round(float(model.params_["d"]), 3)
    0.393
    """

    def __init__(
        self,
        *,
        method: str | Estimator = "whittle",
        trend: str = "c",
        sinusoids: Any = None,
        innovations: str = "normal",
        heteroscedastic: bool = False,
        parameter_uncertainty: bool = False,
        max_history: int | None = None,
        random_state: Seed = None,
        box_cox: float | str | None = None,
        outliers: bool = False,
        volatility: Any = None,
        bounds: dict[str, tuple[float, float]] | None = None,
        cov_type: str = "classic",
    ) -> None:
        self.method, self.trend, self.sinusoids = method, trend, sinusoids
        self.innovations, self.heteroscedastic = innovations, heteroscedastic
        self.parameter_uncertainty = parameter_uncertainty
        self.max_history, self.random_state = max_history, random_state
        self.box_cox, self.outliers, self.volatility = box_cox, outliers, volatility
        self.bounds, self.cov_type = bounds, cov_type
        super().__init__()

    def __init_subclass__(cls, **kwargs: Any) -> None:
        """Spell out ``**options``, as sktime reads parameters from the signature."""
        super().__init_subclass__(**kwargs)
        signature = inspect.signature(cls.__init__)
        *own, last = signature.parameters.values()
        if last.kind is last.VAR_KEYWORD:
            shared = inspect.signature(SpectralForecaster.__init__).parameters
            own += [shared[name] for name in shared if name not in signature.parameters]
            vars(cls.__init__)["__signature__"] = signature.replace(parameters=own)

    def build_family(self) -> Family:
        """Return the family that the arguments describe, or raise if they are wrong."""
        raise NotImplementedError

    def _specification(self) -> Specification:
        check_choice("innovations", self.innovations, LAWS)
        check_choice("heteroscedastic", self.heteroscedastic, (False, True))
        check_choice("outliers", self.outliers, (False, True))
        memory = Memory(
            self.build_family(),
            check_integer("p", self.p, 0, MAX_ORDER),
            check_integer("q", self.q, 0, MAX_ORDER),
        )
        volatility = check_volatility(self.volatility)
        if volatility is not None and self.heteroscedastic:
            raise ValueError(
                "A model has one volatility, but both heteroscedastic=True and "
                f"volatility={volatility!r} are given. Leave one out."
            )
        if volatility is not None and self.innovations == "stable":
            raise ValueError(
                "volatility models the variance, which a stable law does not have. "
                "Use innovations='t', 'nig' or 'tempered_stable'."
            )
        return Specification(
            memory=memory,
            mean=Mean.checked(self.trend, self._columns, self.sinusoids),
            transform=check_box_cox(self.box_cox),
            outliers=bool(self.outliers),
            volatility="adaptive" if self.heteroscedastic else volatility,
            law=self.innovations,
            bounds=_check_bounds(self.bounds),
        )

    def _method(self) -> Method:
        check_choice("parameter_uncertainty", self.parameter_uncertainty, (False, True))
        check_choice("cov_type", self.cov_type, ("classic", "robust"))
        return Method(
            resolve_method(self.method),
            self._seed(),
            self.parameter_uncertainty,
            robust=self.cov_type == "robust",
        )

    def _estimate(self, *, refit: bool) -> None:
        restart = self._model.restart if refit else None
        data = self._past().trimmed()
        specification = self._specification()
        self._check_range(specification.transform)
        result = fit(specification, data, self._method(), restart)
        if not self.outliers and (row := dominant_value(result)) is not None:
            warning = (
                f"The value at {self._label(data.start + row)} dominates the fit, and "
                "may be an outlier. Correct it, or use outliers=True."
            )
            result = result.revised(warnings=[*result.warnings, warning])
        self._model = result
        self._warn(self._model.warnings)

    def _is_causal(self) -> bool:
        return super()._is_causal() and not (
            self.parameter_uncertainty or self.outliers
        )

    def _residuals(self) -> tuple[Array, Array]:
        e = self._model.residuals(scaled=self._model.likelihood == "volatility")
        return e, spectrum_slopes(self._specification().memory, self._model, len(e))

    def _export_model(self) -> dict[str, Any]:
        return export_result(self._model, self._history)

    def _import_model(self, model: dict[str, Any]) -> None:
        self._model = import_result(model, self._history)

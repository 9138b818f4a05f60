"""The arguments that all spectral forecasters share, and their checks."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from sktime_longmem._common import Seed, check_choice
from sktime_longmem._series import HolidaySetting
from sktime_longmem.distributions import LawName, PointName
from sktime_longmem.estimation import (
    Estimator,
    MethodName,
)
from sktime_longmem.models import (
    AdaptiveModel,
    Bounds,
    BoxCoxSetting,
    GarchModel,
    NormalScoresSpec,
    TrendSetting,
    VolatilityModel,
    VolatilitySetting,
)

MarginalName = Literal["empirical", "seasonal"]
ResponseName = Literal["linear", "smooth"]
#: The name of a column of X, or several.
PastOnly: TypeAlias = Hashable | Sequence[Hashable] | None


def check_bounds(
    bounds: Mapping[str, tuple[float | None, float | None]] | None,
) -> Bounds:
    """Return a user's ``bounds`` as rows of a name and two limits."""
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

    trend: TrendSetting
    sinusoids: ArrayLike | None
    innovations: LawName
    heteroscedastic: bool
    parameter_uncertainty: bool
    max_history: int | None
    random_state: Seed
    box_cox: BoxCoxSetting
    outliers: bool
    volatility: VolatilitySetting | None
    bounds: dict[str, tuple[float, float]] | None
    cov_type: Literal["classic", "robust"]
    noise: bool
    marginal: MarginalName | None
    holidays: HolidaySetting
    point: PointName
    response: ResponseName
    past_only: PastOnly


class Options(OptionsButMethod, total=False):
    """The same with ``method``, for forecasters that keep its default."""

    method: MethodName | Estimator


def check_volatility(
    volatility: VolatilitySetting | None, heteroscedastic: bool, law: LawName
) -> VolatilityModel | None:
    """Return the volatility that two arguments ask for between them."""
    check_choice("heteroscedastic", heteroscedastic, (False, True))
    if volatility is None:
        return AdaptiveModel() if heteroscedastic else None
    model = GarchModel.checked(volatility)
    if heteroscedastic:
        raise ValueError(
            "A model has one volatility, but both heteroscedastic=True and "
            f"volatility={volatility!r} are given. Leave one out."
        )
    if law == "stable":
        raise ValueError(
            "volatility models the variance, which a stable law does not have. "
            "Use innovations='t', 'nig' or 'tempered_stable'."
        )
    return model


def check_marginal(
    marginal: MarginalName | None,
    box_cox: BoxCoxSetting,
    periods: Sequence[float],
    year: float | None,
) -> NormalScoresSpec | None:
    """Return the law that ``marginal`` asks for, given the model's own periods."""
    check_choice("marginal", marginal, (None, "empirical", "seasonal"))
    if marginal is None:
        return None
    if box_cox is not None:
        raise ValueError(
            f"A model has one transform, but both marginal={marginal!r} and "
            f"box_cox={box_cox!r} are given. Leave one out."
        )
    if marginal == "empirical":
        return NormalScoresSpec()
    if (period := max(periods, default=year)) is None:
        raise ValueError(
            "marginal='seasonal' needs a season, but the model has none and the index "
            "has no calendar year. Give y dates, name the period in sinusoids, or use "
            "marginal='empirical'."
        )
    return NormalScoresSpec(period)

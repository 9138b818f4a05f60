"""How many values a model needs."""

from sktime_longmem.estimation.search._filtering import burn_in
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._whittle import differences_for


def check_length(space: ParameterSpace, n_seen: int, n_terms: int) -> None:
    """Raise if there are too few values for the model."""
    differences = differences_for(space.integration_order(space.low))
    # Each parameter of the spectrum needs a Fourier frequency: two values.
    needed = 2 * space.size + n_terms + differences + 3
    remedy = "lower the orders or fix parameters"
    if space.seasons:  # the second season is the first that can be predicted
        needed += burn_in(space) + max(space.seasons) // 2
        remedy = f"drop the longest season, {remedy}"
    if n_seen < needed:
        raise ValueError(
            f"Too few points: a model with p={space.p}, q={space.q} and "
            f"{space.size + n_terms + 1} parameters needs at least {needed} observed "
            f"values; got {n_seen}. Use more data, {remedy}."
        )

"""What a volatility must say, before and after its fit."""

from abc import ABC, abstractmethod
from typing import ClassVar

from sktime_longmem._common import Array


class Volatility(ABC):
    r"""A fitted scale of the innovations, in units of their overall scale.

    .. math::
        e_t = \sigma_t z_t

    ``sigma_t`` depends on the time and on the errors before it (Engle, 1982). In each
    method, ``errors`` are the one-step errors so far, with NaN for an unknown one, and
    ``start`` is the time of the first.
    """

    #: Whether forecasts follow the effect of each future error on the later scales.
    #: Otherwise they hold every scale at its expected value.
    feeds_back: ClassVar[bool] = False
    #: Whether the error after a gap moves the scale, though it spans several steps.
    reads_errors_after_gaps: ClassVar[bool] = False
    #: Whether the scale can have a seasonal pattern.
    can_be_seasonal: ClassVar[bool] = False

    @abstractmethod
    def scales(self, errors: Array, start: int, ahead: int = 0) -> Array:
        """Return the scale of each error, and the expected scale of ``ahead`` more."""

    @abstractmethod
    def innovations(self, errors: Array, start: int, draws: Array) -> Array:
        """Scale rows of draws so that they continue ``errors``, each feeding back."""

    def describe(self, cycles: str) -> str:
        """Return a sentence on what the scale follows; ``cycles`` names any periods."""
        return "The width of the intervals follows recent errors."


class VolatilityModel(ABC):
    """A kind of volatility, as a `Specification` names it."""

    #: Whether its parameters enter the likelihood, and so are estimated with the rest.
    has_likelihood: ClassVar[bool] = False

    @property
    @abstractmethod
    def title(self) -> str:
        """Its name in a summary."""

    def fit(self, errors: Array, periods: tuple[float, ...]) -> Volatility | None:
        """Return the scale that the errors of a finished fit show, if they show one.

        ``periods`` are the cycles that it may follow.
        """
        return None

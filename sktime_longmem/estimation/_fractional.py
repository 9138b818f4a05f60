"""The family of ARFIMA and ARTFIMA."""

from sktime_longmem.estimation._family import (
    Family,
    Root,
    Values,
    integration_order,
    tempered_exponent,
    tempering,
)


class Fractional(Family):
    """``(1 - exp(-lam) B)**d``; with ``tempered=False`` it has no ``lam``."""

    def __init__(
        self, d: float | None, lam: float | None = None, *, tempered: bool
    ) -> None:
        rate = [tempering(lam, needs=("d",))] if tempered else []
        untempered = not rate or rate[0].fixed == 0
        exponent = integration_order if untempered else tempered_exponent
        self.parameters = [exponent("d", d), *rate]

    def roots(self, v: Values) -> list[Root]:
        """Map parameter values to roots."""
        return [Root(v["d"], lam=v.get("lam", 0.0))]

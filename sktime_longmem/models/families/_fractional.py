"""The family of ARFIMA and ARTFIMA."""

from sktime_longmem.models.families._family import Family, Parameter, Root, Values


class Fractional(Family):
    """``(1 - exp(-lam) B)**d``; with ``tempered=False`` it has no ``lam``."""

    def __init__(
        self,
        d: float | None = None,
        lam: float | None = None,
        *,
        tempered: bool = False,
    ) -> None:
        rate = [Parameter.tempering(lam, needs=("d",))] if tempered else []
        untempered = not rate or rate[0].fixed == 0
        exponent = (
            Parameter.integration_order if untempered else Parameter.tempered_exponent
        )
        self.parameters = [exponent("d", d), *rate]

    def roots(self, v: Values) -> list[Root]:
        """Map parameter values to roots."""
        return [Root(v["d"], lam=v.get("lam", 0.0))]

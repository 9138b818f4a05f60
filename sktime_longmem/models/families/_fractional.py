"""The family of ARFIMA and ARTFIMA."""

from sktime_longmem.models.families._family import Family, Parameter, Root, Values


class Fractional(Family):
    r"""One fractional difference, tempered or not.

    .. math::
        (1 - e^{-\lambda} B)^d

    Untempered, it is that of Granger and Joyeux (1980) and Hosking (1981), and has no
    ``lam``. Sabzikar, McLeod and Meerschaert (2019) estimate the tempered one.
    """

    def __init__(
        self,
        d: float | None = None,
        lam: float | None = None,
        *,
        tempered: bool = False,
    ) -> None:
        rates = [Parameter.tempering(lam, needs=("d",))] if tempered else []
        if tempered and rates[0].fixed != 0:
            self.parameters = [Parameter.tempered_exponent("d", d), *rates]
        else:
            self.parameters = [Parameter.integration_order("d", d), *rates]

    def roots(self, v: Values) -> list[Root]:
        """Map parameter values to roots."""
        return [Root(v["d"], lam=v.get("lam", 0.0))]

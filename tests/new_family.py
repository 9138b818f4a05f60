"""A family added as docs/architecture.md describes: memory on two scales."""

from sktime_longmem.forecasting import SpectralForecaster
from sktime_longmem.models import Family, Parameter, Root


class TwoScales(Family):
    def __init__(self, d, g, lam):
        self.parameters = [
            Parameter.integration_order("d", d),
            Parameter.tempered_exponent("g", g),
            Parameter.tempering(lam, needs=("g",)),
        ]

    def roots(self, v):
        return [Root(v["d"]), Root(v["g"], lam=v["lam"])]


class TwoScaleARMA(SpectralForecaster):
    """``Phi(B) (1 - B)**d (1 - exp(-lam) B)**g (y_t - x_t'b) = Theta(B) e_t``.

    The memory is ``d + g`` over fewer than ``1 / lam`` steps, and ``d`` beyond.

    Examples
    --------
    >>> from new_family import TwoScaleARMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> model = TwoScaleARMA(lam=0.1).fit(load_nile_minima())
    """

    def __init__(self, p=0, d=None, g=None, lam=None, q=0, **options):
        self.p, self.d, self.g, self.lam, self.q = p, d, g, lam, q
        super().__init__(**options)

    def build_family(self):
        return TwoScales(self.d, self.g, self.lam)

    @classmethod
    def get_test_params(cls, parameter_set="default"):
        return [{"lam": 0.5}, {"d": 0.2}]

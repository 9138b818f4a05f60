"""A family added as docs/architecture.md describes: memory on two scales."""

from sktime_longmem.estimation._family import (
    Family,
    Root,
    integration_order,
    tempered_exponent,
    tempering,
)
from sktime_longmem.forecasting._spectral import SpectralForecaster


class TwoScales(Family):
    def __init__(self, d, g, lam):
        self.parameters = [
            integration_order("d", d),
            tempered_exponent("g", g),
            tempering(lam, needs=("g",)),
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

    def __init__(
        self,
        p=0,
        d=None,
        g=None,
        lam=None,
        q=0,
        *,
        method="whittle",
        trend="c",
        sinusoids=None,
        innovations="normal",
        heteroscedastic=False,
        parameter_uncertainty=False,
        max_history=None,
        random_state=None,
    ):
        self._store(locals())

    def _family(self):
        return TwoScales(self.d, self.g, self.lam)

    @classmethod
    def get_test_params(cls, parameter_set="default"):
        return [{"lam": 0.5}, {"d": 0.2}]

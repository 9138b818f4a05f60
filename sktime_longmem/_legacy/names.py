"""The names in old files of classes that have since moved or been renamed."""

import sys
from types import ModuleType

from sktime_longmem._pickling import FORMER_NAMES, load_class

FORMER_NAMES.update(
    Autoregression="TemperedAutoregression",
    _Simulated="_Sum",
    Predictive="LocationScaleDistribution",
    MixedMarginals="MixtureDistribution",
    TabulatedMarginals="TabulatedDistribution",
    TransformedMarginals="TransformedDistribution",
)


class _FormerModule(ModuleType):
    def __getattr__(self, name: str) -> type:
        if name.startswith("__"):
            raise AttributeError(name)
        return load_class("sktime_longmem.distributions", name)


# Format 1 named classes in these modules.
for _name in (
    "sktime_longmem.estimation._autoregression",
    "sktime_longmem.estimation._mixture",
    "sktime_longmem.distributions._predictive",
    "sktime_longmem.diagnostics._scores",
):
    sys.modules[_name] = _FormerModule(_name)

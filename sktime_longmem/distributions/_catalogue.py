"""The laws that innovations can follow, by the names that users give."""

from typing import Literal

from sktime_longmem.distributions._classic import NIG, Normal, StudentT
from sktime_longmem.distributions._empirical import Empirical
from sktime_longmem.distributions._law import Law
from sktime_longmem.distributions._stable import Stable
from sktime_longmem.distributions._tempered import TemperedStable

LawName = Literal["normal", "t", "stable", "nig", "tempered_stable", "empirical"]
FittableLaw = Normal | StudentT | Stable | NIG | TemperedStable | Empirical
LAWS: dict[LawName, type[FittableLaw]] = {
    "normal": Normal,
    "t": StudentT,
    "stable": Stable,
    "nig": NIG,
    "tempered_stable": TemperedStable,
    "empirical": Empirical,
}


def law_name(law: Law | None) -> LawName:
    """Return the key of a law in `LAWS`; None stands for the normal law."""
    return next((name for name, cls in LAWS.items() if isinstance(law, cls)), "normal")

"""What a fit of AutoLongMemory leaves, and its saved form."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sktime_longmem._combination import Ensemble
from sktime_longmem._common import Array
from sktime_longmem._prediction import Combination, ModelMember
from sktime_longmem._seasons import SeasonPlan
from sktime_longmem._series import (
    export_ensemble,
    export_result,
    import_ensemble,
    import_result,
)
from sktime_longmem.exceptions import FitWarning
from sktime_longmem.forecasting.auto._rows import Row
from sktime_longmem.models import FitResult, History


class Description(NamedTuple):
    """A leaderboard, and the fits behind it.

    Attributes
    ----------
    rows : list of dict
        The candidates, best first.
    results, weights
        The fit of the first row and, if they forecast, of the others that have weight.
    screen : FitResult or None
        In formats 1 and 2, the fit that finds the outliers for all.
    floored : bool
        Whether a series that was never negative gets no negative forecasts.
    """

    rows: list[Row]
    results: list[FitResult]
    weights: Array
    screen: FitResult | None = None
    floored: bool = True

    @property
    def is_migrated(self) -> bool:
        """Whether it is from format 1 or 2, whose rows are no constructor calls."""
        return "model" not in self.rows[0]

    def mixture(self) -> Combination:
        """Return the mixture of its fits."""
        return Combination(
            [ModelMember(result.model) for result in self.results],
            self.weights,
            self.results[0].model.data,
            self.screen.model if self.screen else None,
            self.floored,
        )


@dataclass(eq=False)
class AutoFit:
    """The rows that were fitted, their seasons, and what forecasts and describes them.

    Without an ``ensemble``, the description forecasts. With one, the description is
    made when it is first asked for.
    """

    data: History
    seasons: SeasonPlan
    ensemble: Ensemble | None = None
    description: Description | None = None
    warnings: list[FitWarning] = field(default_factory=list)

    def to_plain(self, history: History) -> dict[str, Any]:
        """Return plain values, to be saved beside ``history``."""
        is_same = self.data.equals(history.trimmed())
        saved: dict[str, Any] = {
            "data": None if is_same else dict(vars(self.data)),
            "seasons": tuple(self.seasons),
            "ensemble": self.ensemble and export_ensemble(self.ensemble, history),
            "warnings": self.warnings,
        }
        if found := self.description:
            saved |= {
                "rows": found.rows,
                "members": [export_result(each, history) for each in found.results],
                "weights": found.weights,
                "screen": found.screen and export_result(found.screen, history),
                "floored": found.floored,
            }
        return saved

    @classmethod
    def from_plain(cls, saved: dict[str, Any], history: History) -> "AutoFit":
        """Undo `to_plain`."""
        data = History(**saved["data"]) if saved["data"] else history.trimmed()
        fit = cls(data, SeasonPlan(*saved["seasons"]), warnings=saved["warnings"])
        if saved["ensemble"]:
            fit.ensemble = import_ensemble(saved["ensemble"], history)
        if "rows" in saved:
            fit.description = Description(
                saved["rows"],
                [import_result(each, history) for each in saved["members"]],
                np.asarray(saved["weights"]),
                saved["screen"] and import_result(saved["screen"], history),
                saved["floored"],
            )
        return fit

"""The ensemble of a series in a panel, which fits its new series only when asked."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sktime_longmem._auto import _tuning as usual
from sktime_longmem._auto._ensemble import Ensemble, for_new_series
from sktime_longmem._seasons import event_effects
from sktime_longmem._warnings import held_warnings
from sktime_longmem.estimation import RoughScales
from sktime_longmem.models import FittedModel, Mean, NormalScoresSpec, Scales
from sktime_longmem.spectral import single_thread


@dataclass(frozen=True, eq=False)
class SharedEnsemble(Ensemble):
    """Its ``scenarios`` are a model of a power, which its forecasts do not read.

    New series keep the record's law better through its normal scores. That fit costs
    as much as all the rest, and most panels never need it.

    Attributes
    ----------
    periods : list of float
        The seasons of the scores' spectrum.
    law_period : float or None
        The season by which they are taken; 0 for none, and None to do without them.
    """

    periods: list[float]
    law_period: float | None

    def _of_scores(self, period: float) -> FittedModel:
        data = self.combination.data
        scores = NormalScoresSpec(period, is_capped=True).fit(data)
        z = replace(data, y=scores.forward(data.y, data.positions))
        order = int(usual.FILTER_SHARE * len(data.y))
        scales = RoughScales(Scales(self.periods), data.y, order)
        return scales.fit(Mean.of(), z, math.inf)[0].revised(
            data=data, transform=scores
        )

    @cached_property
    def _new_series_model(self) -> FittedModel:
        model = self.scenarios
        # The effects of regressors and dates are known only on the scale of the power.
        has_effects = (
            model.mean.response or event_effects(model.mean, model.data.times).any()
        )
        with single_thread(), held_warnings(), np.errstate(all="ignore"):
            if self.law_period is not None and not has_effects:
                with suppress(ValueError):  # the scores of a fixed pattern are constant
                    model = self._of_scores(self.law_period)
            return for_new_series(model)

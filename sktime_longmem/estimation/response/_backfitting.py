"""Fit a response and the rest of a model in turn."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sktime_longmem.estimation.response._fitter import ResponseFitter
from sktime_longmem.models import FitResult, History, Specification


def with_response(
    fit: Callable[[History], FitResult], specification: Specification, rows: History
) -> FitResult:
    """Return the ``fit`` of some rows, after any response that is asked for.

    A rough spectrum gives a first response. The model of what that leaves gives the
    spectrum under which the response is estimated.
    """
    if specification.response is None or np.nanmin(rows.y) == np.nanmax(rows.y):
        return fit(rows)
    fitter = ResponseFitter(
        specification.response, rows, specification.mean, free_slopes=True
    )

    def in_turn() -> FitResult:
        found = fitter.fit(rows)[0]
        result = fit(replace(rows, y=rows.y - found.term.at(rows.times, rows.start)))
        count = result.inference.n_params + round(found.edf)
        return result.with_penalised([found.term]).with_inference(n_params=count)

    fitter.whiten(in_turn().model.spectrum)
    return in_turn()

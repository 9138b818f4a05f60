"""What each series of a panel does alone, before they pool their evidence."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from sktime_longmem._auto import _tuning as usual
from sktime_longmem._auto._cleaned import CleanedSeries
from sktime_longmem._auto._cleaning import Cleaner
from sktime_longmem._auto._held_out import PenalisedTerms
from sktime_longmem._auto._members import MemberFitter, ModelCandidate, RuleCandidate
from sktime_longmem._auto._options import EnsembleOptions
from sktime_longmem._auto._preparation import fit_cleaner, for_calendar
from sktime_longmem._auto._structure import is_counted, is_intermittent, launch
from sktime_longmem._auto.shared import _tuning as tuned
from sktime_longmem._auto.shared._rough_sarfima import rough_sarfima
from sktime_longmem._auto.shared._spectra import with_unknown_mean
from sktime_longmem._common import Array
from sktime_longmem._warnings import held_warnings
from sktime_longmem.models import FittedModel, History
from sktime_longmem.spectral import AtomSum, single_thread


class PanelSeries(NamedTuple):
    """A series, its options, and where its position 0 lies on the panel's timeline."""

    data: History
    options: EnsembleOptions
    offset: int

    @property
    def is_long(self) -> bool:
        """Whether it is better fitted alone."""
        return len(self.data.y) > tuned.MAX_LENGTH


@dataclass(frozen=True, eq=False)
class Sibling:
    """A cleaned series, with what is estimated from it alone.

    Attributes
    ----------
    series : PanelSeries
        The rows that count.
    cleaner, cleaned
        What prepares them, and the result.
    terms : dict
        For each power that it can take: its response and calendar terms.
    own : FittedModel or None
        Its own `Multiscale`, unless it is too short for one.
    models : list of ModelCandidate
        The seasonal models that a longer series fits alone.
    rules : list of RuleCandidate
        The simple rules. Only counts have them, as they add nothing to other series.
    law_period : float or None
        The season by which its normal scores are taken, if it may have any.
    """

    series: PanelSeries
    cleaner: Cleaner
    cleaned: CleanedSeries
    terms: dict[float | None, PenalisedTerms]
    own: FittedModel | None = None
    models: Sequence[ModelCandidate] = ()
    rules: Sequence[RuleCandidate] = ()
    law_period: float | None = None

    @classmethod
    def _of_rows(cls, series: PanelSeries) -> Self:
        rows, options, _ = series
        is_short = rows.n_seen < usual.MIN_VALUES
        if is_short:
            options = replace(options, response=None, calendar=None, outliers=False)
        cleaner, penalised = fit_cleaner(rows, options, rough_sarfima)
        cleaned = cleaner.cleaned(rows)
        fitter = MemberFitter(for_calendar(rows, cleaner), cleaned, options, penalised)
        if is_short:
            return cls(series, cleaner, cleaned, fitter.terms)
        own = fitter.multiscale_of([*fitter.terms][-1]).fitted
        rules = fitter.rules_with_terms() if is_counted(rows.y) else []
        models = []
        is_dense = not is_intermittent(rows.y, usual.FORECAST)
        if options.seasons and is_dense and rows.n_seen >= tuned.OWN_MODELS_FROM:
            models = fitter.seasonal_models()
        period = max(fitter.law_periods, default=None)
        return cls(series, cleaner, cleaned, fitter.terms, own, models, rules, period)

    @classmethod
    @single_thread()
    @np.errstate(all="ignore")
    def of(cls, series: PanelSeries) -> Self | None:
        """Return a series as a sibling; None if it is constant, or cannot be fitted."""
        data = series.data
        rows = data.since(launch(data, usual.FORECAST))
        if rows.start > data.start and rows.n_seen < tuned.MIN_LAUNCHED:
            return None
        rows = rows.since(rows.stop - tuned.MAX_LENGTH).trimmed()
        low, high = np.nanmin(rows.y), np.nanmax(rows.y)
        # A few equal values may be chance, and their level gives them a scale.
        if low == high and (not high or rows.n_seen >= tuned.MIN_LAUNCHED):
            return None
        with held_warnings():  # those of single members say nothing of the ensemble
            try:
                return cls._of_rows(series._replace(data=rows))
            except ValueError:
                return None

    @cached_property
    def spectrum(self) -> AtomSum | None:
        """Its own, as a candidate; None if it has none, or that one is singular."""
        if self.own and isinstance(self.own.spectrum, AtomSum):
            with suppress(np.linalg.LinAlgError):
                return with_unknown_mean(self.own.spectrum, len(self.cleaned.y))
        return None

    @property
    def positions(self) -> Array:
        """Where the cleaned rows lie on the panel's timeline."""
        return self.cleaned.positions + self.series.offset

    @property
    def recurring(self) -> Array:
        """Which of those rows are closed times or recurring events, and so are gaps."""
        cleaner, at = self.cleaner, self.cleaned.positions
        is_closed = cleaner.closures.times.at(at) & cleaner.closures.are_gaps
        return is_closed | cleaner.peaks.times.at(at)

    @property
    def idle_columns(self) -> Array:
        """Which regressors it cannot judge: the constant ones or, if short, all."""
        X = self.cleaned.X[self.cleaned.seen]
        return np.all(X[:1] == X, axis=0) | (self.own is None)

    def scale(self, power: float | None) -> float:
        """Return what a change by all of its usual size is on the scale of a power."""
        size = float(np.abs(self.cleaned.filled).mean())
        return (size or 1.0) ** (1.0 if power is None else power)

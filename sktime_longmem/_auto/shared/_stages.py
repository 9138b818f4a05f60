"""The automatic forecast of a panel, as a sequence of stages.

1. Clean each series alone, as `Sibling.of` does.
2. Fit the mean that they have in common, for each power.
3. Let each series choose among spectra, under a prior that all of them give.
4. Calibrate the spread on all their errors.
5. Weigh the members by each series' losses, shrunk towards those of its siblings.

Stages 3 to 5 treat the series side by side. Each ends with an `Ensemble` of its own,
which forecasts and takes updates as that of a single series does.
"""

import math
from collections import Counter

import numpy as np

from sktime_longmem._auto import _tuning as usual
from sktime_longmem._auto._backtest import DECILES
from sktime_longmem._auto._combination import Combination, Member
from sktime_longmem._auto._ensemble import Ensemble
from sktime_longmem._auto._options import box_cox
from sktime_longmem._auto._weights import weigh
from sktime_longmem._auto.shared import _tuning as tuned
from sktime_longmem._auto.shared._batch import Backtests, Batch
from sktime_longmem._auto.shared._choice import Choice, choose_spectra
from sktime_longmem._auto.shared._common_mean import (
    average_series,
    borrowed_effects,
    common_loadings,
)
from sktime_longmem._auto.shared._ensemble import SharedEnsemble
from sktime_longmem._auto.shared._losses import Scored, pooled_losses
from sktime_longmem._auto.shared._model import SharedModel
from sktime_longmem._auto.shared._own_models import own_models, own_rules
from sktime_longmem._auto.shared._sibling import PanelSeries, Sibling
from sktime_longmem._auto.shared._spread import calibrate
from sktime_longmem._common import Array
from sktime_longmem._seasons import CalendarSearch, find_seasons
from sktime_longmem._warnings import held_warnings
from sktime_longmem.distributions import TABLE_SCORES
from sktime_longmem.models import FittedModel
from sktime_longmem.spectral import AtomSum, explained_failures, single_thread

_SAME_PERIOD = 0.02  # periods this close are one season, rounded or not


@np.errstate(all="ignore")
def panel_seasons(panel: list[PanelSeries], *, search: bool) -> list[float]:
    """Return the seasons that enough series may have, shortest first.

    With ``search``, a panel without any may show one in its average, which has less
    noise than a single series.
    """
    votes = Counter(s for _, own, _ in panel for s in own.periods + own.seen_once)
    voters = sum(bool(own.periods + own.seen_once) for _, own, _ in panel)
    found: list[float] = []
    for period, count in votes.most_common():
        is_new = not any(math.isclose(period, s, rel_tol=_SAME_PERIOD) for s in found)
        if is_new and count >= tuned.SEASON_SHARE * voters:
            found.append(period)
    if search:
        changes = [np.diff(each.data.y) / np.nanstd(each.data.y) for each in panel]
        starts = [each.data.start + each.offset for each in panel]
        found = [
            *dict.fromkeys([*find_seasons(average_series(changes, starts).y), *found])
        ]
    return sorted(found[: tuned.MAX_SEASONS])


def groups_of(panel: list[PanelSeries]) -> list[range]:
    """Return the numbers of the series that are fitted together, as even samples."""
    longest = min(max(len(each.data.y) for each in panel), tuned.MAX_LENGTH)
    count = math.ceil(len(panel) * longest / tuned.GROUP_CELLS)
    return [range(first, len(panel), count) for first in range(count)]


def _batches(
    panel: list[Sibling],
    tests: Backtests,
    periods: list[float],
    calendar: CalendarSearch | None,
) -> list[Batch]:
    """Return a batch for each power with the series' own means, then the panel's."""
    own, common = [], []
    for power in dict.fromkeys(power for each in panel for power in each.terms):
        able = {i: each for i, each in enumerate(panel) if power in each.terms}
        effects = dict(
            zip(able, borrowed_effects([*able.values()], power), strict=True)
        )
        own.append(Batch.of(panel, tests, power, effects, is_common=False))
        loadings = common_loadings([*able.values()], power, periods, calendar) or []
        # A series whose recurring events are taken out has no use for the panel's.
        pairs = zip(able, loadings, strict=False)
        if usable := {i: each for i, each in pairs if not panel[i].recurring.any()}:
            common.append(Batch.of(panel, tests, power, usable, is_common=True))
    return own + common


def _shared_models(batch: Batch, choice: Choice, periods: list[float]) -> Scored:
    """Return the member that each series of a batch has."""
    (spreads, losses), members = calibrate(choice.past, periods), {}
    for i, number in enumerate(batch.numbers.tolist()):
        first, *others = choice.spectra[i]
        sd = np.ptp(spreads[i].shapes[0, DECILES]) / np.ptp(TABLE_SCORES[DECILES])
        data, transform = batch.siblings[i].cleaned.observed, box_cox(batch.power)
        model = FittedModel(data, batch.means[i], first, sd**2, transform=transform)
        shared = SharedModel(model, spreads[i], others, choice.weights[i][1:].tolist())
        members[number] = Member(batch.name, shared)
    return Scored(members, losses)


def _ensemble(
    sibling: Sibling, members: list[Member], steps: Array, losses: Array
) -> Ensemble:
    """Return the ensemble of a series, given its members' losses by horizon."""
    # The losses are shrunk already, so they count in full.
    weights = weigh(losses, np.zeros(losses.shape), np.full(len(steps), 1e9))
    kept = np.union1d(0, np.flatnonzero(weights.any(axis=0)))
    cleaner, data = sibling.cleaner, sibling.cleaned.observed
    combination = Combination(
        [members[i] for i in kept], steps, weights[:, kept], data, False, usual.FORECAST
    )
    by_weight = {
        m.model: w
        for m, w in combination.calibrated.items()
        if isinstance(m, SharedModel)
    }
    heaviest = max(by_weight, key=by_weight.__getitem__)
    assert isinstance(heaviest.spectrum, AtomSum)
    own = sibling.own if sibling.spectrum else None
    return SharedEnsemble(
        combination,
        cleaner,
        cleaner.window(sibling.series.data),
        scenarios=own or heaviest,
        spectrum=heaviest.spectrum,
        periods=sibling.series.options.periods,
        law_period=sibling.law_period if own else None,
    )


@explained_failures()
@single_thread()
@np.errstate(all="ignore")
def fit_together(
    panel: list[Sibling], periods: list[float], calendar: CalendarSearch | None
) -> list[Ensemble]:
    """Return each series' ensemble. The ``calendar`` is on the panel's timeline."""
    tests = Backtests.of(panel, periods)
    with held_warnings():
        batches = _batches(panel, tests, periods, calendar)
    choices = zip(batches, choose_spectra(panel, batches, periods), strict=True)
    kinds = [_shared_models(batch, choice, periods) for batch, choice in choices]
    kinds += [*own_models(panel, tests, periods), *own_rules(panel, tests)]

    lengths = np.array([len(each.cleaned.y) for each in panel])
    losses, found = pooled_losses(kinds, tests, lengths), []
    for i, sibling in enumerate(panel):
        has = [m for m, kind in enumerate(kinds) if i in kind.members]
        members = [kinds[m].members[i] for m in has]
        found.append(_ensemble(sibling, members, tests.steps, losses[i][:, has]))
    return found

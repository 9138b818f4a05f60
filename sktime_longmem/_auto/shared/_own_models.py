"""Models that each series has fitted alone, with a spread and a weight from all."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sktime_longmem._auto import _tuning as usual
from sktime_longmem._auto._calibrated import CalibratedModel
from sktime_longmem._auto._combination import Member
from sktime_longmem._auto._members import ModelCandidate, RuleCandidate
from sktime_longmem._auto.shared._batch import Backtests, PastErrors, stacked
from sktime_longmem._auto.shared._losses import Scored, losses_of_rule
from sktime_longmem._auto.shared._sibling import Sibling
from sktime_longmem._auto.shared._spread import calibrate


def _past_errors(
    models: dict[int, ModelCandidate], panel: list[Sibling], tests: Backtests
) -> PastErrors:
    """Return those of one kind of model, by the numbers of the series that have it."""
    n, steps = tests.y.shape[1], tests.steps
    filtered = [panel[i].cleaned.under(each.held_out) for i, each in models.items()]
    psi = np.array([f.spectrum.impulse_response(steps[-1]) for f in filtered])
    deviations = np.sqrt(np.cumsum(psi**2, axis=1))[:, steps - 1].T[..., None]
    errors = np.array([stacked([f.from_back(h) for f in filtered], n) for h in steps])
    transforms = [each.fitted.transform for each in models.values()]
    return PastErrors(
        siblings=[panel[i] for i in models],
        backtests=tests.take(np.array([*models])),
        transforms=transforms,
        z=stacked([f.transformed for f in filtered], n),
        errors=errors,
        deviations=np.broadcast_to(deviations, errors.shape),
        one_step=errors[0],
    )


def own_models(
    panel: list[Sibling], tests: Backtests, periods: list[float]
) -> Iterator[Scored]:
    """Yield each kind of model that some series have fitted alone."""
    kinds: dict[str, dict[int, ModelCandidate]] = defaultdict(dict)
    for i, sibling in enumerate(panel):
        for model in sibling.models:
            kinds[model.name][i] = model
    for name, models in kinds.items():
        spreads, losses = calibrate(_past_errors(models, panel, tests), periods)
        members = {}
        for row, (i, model) in enumerate(models.items()):
            members[i] = Member(name, CalibratedModel(model.fitted, spreads[row]))
            # Unlike the shared spectra, it has seen the values that it is scored on.
            optimism = model.optimism.log_factor(tests.steps, len(panel[i].cleaned.y))
            losses[:, row] *= np.exp(usual.OPTIMISM_PENALTY * optimism)[:, None]
            start = model.fitted.solver.n_unused(model.fitted.spectrum)
            losses[:, row][
                np.arange(losses.shape[-1]) < start + tests.steps[:, None]
            ] = np.nan
        yield Scored(members, losses)


def own_rules(panel: list[Sibling], tests: Backtests) -> Iterator[Scored]:
    """Yield each simple rule that some series have."""
    kinds: dict[str, dict[int, RuleCandidate]] = defaultdict(dict)
    for i, sibling in enumerate(panel):
        for rule in sibling.rules:
            kinds[rule.fitted.name][i] = rule
    for name, rules in kinds.items():
        losses = [losses_of_rule(r.held_out, panel[i], tests) for i, r in rules.items()]
        members = {i: Member(name, rule.fitted) for i, rule in rules.items()}
        yield Scored(members, np.stack(losses, axis=1))

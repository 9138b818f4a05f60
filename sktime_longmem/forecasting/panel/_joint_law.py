"""The joint law of a panel: its series' own laws, tied together and reconciled."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._panel import N_DRAWS, Coherence, Hierarchy
from sktime_longmem._prediction import Innovations, TiedScores, refuse_large
from sktime_longmem._warnings import held_warnings
from sktime_longmem.distributions import ForecastDistribution
from sktime_longmem.forecasting._base import Scenario
from sktime_longmem.forecasting._scenarios import ScenarioForecaster
from sktime_longmem.forecasting.panel._alignment import aligned
from sktime_longmem.spectral import single_thread

_MAX_VALUES = 30_000  # the latest of a panel that its coherence is read from


def _innovations(model: ScenarioForecaster) -> Innovations:
    """Return those behind the latest values of a series."""
    past = model._past()
    if past.n_seen < 2:
        return Innovations(replace(past, y=np.full(len(past.y), np.nan)))
    with held_warnings():
        return model._predictor().innovations(past.latest(_MAX_VALUES))


def _error_weights(model: ScenarioForecaster, steps: int) -> Array:
    """Return the MA weights of a series' main model, or else those of a random walk."""
    weights = model._model_weights()
    if not weights:
        return np.ones(steps)
    return max(weights, key=weights.__getitem__).spectrum.impulse_response(steps)


class JointLaw:
    """Ties the innovations of the series that are no totals, by their coherence.

    Parameters
    ----------
    models : list of forecaster
        One for each series.
    parts : dict
        By the number of a total, those of its parts.
    """

    def __init__(
        self, models: list[ScenarioForecaster], parts: dict[int, list[int]]
    ) -> None:
        self._models = models
        self.hierarchy = Hierarchy.of(parts, [each._past().y for each in models])
        self._leaves = [models[i] for i in self.hierarchy.leaves]

    @cached_property
    def _groups(self) -> list[tuple[dict[int, int], Coherence]]:
        """For each step that leaves have: their offsets by number, and coherence."""
        found = []
        for _, offsets in aligned([*self._leaves]):
            rows, attenuations = zip(
                *(_innovations(self._leaves[i]) for i in offsets), strict=True
            )
            pairs = [*zip(rows, offsets.values(), strict=True)]
            stop = max(own.stop + offset for own, offset in pairs)
            start = min(own.start + offset for own, offset in pairs)
            at = np.arange(max(start, stop - _MAX_VALUES), stop)
            errors = np.array([own.at(at - offset) for own, offset in pairs])
            with single_thread():
                found.append((offsets, Coherence.of(errors, np.array(attenuations))))
        return found

    def _of_leaves(
        self, scenarios: list[Scenario], size: int, rng: np.random.Generator
    ) -> list[Array]:
        """Return ``size`` rows for each leaf, from innovations tied by their time."""
        found = {}
        for offsets, coherence in self._groups:
            stops = {i: scenarios[i].stop + offset for i, offset in offsets.items()}
            first = min(stop - scenarios[i].steps for i, stop in stops.items())
            n = max(stops.values()) - first
            refuse_large(len(offsets) * size * n, f"{size:,} paths of all series take")
            scores = coherence.draw(2 * size, n, rng)
            for (i, stop), own in zip(stops.items(), scores, strict=True):
                rows = own[:, : stop - first][:, -scenarios[i].steps :].astype(float)
                found[i] = scenarios[i].draw(size, rng, TiedScores(*np.split(rows, 2)))
        return [found[i] for i in range(len(scenarios))]

    def new_series(
        self, scenarios: list[Scenario], size: int, rng: np.random.Generator
    ) -> list[Array]:
        """Return ``size`` new series for each. A total is the sum of its parts."""
        leaves = self.hierarchy.leaves
        drawn = self._of_leaves([scenarios[i] for i in leaves], size, rng)
        if not self.hierarchy.parts:
            return drawn
        times = scenarios[0].labels.append([each.labels for each in scenarios]).unique()
        values = np.full((len(scenarios), size, len(times)), np.nan)
        for i, paths in zip(leaves, drawn, strict=True):
            floor = 0.0 if self.hierarchy.is_positive[i] else -np.inf
            values[i][:, times.get_indexer(scenarios[i].labels)] = np.maximum(
                paths, floor
            )
        pairs = zip(self.hierarchy.summed(values), scenarios, strict=True)
        return [paths[:, times.get_indexer(own.labels)] for paths, own in pairs]

    def paths(
        self,
        scenarios: list[Scenario],
        laws: list[ForecastDistribution],
        size: int,
        rng: np.random.Generator,
    ) -> list[Array]:
        """Return ``size`` future paths for each series, given its own ``laws``."""
        hierarchy = self.hierarchy
        if not hierarchy.parts:
            return self._of_leaves(scenarios, size, rng)
        # A draw is reconciled by its rank, which only many draws show.
        own = [scenarios[i] for i in hierarchy.leaves]
        drawn = np.array(self._of_leaves(own, max(size, N_DRAWS), rng))
        by_time = [
            hierarchy.reconciled(drawn[..., k], _at(laws, k), rng)[:, :size]
            for k in range(drawn.shape[-1])
        ]
        return [*np.stack(by_time, axis=-1)]

    def _draw_scores(self, step: int, seed: int) -> Array:
        """Return draws of the normal scores of the leaves' errors at one step."""
        rng = np.random.default_rng([seed, step])
        scores = np.empty((len(self._leaves), N_DRAWS))
        for offsets, coherence in self._groups:
            psi = np.array([_error_weights(self._leaves[i], step) for i in offsets])
            scores[[*offsets]] = coherence.draw_errors(psi, N_DRAWS, rng)
        return scores

    def reconciled(
        self, laws: list[ForecastDistribution], steps: Array, seed: int
    ) -> list[ForecastDistribution]:
        """Return laws whose means add up. Each step is drawn apart from the others."""
        found, scores = [], {}
        for k, step in enumerate(steps.clip(1).tolist()):
            if step not in scores:
                scores = {step: self._draw_scores(step, seed)}
            rng = np.random.default_rng([seed, step, 1])
            found.append(self.hierarchy.summaries(scores[step], _at(laws, k), rng))
        by_series = np.stack(found, axis=1)
        return [self.hierarchy.law(i, own) for i, own in enumerate(by_series)]


def _at(laws: list[ForecastDistribution], row: int) -> list[ForecastDistribution]:
    return [each.take(np.array([row])) for each in laws]

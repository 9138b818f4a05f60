"""The global minimum of Whittle's objective."""

import math
from collections.abc import Collection
from functools import lru_cache

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation._model import Model
from sktime_longmem.estimation._optimise import Minima, join, minimise
from sktime_longmem.estimation._periodogram import COARSE, Periodogram
from sktime_longmem.estimation._scan import nearby_poles, promising_poles

_MAX_STARTS = 48
# First AR and MA partial autocorrelations. A root near 1 can trade places with
# d, and a pair that nearly cancels can stand at either end of the spectrum.
_FIRST_LAGS = [(0, 0), (0.95, 0), (0, 0.9), (0.95, 0.8), (-0.8, -0.7), (-0.5, 0.5)]


def _arma_starts(p: int, q: int, rng: np.random.Generator) -> Array:
    arma = np.zeros((len(_FIRST_LAGS), p + q))
    for column, order, first in zip(
        (0, p), (p, q), np.transpose(_FIRST_LAGS), strict=True
    ):
        if order:
            arma[:, column] = first
    scatter = rng.uniform(-0.9, 0.9, (2 * min(p, q, 3) + min(q, 3), p + q))
    arma = np.vstack([arma, scatter / np.maximum(1, np.arange(p + q) / 3)])
    return np.array(list(dict.fromkeys(map(tuple, arma))))


@lru_cache(maxsize=128)
def _combinations(own: tuple[tuple[float, ...], ...], p: int, q: int) -> Array:
    rng = np.random.default_rng(0)
    choices = [np.array(values)[:, None] for values in own] + [_arma_starts(p, q, rng)]
    sizes = [len(c) for c in choices]
    if math.prod(sizes) <= _MAX_STARTS:
        picks = np.indices(sizes).reshape(len(sizes), -1)
    else:
        picks = np.array([rng.permutation(_MAX_STARTS) % size for size in sizes])
        picks[:, 0] = 0
    return np.hstack([c[i] for c, i in zip(choices, picks, strict=True)])


def default_starts(model: Model) -> Array:
    """Return combinations of the family's starting values and ARMA patterns."""
    own = tuple(tuple(a.starts) for a in model.parameters[: model.own])
    starts = model.encode(_combinations(own, model.p, model.q))
    starts[:, model.with_role("integration")] += model.differences
    return starts


def _descend(
    model: Model, periodogram: Periodogram, starts: Array, mute: Collection[str] = ()
) -> Minima:
    """Run all starts on coarse bins, then polish the best few on fine ones."""
    starts = model.clip(starts)
    tolerance, steps = (0.02, 12) if model.quick else (0.01, 40)
    coarse = periodogram.objective(model, starts, COARSE, mute)
    rough = minimise(coarse, model, starts, tolerance=tolerance, steps=steps)
    if len(model.peaks(starts, arma=False)) > 1:  # each start has its own bins' error
        rough = rough._replace(values=periodogram.values(model, rough.points, mute))
    best = rough.distinct(4, within=10 + 1e-4 * model.n, apart=10 * tolerance).points
    tolerance, steps = (2e-3, 8) if model.quick else (1e-3 if mute else 1e-8, 200)
    fine = periodogram.objective(model, best, mute=mute)
    return minimise(fine, model, best, tolerance=tolerance, steps=steps).distinct(4)


def _place_cycle(
    model: Model, periodogram: Periodogram, bases: Array, j: int, mute: Collection[str]
) -> Minima:
    """Try the cycle whose frequency is coordinate ``j`` wherever it might belong."""
    exponent = model.parameters[j].needs[0]
    # The rest of the model may have grown into the peak, so also start it afresh.
    bare = np.zeros(model.size)
    bare[model.frequencies] = bases[0, model.frequencies]
    for i in model.frequencies:
        name = model.parameters[i].needs[0]
        if name in model.names:
            bare[model.names.index(name)] = bases[0, model.names.index(name)].clip(
                -0.5, 0.5
            )
    for i in model.with_role("tempering"):
        bare[i] = math.log(0.02 + 1 / model.n)
    starts = []
    for base in [*bases[: 1 if model.quick else 2], model.clip(bare)]:
        ratio = periodogram.whitened(model, base, {*mute, exponent})
        for omega, sign, width in promising_poles(ratio, periodogram.n):
            natural = model.decode(base)
            natural[j] = omega
            natural[model.with_role("tempering")] = width
            if exponent in model.names:
                natural[model.names.index(exponent)] = 0.25 * sign
            starts.append(natural)
    points = model.encode(np.unique(starts, axis=0))
    found = _descend(model, periodogram, points, mute)
    if mute and exponent in model.names:
        # Until all cycles are in, a trough between two peaks can beat either.
        i = model.names.index(exponent)
        box = model.confined(i, 0.05, math.inf)
        peak = _descend(box, periodogram, points[points[:, i] > 0], mute)
        found = join(found.distinct(1), peak.distinct(1)).distinct(2)
    return found


def _shift_cycles(model: Model, periodogram: Periodogram, found: Minima) -> Minima:
    """Hop between the local minima that lie a few Fourier frequencies apart."""
    for _ in range(1 if model.quick else 5):
        before = found.values[0]
        for j in model.frequencies:
            best = found.points[0]
            values = model.values(best)
            rates = [a.name for a in model.family.parameters if a.role == "tempering"]
            poles = nearby_poles(
                periodogram.whitened(model, best),
                periodogram.n,
                d=float(values[model.parameters[j].needs[0]]),
                omega=best[j],
                lam=float(values[rates[0]]) if rates else 0.0,
            )
            starts = np.tile(best, (len(poles), 1))
            starts[:, j] = poles
            found = join(found, _descend(model, periodogram, starts)).distinct(4)
        if found.values[0] > before - 0.01:
            break
    return found


def search(model: Model, periodogram: Periodogram, hints: Array) -> Minima:
    """Return the best few local minima; ``hints`` are more points to start from."""
    starts = default_starts(model)
    waiting = [model.parameters[j].needs[0] for j in model.frequencies]
    if model.quick and hints.size:
        if waiting and model.q:  # the scans of the lower orders will do
            return _descend(model, periodogram, hints)
        starts = starts[:: math.ceil(len(starts) / 12)]
    if not waiting:
        return _descend(model, periodogram, np.vstack([hints, starts]))

    # Cycles join one at a time, each placed by a scan of what is unexplained.
    muted = [j for j, name in enumerate(model.names) if name in waiting]
    starts[:, muted] = 0.0
    found = _descend(model, periodogram, np.unique(starts, axis=0), waiting)
    for count, j in enumerate(model.frequencies, 1):
        found = _place_cycle(model, periodogram, found.points[:2], j, waiting[count:])
    if hints.size:
        found = join(found, _descend(model, periodogram, hints)).distinct(4)
    if (
        model.size > 3 and not model.quick
    ):  # the rest has changed since each cycle was placed
        for j in model.frequencies:
            again = _place_cycle(model, periodogram, found.points[:1], j, ())
            found = join(found, again).distinct(4)
    return _shift_cycles(model, periodogram, found)

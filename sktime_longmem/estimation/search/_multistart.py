"""The global minimum of Whittle's objective."""

import math
from collections.abc import Collection
from functools import lru_cache

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._cycle_scan import nearby_poles, promising_poles
from sktime_longmem.estimation.search._minimise import Minima, join, minimise
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._periodogram import COARSE, Periodogram

# The most starts in a full search and in a quick one. Beyond that, they are sampled.
_MAX_STARTS, _QUICK_STARTS = 48, 12
_KEPT = 4  # local minima, since the exact likelihood may rank them differently
_MAX_HOPS = 5  # rounds of moving each cycle; they end as soon as one gains nothing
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


def default_starts(space: ParameterSpace) -> Array:
    """Return combinations of the family's starting values and ARMA patterns."""
    own = tuple(tuple(a.starts) for a in space.parameters[: space.n_family])
    starts = space.encode(_combinations(own, space.p, space.q))
    starts[:, space.with_role("integration")] += space.differences
    return starts


def _descend(
    space: ParameterSpace,
    periodogram: Periodogram,
    starts: Array,
    zeroed: Collection[str] = (),
) -> Minima:
    """Run all starts on coarse bins, then polish the best few on fine ones."""
    starts = space.clip(starts)
    tolerance, steps = (0.02, 12) if space.quick else (0.01, 40)
    coarse = periodogram.objective(space, starts, COARSE, zeroed)
    rough = minimise(coarse, space, starts, tolerance=tolerance, steps=steps)
    # Starts with different peaks were summed in different bins, so rescore them.
    if len(space.peaks(starts, arma=False)) > 1:
        rough = rough._replace(values=periodogram.values(space, rough.points, zeroed))
    # The error of coarse bins grows with n, and so must the margin for a rival.
    margin = 10 + 1e-4 * space.n
    best = rough.distinct(_KEPT, within=margin, apart=10 * tolerance).points
    if space.quick:
        tolerance, steps = 2e-3, 8
    else:
        tolerance = 1e-3 if zeroed else 1e-8
        steps = 200
    fine = periodogram.objective(space, best, zeroed=zeroed)
    return minimise(fine, space, best, tolerance=tolerance, steps=steps).distinct(_KEPT)


def _place_cycle(
    space: ParameterSpace,
    periodogram: Periodogram,
    bases: Array,
    j: int,
    zeroed: Collection[str],
) -> Minima:
    """Try the cycle whose frequency is coordinate ``j`` wherever it might belong."""
    exponent = space.parameters[j].needs[0]
    # The ARMA part may already mimic the peak, so one start leaves it out.
    bare = np.zeros(space.size)
    bare[space.frequencies] = bases[0, space.frequencies]
    for i in space.frequencies:
        name = space.parameters[i].needs[0]
        if name in space.names:
            k = space.names.index(name)
            bare[k] = bases[0, k].clip(-0.5, 0.5)
    for i in space.with_role("tempering"):
        bare[i] = math.log(0.02 + 1 / space.n)
    starts = []
    for base in [*bases[: 1 if space.quick else 2], space.clip(bare)]:
        ratio = periodogram.whitened(space, base, {*zeroed, exponent})
        for omega, sign, width in promising_poles(ratio, periodogram.n):
            natural = space.decode(base)
            natural[j] = omega
            natural[space.with_role("tempering")] = width
            if exponent in space.names:
                natural[space.names.index(exponent)] = 0.25 * sign
            starts.append(natural)
    points = space.encode(np.unique(starts, axis=0))
    found = _descend(space, periodogram, points, zeroed)
    if zeroed and exponent in space.names:
        # While cycles are missing, one trough between two peaks can fit better than
        # either peak. So the best fit with a positive exponent is kept too.
        i = space.names.index(exponent)
        box = space.confined(i, 0.05, math.inf)
        peak = _descend(box, periodogram, points[points[:, i] > 0], zeroed)
        found = join(found.distinct(1), peak.distinct(1)).distinct(2)
    return found


def _shift_cycles(
    space: ParameterSpace, periodogram: Periodogram, found: Minima
) -> Minima:
    """Hop between the local minima that lie a few Fourier frequencies apart."""
    for _ in range(1 if space.quick else _MAX_HOPS):
        before = found.values[0]
        for j in space.frequencies:
            best = found.points[0]
            values = space.values(best)
            rates = [a.name for a in space.family.parameters if a.role == "tempering"]
            poles = nearby_poles(
                periodogram.whitened(space, best),
                periodogram.n,
                d=float(values[space.parameters[j].needs[0]]),
                omega=best[j],
                lam=float(values[rates[0]]) if rates else 0.0,
            )
            starts = np.tile(best, (len(poles), 1))
            starts[:, j] = poles
            found = join(found, _descend(space, periodogram, starts)).distinct(_KEPT)
        if found.values[0] > before - 0.01:
            break
    return found


def search(space: ParameterSpace, periodogram: Periodogram, hints: Array) -> Minima:
    """Return the best few local minima; ``hints`` are more points to start from."""
    starts = default_starts(space)
    waiting = [space.parameters[j].needs[0] for j in space.frequencies]
    if space.quick and hints.size:
        if waiting and space.q:  # the scans of the lower orders will do
            return _descend(space, periodogram, hints)
        starts = starts[:: math.ceil(len(starts) / _QUICK_STARTS)]
    if not waiting:
        return _descend(space, periodogram, np.vstack([hints, starts]))

    # Cycles join one at a time, each placed by a scan of what is unexplained.
    muted = [j for j, name in enumerate(space.names) if name in waiting]
    starts[:, muted] = 0.0
    found = _descend(space, periodogram, np.unique(starts, axis=0), waiting)
    for count, j in enumerate(space.frequencies, 1):
        found = _place_cycle(space, periodogram, found.points[:2], j, waiting[count:])
    if hints.size:
        found = join(found, _descend(space, periodogram, hints)).distinct(_KEPT)
    # The other parameters have changed since each cycle was placed.
    if space.size > 3 and not space.quick:
        for j in space.frequencies:
            again = _place_cycle(space, periodogram, found.points[:1], j, ())
            found = join(found, again).distinct(_KEPT)
    return _shift_cycles(space, periodogram, found)

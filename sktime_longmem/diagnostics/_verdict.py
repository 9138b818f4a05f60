"""Say whether a series has long memory, a trend, level shifts or none of them.

Steps and a trend are looked for in time. Memory, and shifts that are too many or too
small to date, are each judged by the likelihood ratio for their part of the spectrum
near frequency 0, with the other part allowed for.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import fft

from sktime_longmem._common import Array
from sktime_longmem.diagnostics._breaks import time_text
from sktime_longmem.diagnostics._moving_mean import MovingMean, moving_mean
from sktime_longmem.memory import Bins, LocalWhittle, fit_local_spectrum
from sktime_longmem.spectral import periodogram

_MIN_VALUES = 100
_PEAK_WIDTH = 0.1  # of a season's frequency; so near a harmonic, its drift shows
# Without shifts, their ratio exceeds the first about 7% of the time, and the second 2%.
_SLIGHT_RATIO, _CLEAR_RATIO = 1.5, 3.8
# Without shifts, the largest step is seldom, or almost never, this far above usual.
_SLIGHT_STEP, _CLEAR_STEP = 0.4, 1.1
_RIVAL_MARGIN = 2.0  # by which noise must fit better, to rule out shifts
_MEMORY_RATIO = 7.0  # higher, as short memory leaves a small bias
_NOISE_RATIO = 5.0
_NEGLIGIBLE_D = 0.2  # memory is ruled out if its interval lies below
_CLEARLY_NEGATIVE = 2.5  # standard errors below 0
_LIMITS = -0.5, 0.95  # of d beside shifts, whose own d is 1
_MAX_PLAIN_D = 2.0
_STATIONARY_LIMITS = 0.01, 0.5
_WANDERING_D = 0.75  # from here on, memory and shifts have much the same spectrum


class Verdict(NamedTuple):
    """One of six findings, the sentences that explain it, and any dates of shifts."""

    finding: str
    text: str
    dates: pd.Index | None = None


class _Evidence(NamedTuple):
    """The estimates with and without shifts, and what speaks for each part."""

    d: float
    stderr: float
    plain_d: float
    memory: float
    shifts: float
    noise: float
    step: float

    @property
    def has_shifts(self) -> bool:
        """Whether they are clear. Memory under noise bends a spectrum as they do."""
        is_clear_step = self.step > _CLEAR_STEP and self.shifts > _SLIGHT_RATIO
        return is_clear_step or self.shifts > max(_CLEAR_RATIO, self.noise)

    @property
    def lacks_shifts(self) -> bool:
        """Whether nothing speaks for them that noise does not explain better."""
        limit = max(_SLIGHT_RATIO, self.noise - _RIVAL_MARGIN)
        return self.shifts < limit and self.step < _SLIGHT_STEP

    @property
    def has_noise(self) -> bool:
        """Whether noise is clear, and not merely standing in for shifts."""
        return self.noise > _NOISE_RATIO and self.lacks_shifts


def _without_patterns(x: Array, seasons: list[int]) -> Array:
    """Return a series less its mean change at each phase, which a trend spares."""
    for period in seasons:
        phases = np.arange(len(x)) % period
        changes = np.bincount(phases[1:], np.diff(x)) / np.bincount(phases[1:])
        x = x - np.cumsum(changes - changes.mean())[phases]
    return x


def _between_harmonics(omega: Array, seasons: list[int]) -> Array:
    """Return which frequencies lie clear of the peaks of the seasons."""
    cycles = np.outer(seasons, omega) / (2 * math.pi)
    is_near = np.abs(cycles - np.maximum(cycles.round(), 1)) < _PEAK_WIDTH
    return ~is_near.any(axis=0)


def _largest_step(x: Array, omega: Array, is_used: Array, d: float) -> float:
    """Return by how much the largest z of a step exceeds the usual maximum."""
    m = len(omega)
    whitening = np.where(is_used, np.sin(omega / 2) ** d, 0)
    waves = fft.rfft(x)[1 : m + 1] * whitening
    step = whitening / (1 - np.exp(-1j * omega))
    products = np.append(0, waves * step.conj())
    spread = np.linalg.norm(waves) * np.linalg.norm(step) * math.sqrt(2 / is_used.sum())
    z = fft.irfft(products, 4 * m, norm="forward") / spread
    return float(np.abs(z).max() - math.sqrt(2 * math.log(m)))


def _weigh(x: Array, seasons: list[int]) -> _Evidence:
    m = LocalWhittle("auto", shifts=True)._fit_values(x, checks=False).m_
    omega, power = (values[:m] for values in periodogram(x))
    is_used = _between_harmonics(omega, seasons)
    bins = Bins.of(omega[is_used], power[is_used])
    both = fit_local_spectrum(bins, _LIMITS, shifts=True)
    memory = fit_local_spectrum(bins, (_LIMITS[0], _MAX_PLAIN_D))
    shifts = fit_local_spectrum(bins, (0, 0), shifts=True)
    noisy = fit_local_spectrum(bins, _STATIONARY_LIMITS, noise=True)
    found = _Evidence(
        d=both.d,
        stderr=both.stderr,
        plain_d=memory.d,
        memory=2 * (both.loglik - shifts.loglik) if both.d > 0 else 0.0,
        shifts=2 * (both.loglik - memory.loglik),
        noise=2 * (noisy.loglik - memory.loglik),
        step=_largest_step(x, omega, is_used, memory.d),
    )
    if not found.has_noise:
        return found
    if noisy.d == _STATIONARY_LIMITS[1]:  # a limit is no estimate
        noisy = fit_local_spectrum(bins, (noisy.d, _LIMITS[1]), noise=True)
    return found._replace(d=noisy.d, stderr=noisy.stderr)


def _undecided(question: str) -> Verdict:
    return Verdict(
        "undecided",
        f"The data cannot tell {question}. Forecast with AutoLongMemory(), which does "
        "not need to know, or compare models with backtest.",
    )


def _model_prefix(seasons: list[int]) -> str:
    """Return how the call of the advised model starts."""
    return f"SARFIMA(sp={seasons}, " if seasons else "ARFIMA("


def _memory_argument(d: float, stderr: float) -> str:
    """Return the argument that fixes d at 0, unless its estimate rejects that."""
    return ", d=0" if abs(d) < 2 * stderr else ""


def _judge_moving_mean(
    mean: MovingMean, seasons: list[int], labels: pd.Index
) -> Verdict:
    """Return the verdict on a series whose mean is known to move."""
    model = f"{_model_prefix(seasons)}p=1{_memory_argument(mean.d, mean.stderr)}"
    dates = labels[mean.dates] if mean.dates.size else None
    if dates is not None:
        finding = "level shifts"
        what = f"level shifts, with new levels from {', '.join(map(time_text, dates))}"
        model += ") with X=find_breaks(y).regressors()"
    else:
        finding = "trend"
        what = "a straight trend" if mean.trend == "ct" else "a curved trend"
        model += f", trend={mean.trend!r})"
    left = f"What is left has d = {mean.d:.2f}"
    if np.isfinite(mean.stderr):
        left += f" (standard error {mean.stderr:.2f})"
    if mean.d > 2 * mean.stderr:
        found = _weigh(mean.rest, seasons)
        if found.memory > _MEMORY_RATIO or found.plain_d > _WANDERING_D:
            finding, what = "both", f"both long memory and {what}"
        else:
            left += ", which may be due to memory or to smaller shifts"
    return Verdict(finding, f"The series has {what}. {left}. Fit {model}.", dates)


def _judge(found: _Evidence, seasons: list[int]) -> Verdict:
    """Return the verdict on a series in which no step or trend stands out."""
    name = _model_prefix(seasons)
    model = f"{name}p=1, noise=True)" if found.has_noise else f"{name}p=1)"
    has_memory = found.memory > _MEMORY_RATIO
    lacks_memory = found.d + 2 * found.stderr < _NEGLIGIBLE_D
    has_shifts, lacks_shifts = found.has_shifts, found.lacks_shifts
    d = f"d = {found.d:.2f} (standard error {found.stderr:.2f})"
    is_vague = found.stderr > _NEGLIGIBLE_D
    if found.plain_d > _WANDERING_D and (is_vague or not has_shifts):
        return Verdict(
            "long memory",
            "The series has long memory and is not stationary: it wanders as a random "
            f"walk does, which no test can tell from many level shifts. Fit {model}.",
        )
    if has_memory and found.d + 2 * found.stderr > 0.5 and not lacks_shifts:
        return Verdict(
            "long memory",
            f"The series has long memory, even if level shifts are allowed for: {d}. "
            "So strong a memory moves the level itself, and the data cannot tell "
            f"whether there are shifts as well. Fit {model}.",
        )
    if not (has_memory or lacks_memory):
        rival = (
            "level shifts alone explain it" if has_shifts else "there is long memory"
        )
        return _undecided(f"whether {rival}: with shifts allowed for, {d}")
    if not (has_shifts or lacks_shifts):
        known = f"a memory of {d}" if has_memory else "a short memory"
        question = f"whether there are level shifts beside {known}"
        if found.noise > _NOISE_RATIO:
            question += ", or a stronger memory under noise, as noise=True would fit it"
        return _undecided(question)
    if has_memory and has_shifts:
        return Verdict(
            "both",
            "The series has both long memory and level shifts, which are too many or "
            f"too small to date. Allowing for those, {d}. Fit Multiscale().",
        )
    if has_memory:
        under = ", under noise" if found.has_noise else ""
        return Verdict(
            "long memory",
            f"The series has long memory{under}, with {d}, and no sign of level "
            f"shifts. Fit {model}.",
        )
    if has_shifts:
        return Verdict(
            "level shifts",
            "The series has level shifts, which pose as long memory but are too many "
            f"or too small to date. Allowing for them, {d}. Fit Multiscale(), which "
            "follows the level.",
        )
    if found.d + _CLEARLY_NEGATIVE * found.stderr < 0:
        return Verdict(
            "neither",
            f"The series has neither long memory nor level shifts, but it is "
            "antipersistent, as the changes of a rough series are, and one that was "
            f"differenced too often: {d}. Fit {name}p=1).",
        )
    return Verdict(
        "neither",
        f"The series has neither long memory nor level shifts: {d}. "
        f"Fit {name}p=1{_memory_argument(found.d, found.stderr)}).",
    )


def reach_verdict(x: Array, seasons: list[int], labels: pd.Index) -> Verdict:
    """Return the verdict on a series without gaps, whose times are ``labels``."""
    if len(x) < _MIN_VALUES:
        return _undecided(f"memory from level shifts in under {_MIN_VALUES} values")
    x = _without_patterns(x, seasons)
    if mean := moving_mean(x):
        return _judge_moving_mean(mean, seasons, labels)
    return _judge(_weigh(x, seasons), seasons)

"""The dependence in a series, beside that of fitted models."""

import math
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import signal
from sktime.forecasting.base import BaseForecaster
from statsmodels.tsa.stattools import acf, levinson_durbin

from sktime_longmem._common import Array, check_integer
from sktime_longmem._series import as_series, regular_values
from sktime_longmem.estimation import sample_codifference
from sktime_longmem.plotting._axes import DATA, FAINT, Axes, axes, literal
from sktime_longmem.spectral import Process, bridge, periodogram

_MAX_LAGS = 5000  # partial autocorrelations cost the square of this
_POINTS = 4000  # a picture shows no more


#: Fitted forecasters or processes: one, a list, or some by name.
Models: TypeAlias = BaseForecaster | Process | Iterable[object] | None


def _processes(models: Models) -> dict[str, Process]:
    """Return the process of each model, by label."""
    if not isinstance(models, Mapping):
        given = [] if models is None else models
        listed = given if isinstance(given, list | tuple) else [given]
        names = [type(model).__name__ for model in listed]
        labels = [
            f"{name} {i}" if names.count(name) > 1 else name
            for i, name in enumerate(names, 1)
        ]
        models = dict(zip(labels, listed, strict=True))
    out = {}
    for label, model in models.items():
        best = getattr(model, "best_forecaster_", model)
        process = getattr(best, "process_", best)
        if not isinstance(process, Process):
            raise TypeError(
                "Each of models must be a fitted spectral forecaster or a Process; "
                f"got {model!r}. Fit it, or take a pipeline's forecaster_."
            )
        out[literal(label)] = process
    return out


def plot_spectrum(
    y: pd.Series | ArrayLike,
    models: Models = None,
    *,
    welch: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the periodogram on log-log axes, with the spectra of fitted models.

    Long memory is a straight line of slope ``-2 d``, tempering a plateau at the
    left, and a cycle a spike.

    Parameters
    ----------
    y : pandas.Series or array-like
        The series. Gaps are bridged by straight lines.
    models : forecaster or Process, or a list or dict of them, optional
        Fitted spectral forecasters. The keys of a dict are their labels.
    welch : int, optional
        Smooth by Welch's method, with Hann-tapered segments of this length. By
        default the raw periodogram is drawn, with its means in bands.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib Axes
    """
    x = regular_values(as_series(y))
    processes = _processes(models)
    x = bridge(x, ~np.isnan(x))
    if welch is None:
        omega, power = periodogram(x)
    else:
        length = check_integer("welch", welch, 8, len(x))
        both = signal.welch(x, 2 * math.pi, nperseg=length, return_onesided=False)
        omega, power = np.abs(both)[:, 1 : length // 2 + 1]
    if not power.any():
        raise ValueError("The series is constant, so it has no spectrum to draw.")
    ax = axes(ax)
    cycles = omega / (2 * math.pi)
    thin = np.unique(np.geomspace(1, len(omega), _POINTS).astype(int)) - 1
    # Thinning must not hide a spike.
    bands = np.array_split(np.arange(len(omega)), min(len(omega), 200))
    thin = np.union1d(thin, [band[power[band].argmax()] for band in bands])
    if welch is None:
        ax.loglog(
            cycles[thin], power[thin], ".", color=FAINT, ms=2.5, label="periodogram"
        )
        starts = np.unique(np.geomspace(1, len(omega) + 1, 45).astype(int))[:-1] - 1
        counts = np.diff(starts, append=len(omega))
        means = (np.add.reduceat(v, starts) / counts for v in (cycles, power))
        ax.loglog(*means, "o", color=DATA, ms=3, label="averaged")
    else:
        ax.loglog(cycles[thin], power[thin], color=DATA, lw=0.8, label="Welch")
    for label, process in processes.items():
        ax.loglog(cycles[thin], process.spectral_density(omega[thin]), label=label)
    ax.set(xlabel="cycles per step", ylabel="spectral density")
    ax.set_ylim(bottom=max(np.quantile(power, 0.02) / 2, 1e-20 * power.max()))
    ax.legend(frameon=False, loc="lower left")
    return ax


def _values(y: pd.Series | ArrayLike, lags: int | None) -> tuple[Array, int]:
    x = regular_values(as_series(y))
    if not np.nanmax(x) > np.nanmin(x):
        raise ValueError("The series is constant, so it has no dependence to draw.")
    most = min(len(x) - 1, _MAX_LAGS)
    usual = max(min(len(x) // 4, 50), 1)
    return x, check_integer("lags", usual if lags is None else lags, 1, most)


def _correlations(x: Array, lags: int) -> Array:
    return acf(x, nlags=lags, missing="conservative")


def _by_lag(
    ax: Axes | None,
    name: str,
    sample: Array,
    theory: dict[str, Array],
    x: Array | None = None,
) -> Axes:
    """Draw values from lag 1; with ``x``, also the 95% band of white noise."""
    ax = axes(ax)
    lags = np.arange(1, len(sample))
    ax.axhline(0, color=DATA, linewidth=0.6)
    if x is not None:
        limit = 1.96 / math.sqrt(np.count_nonzero(~np.isnan(x)))
        ax.axhspan(-limit, limit, color="0.9", zorder=0)
    ax.vlines(lags, 0, sample[1:], color=DATA, linewidth=1, label="sample")
    for label, values in theory.items():
        ax.plot(lags, values[1:], label=label)
    ax.set(xlabel="lag", ylabel=name)
    ax.locator_params(axis="x", integer=True)
    if theory:
        ax.legend(frameon=False)
    return ax


def _expected_correlations(process: Process, n: int, lags: int) -> Array:
    """Return the sample autocovariances that n values should have, over that at lag 0.

    The sample mean takes up the slowest part of the memory (Hosking, 1996).
    """
    gamma = process.autocovariance(n)
    totals = gamma.cumsum()
    with_mean = (totals + totals[::-1] - gamma[0]) / n  # of each value
    k = np.arange(lags + 1)
    either_end = with_mean.cumsum()[n - 1 - k]
    expected = (n - k) * (gamma[k] + with_mean.mean()) - 2 * either_end
    return expected / expected[0]


def plot_acf(
    y: pd.Series | ArrayLike,
    models: Models = None,
    *,
    lags: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the sample autocorrelations, with what stationary models expect of them.

    Under long memory that lies well below the model's own autocorrelation, because the
    sample mean takes up some memory. The grey band holds 95% of those of white noise.

    Parameters
    ----------
    y : pandas.Series or array-like
        The series.
    models : forecaster or Process, or a list or dict of them, optional
        As for `plot_spectrum`.
    lags : int, optional
        The last lag; by default 50, or a quarter of a shorter series.
    ax : matplotlib Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib Axes
    """
    x, lags = _values(y, lags)
    theory = {
        label: _expected_correlations(process, len(x), lags)
        for label, process in _processes(models).items()
    }
    return _by_lag(ax, "autocorrelation", _correlations(x, lags), theory, x)


def plot_pacf(
    y: pd.Series | ArrayLike,
    models: Models = None,
    *,
    lags: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the sample partial autocorrelations, with what stationary models expect.

    Parameters
    ----------
    y, models, lags, ax
        As for `plot_acf`.

    Returns
    -------
    matplotlib Axes
    """
    x, last = _values(y, lags)

    def partial(gamma: Array) -> Array:
        return levinson_durbin(gamma, last, isacov=True)[2]

    theory = {
        k: partial(_expected_correlations(p, len(x), last))
        for k, p in _processes(models).items()
    }
    sample = partial(_correlations(x, last))
    return _by_lag(ax, "partial autocorrelation", sample, theory, x)


def plot_codifference(
    y: pd.Series | ArrayLike,
    models: Models = None,
    *,
    alpha: float | None = None,
    lags: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the sample codifference, with that of models, each over its lag 0.

    Parameters
    ----------
    y, models, lags, ax
        As for `plot_acf`.
    alpha : float, optional
        The tail index of the models, such as ``model.innovations_.alpha``.

    Returns
    -------
    matplotlib Axes
    """
    x, lags = _values(y, lags)
    theory = {}
    for label, process in _processes(models).items():
        if alpha is None:
            raise ValueError("A model's codifference needs its tail index. Pass alpha.")
        tau = process.codifference(lags + 1, alpha)
        theory[label] = tau / tau[0]
    return _by_lag(ax, "codifference", sample_codifference(x, lags + 1), theory)

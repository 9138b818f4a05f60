"""Dependence in a series whose variance may be infinite."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from sktime_longmem._common import Array, check_integer, check_number, check_vector
from sktime_longmem.distributions import check_sample, standardise


def sample_codifference(
    y: ArrayLike, n: int, alpha: float | None = None, *, s: float | None = None
) -> Array:
    r"""Return the sample codifference, which needs no moments.

    .. math::
        \tau_k = \log \bigl|E e^{i s (y_{t+k} - y_t)}\bigr|
        - 2 \log \bigl|E e^{i s y_t}\bigr|

    Sample means stand for the expectations (Rosadi and Deistler, 2011).

    Parameters
    ----------
    y : array-like of shape (m,)
        The series; NaN is skipped.
    n : int
        Number of lags.
    alpha : float, optional
        The tail index. With it, the result is divided by ``s**alpha`` and estimates
        `Process.codifference`. Without, it is divided by its value at lag 0.
    s : float, optional
        The argument of the characteristic function. By default, 1 over the
        interquartile range.

    Returns
    -------
    ndarray of shape (n,)
        Lags 0 to ``n - 1``.

    Examples
    --------
    >>> from sktime_longmem.diagnostics import sample_codifference
    >>> from sktime_longmem.distributions import Stable
    >>> from sktime_longmem.spectral import Process
    >>> y = Process(ar=[0.5]).simulate(50_000, 0, innovations=Stable(1.5))
    >>> sample_codifference(y, 2).round(1)
    array([1. , 0.5])
    """
    values = check_vector("y", y, allow_nan=True)
    n = check_integer("n", n, 1, len(values) - 1)
    _, centre, unit = standardise(check_sample(values))
    s = 0.5 / abs(unit) if s is None else check_number("s", s, 0, strict=True)
    seen = ~np.isnan(values)
    waves = np.where(seen, np.exp(1j * s * np.nan_to_num(values - centre)), 0)
    spectra = fft.fft([waves, seen], fft.next_fast_len(len(values) + n))
    sums, counts = fft.ifft(np.abs(spectra) ** 2)[:, :n]
    joint = np.abs(sums) / np.where(counts.real > 0.5, counts.real, np.nan)
    out = np.log(joint) - 2 * np.log(np.abs(waves[seen].mean()))
    if alpha is None:
        return out / out[0]
    return out / s ** check_number("alpha", alpha, 0.1, 2)

r"""What depends on the MA weights' alpha-norm: non-Gaussian paths and codifference.

Under innovations of tail index alpha, the process exists if

.. math::
    \sum_k |\psi_k|^\alpha < \infty,

which for an untempered factor needs d < 1 - 1/alpha (Kokoszka and Taqqu, 1995).
"""

import math
from typing import Any

import numpy as np
from scipy.integrate import trapezoid

from sktime_longmem._common import Array
from sktime_longmem.spectral._convolve import convolve
from sktime_longmem.spectral._spectrum import Spectrum
from sktime_longmem.spectral.gaussian._simulate import integrate


def tail_ratio(
    spectrum: Spectrum, alpha: float, lag: int, offset: float = 0.0
) -> float:
    """Return ``sum |psi_j|**alpha`` beyond ``lag``, over its sum from ``lag / 2``.

    Far out, the weights follow the strongest pole: ``j**(d - 1) exp(-lam j)``.
    """
    lasting = [f for f in spectrum.poles if f.d > 0 or f.d != int(f.d)]
    if not lasting or lag >= spectrum.correlation_length:
        return 0.0
    pole = max(lasting, key=lambda f: f.d * math.log(lag) - f.lam * lag)
    power, low, high = 1 + alpha * (pole.d - 1), lag / 2 + offset, lag + offset
    if pole.lam == 0:
        return 1 / ((low / high) ** power - 1) if power < 0 else math.inf

    def mass(start: float, stop: float) -> float:
        t = np.linspace(math.log(start), math.log(stop), 2000)
        return trapezoid(
            np.exp(power * (t - math.log(low)) - alpha * pole.lam * (np.exp(t) - low)),
            t,
        )

    faded = high + (50 + 5 * max(power, 0)) / (alpha * pole.lam)
    return mass(high, faded) / mass(low, high)


def check_exists(spectrum: Spectrum, alpha: float) -> None:
    """Raise if the MA sum diverges under innovations of this tail index."""
    for f in spectrum.poles:
        if f.lam == 0 and f.d != int(f.d) and f.d >= 1 - 1 / alpha:
            raise ValueError(
                f"With tail index {alpha:g}, an untempered factor needs d < "
                f"{1 - 1 / alpha:.3g} (after differencing); got {f.d:g}, for which the "
                "process does not exist. Lower d, or set lam > 0."
            )


def simulate_with_law(
    spectrum: Spectrum,
    law: Any,
    n: int,
    size: int,
    rng: np.random.Generator,
    given: Array | None = None,
) -> Array:
    """Return ``size`` paths whose innovations are drawn from ``law``, or ``given``.

    The burn-in lasts until the weights are rounding error, or 32 times the path.
    In the second case its older half is inflated to stand for the endless past as
    well, so that the paths have the right scale. A sum that diverges is just cut.
    """
    core = spectrum.stationary
    alpha = min(getattr(law, "tail_index", 2.0), 2.0)
    longest = max(min(32 * n, 2**22), 4 * n, 2**15)
    burn = int(min(core.correlation_length, longest))
    psi = core.weights(burn + n)
    inflation, centre = 1.0, 0.0
    if burn < core.correlation_length:
        mass = np.abs(psi) ** alpha
        # The match is made for the middle of the path.
        older, beyond = burn // 2 + n // 2, burn + n // 2
        if alpha == 2:
            missing = core.autocovariance(1)[0] - mass[:beyond].sum()
        else:
            missing = mass[beyond // 2 : beyond].sum() * tail_ratio(core, alpha, beyond)
        if 1e-12 * mass.sum() < missing < math.inf:
            inflation = (1 + missing / mass[older:beyond].sum()) ** (1 / alpha)
        # Summed over an endless past, any mean would swamp the path.
        if alpha > 1 and hasattr(law, "mean"):
            centre = float(law.mean())
    paths = []
    batch = max(1, 2**21 // (burn + n))
    for done in range(0, size, batch):
        e = law.rvs(size=(min(batch, size - done), burn + n), random_state=rng) - centre
        if given is not None:
            e[:, burn:] = given[done : done + batch] - centre
        e[:, : burn // 2] *= inflation
        paths.append(convolve(psi, e)[:, burn : burn + n])
    return integrate(spectrum, np.vstack(paths))


def codifference(spectrum: Spectrum, n: int, alpha: float) -> Array:
    """Return lags 0 to ``n - 1`` for symmetric stable innovations of unit scale."""
    if alpha == 2:
        return 2 * spectrum.autocovariance(n)
    terms = int(
        min(spectrum.correlation_length / min(alpha, 1) + 2, max(2**17, 16 * n))
    )
    psi = spectrum.weights(terms + n)
    mass = np.abs(psi) ** alpha
    out = np.empty(n)
    for k in range(n):
        gap = np.abs(psi[:terms] - psi[k : k + terms]) ** alpha
        summands = mass[:terms] + mass[k : k + terms] - gap
        rest = summands[terms // 2 :].sum() * tail_ratio(spectrum, alpha, terms, k / 2)
        out[k] = summands.sum() + rest
    return out

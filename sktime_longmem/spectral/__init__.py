"""The process behind every model. Needs numpy and scipy only."""

from sktime_longmem.spectral._conditional import (
    ConditionalForecast,
    ConditionalGaps,
    anticausal_filter,
    causal_filter,
    fill_gaps,
    fill_gaps_from_start,
)
from sktime_longmem.spectral._convolve import (
    convolve,
    lower_toeplitz,
    pad,
    symmetric_filter,
    take,
)
from sktime_longmem.spectral._factor import MAX_EXPONENT, Factor, merge, power_series
from sktime_longmem.spectral._filter import Filter, inverse_roots
from sktime_longmem.spectral._fractional_noise import FractionalNoise, log_aliasing
from sktime_longmem.spectral._heavy_tails import simulate_with_law
from sktime_longmem.spectral._periodogram import (
    dft,
    fourier_frequencies,
    periodogram,
    squared_modulus,
)
from sktime_longmem.spectral._process import Process, explained_failures
from sktime_longmem.spectral._solver import ConditionalSolver, ExactSolver, Solver
from sktime_longmem.spectral._spectrum import Spectrum
from sktime_longmem.spectral._sum import Sum
from sktime_longmem.spectral._threads import single_thread
from sktime_longmem.spectral.gaussian._forecast import (
    MAX_COVARIANCE,
    MAX_HORIZON,
    Forecast,
)
from sktime_longmem.spectral.gaussian._gaps import (
    FEW_GAPS,
    MAX_GAPS,
    bridge,
    check_exact_gaps,
    check_gaps,
    count_gaps,
)
from sktime_longmem.spectral.gaussian._one_step import explained_by, stable_block
from sktime_longmem.spectral.gaussian._sample import Sample, seen_span, warn_rounding
from sktime_longmem.spectral.gaussian._simulate import integrate, simulate_gaussian
from sktime_longmem.spectral.multiscale._atom_sum import AtomSum
from sktime_longmem.spectral.multiscale._atoms import (
    Atom,
    Cycle,
    Noise,
    Relaxation,
    Season,
)

__all__ = ["Factor", "Process", "periodogram"]

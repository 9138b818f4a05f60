"""Estimators for the spectral forecasters. Needs numpy and scipy only."""

from sktime_longmem.estimation._bootstrap import (
    BootstrapName,
    bootstrap_jobs,
    percentile_limits,
)
from sktime_longmem.estimation._codifference import sample_codifference
from sktime_longmem.estimation._fit import (
    MethodName,
    fit,
    resolve_method,
    with_outlier_threshold,
)
from sktime_longmem.estimation._garch import fits_jointly
from sktime_longmem.estimation._long_run import with_long_run
from sktime_longmem.estimation._priors import PriorFitter
from sktime_longmem.estimation._profile import profile_limits
from sktime_longmem.estimation._result import gaussian_result, noiseless_result
from sktime_longmem.estimation._shrinkage import shrunk
from sktime_longmem.estimation.breaks._evidence import (
    DatedBreaks,
    break_columns,
    date_breaks,
    schwarz_criterion,
)
from sktime_longmem.estimation.breaks._seasons import without_seasons
from sktime_longmem.estimation.inference._covariance import Covariance
from sktime_longmem.estimation.inference._level import (
    line_variances,
    starting_level_factor,
)
from sktime_longmem.estimation.inference._misfit import dominant_value
from sktime_longmem.estimation.inference._neighbours import (
    neighbours,
    response_stderr,
    spectrum_slopes,
)
from sktime_longmem.estimation.inference._wald import normal_limits, pvalues
from sktime_longmem.estimation.methods._css import CSS
from sktime_longmem.estimation.methods._debiased import DebiasedWhittle
from sktime_longmem.estimation.methods._estimator import Estimator, Method
from sktime_longmem.estimation.methods._exact import ExactLikelihood
from sktime_longmem.estimation.methods._minimum_contrast import NLS, MinimumContrast
from sktime_longmem.estimation.methods._whittle import Whittle
from sktime_longmem.estimation.multiscale._fit import RoughScales
from sktime_longmem.estimation.response._fitter import ResponseFit, ResponseFitter
from sktime_longmem.estimation.search._cycle_scan import cycle_score
from sktime_longmem.estimation.search._limits import check_length
from sktime_longmem.estimation.search._minimise import Minima
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._residuals import FilledResiduals
from sktime_longmem.estimation.search._whittle import (
    differences_for,
    filled_by_draw,
    polished,
    search_shared_residuals,
    whittle_optimum,
)
from sktime_longmem.estimation.trend._band import TrendPosterior
from sktime_longmem.exceptions import FitWarning

__all__ = [
    "CSS",
    "NLS",
    "DebiasedWhittle",
    "ExactLikelihood",
    "FitWarning",
    "MinimumContrast",
    "Whittle",
]

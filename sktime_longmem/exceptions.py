"""The kinds of warning about a fit. Filter one kind, or all through `FitWarning`."""

from sktime_longmem._pickling import Portable

__all__ = [
    "BoundaryWarning",
    "CalendarWarning",
    "ConvergenceWarning",
    "DroppedRegressorWarning",
    "FitFailedWarning",
    "FitWarning",
    "HeavyTailWarning",
    "IdentificationWarning",
    "InferenceWarning",
    "LeakageWarning",
    "MissingCodeWarning",
    "MissingDataWarning",
    "MisspecificationWarning",
    "MultimodalityWarning",
    "NewCategoryWarning",
    "OutlierWarning",
    "PrecisionWarning",
    "ScenarioWarning",
    "SeasonalityWarning",
    "TransformWarning",
    "ZeroVarianceWarning",
]


class FitWarning(Portable, UserWarning):
    """A fit is doubtful. A forecaster's ``summary()`` repeats the text."""


class BoundaryWarning(FitWarning):
    """An estimate is at or near the end of its range."""


class CalendarWarning(FitWarning):
    """The times or the holidays do not fit the series as they were given."""


class ConvergenceWarning(FitWarning):
    """An optimiser stopped before it reached a minimum."""


class DroppedRegressorWarning(FitWarning):
    """A regressor is left out, because its effect cannot be estimated."""


class FitFailedWarning(FitWarning):
    """One of several fits failed, and the result does without it."""


class HeavyTailWarning(FitWarning):
    """The tails of the innovations are too heavy for a part of the model."""


class IdentificationWarning(FitWarning):
    """The data cannot tell some values of the parameters from others."""


class InferenceWarning(FitWarning):
    """A test or a standard error claims more than the data show."""


class LeakageWarning(FitWarning):
    """Spectral leakage distorts the periodogram that the estimates come from."""


class MissingCodeWarning(FitWarning):
    """Some values look like a code for missing data, such as -999."""


class MissingDataWarning(FitWarning):
    """Some rows are missing, or count as missing."""


class MisspecificationWarning(FitWarning):
    """The data contradict an assumption of the model."""


class MultimodalityWarning(FitWarning):
    """The likelihood has a second peak that is about as high, or higher."""


class NewCategoryWarning(FitWarning):
    """A regressor has a category that the fit has not seen."""


class OutlierWarning(FitWarning):
    """An outlier dominates the fit, or the last value is taken for one."""


class PrecisionWarning(FitWarning, RuntimeWarning):
    """Rounding errors limit the accuracy of a result."""


class ScenarioWarning(FitWarning):
    """The series that a model simulates are unlike its data."""


class SeasonalityWarning(FitWarning):
    """The data do not bear out the seasons that were given."""


class TransformWarning(FitWarning):
    """New values lie outside the range of the fitted transform."""


class ZeroVarianceWarning(FitWarning):
    """The series is constant, or an exact function of its regressors."""

"""Tools to look at a series and to check a model."""

from sktime_longmem.diagnostics._tails import cumulative_variance, sample_codifference

__all__ = ["cumulative_variance", "sample_codifference"]

"""Transformers that prepare a series for a long-memory model."""

from sktime_longmem.transformations._differencer import FractionalDifferencer
from sktime_longmem.transformations._harmonic import HarmonicDeseasonalizer
from sktime_longmem.transformations._volatility import VolatilityScaler

__all__ = ["FractionalDifferencer", "HarmonicDeseasonalizer", "VolatilityScaler"]

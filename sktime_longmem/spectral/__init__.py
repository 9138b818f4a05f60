"""The process behind every model. Needs numpy and scipy only."""

from sktime_longmem.spectral._factor import Factor
from sktime_longmem.spectral._periodogram import periodogram
from sktime_longmem.spectral._process import Process

__all__ = ["Factor", "Process", "periodogram"]

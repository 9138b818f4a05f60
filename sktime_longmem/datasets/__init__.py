"""The series that ships with the package, and a reader for users' files."""

from sktime_longmem.datasets._nile import load_nile_minima
from sktime_longmem.datasets._reader import read_series

__all__ = ["load_nile_minima", "read_series"]

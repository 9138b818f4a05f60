"""The series that ships with the package, and a reader for users' files."""

from sktime_longmem.datasets._nile import load_nile_minima
from sktime_longmem.datasets._reader import read_series, read_table
from sktime_longmem.datasets._records import Records, Settings

__all__ = ["load_nile_minima", "read_series", "read_table"]

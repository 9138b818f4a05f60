"""Real series that ship with the package."""

from sktime_longmem.datasets._nile import load_nile_minima

__all__ = ["load_nile_minima"]

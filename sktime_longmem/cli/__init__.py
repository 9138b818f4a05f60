"""The ``sktime-longmem`` command."""

from sktime_longmem.cli._main import main

__all__ = ["main"]

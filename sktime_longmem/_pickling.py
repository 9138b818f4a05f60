"""Saved objects name their classes in a way that outlives our private modules.

Pickle writes a class as its module and name, so moving a file would break every
saved model. A `Portable` class is written as a call of `load_class` instead.
"""

import copyreg
import sys
from abc import ABCMeta
from importlib import import_module
from typing import Any

_ROOT = "sktime_longmem"
#: Today's name for each that a class once had; `_legacy.names` fills it in.
FORMER_NAMES: dict[str, str] = {}

_classes: dict[str, type] = {}


class PortableType(ABCMeta):
    """The metaclass of everything that can end up in a saved file."""

    def __new__(mcs, name: str, bases: Any, members: Any, **kwargs: Any) -> Any:
        # skpro reads every attribute of a new class, before ABCMeta has set this one.
        members["__abstractmethods__"] = frozenset()
        return super().__new__(mcs, name, bases, members, **kwargs)

    def __init__(cls, name: str, *args: Any, **kwargs: Any) -> None:
        super().__init__(name, *args, **kwargs)
        if cls.__module__.startswith(f"{_ROOT}."):
            _classes[name] = cls


class Portable(metaclass=PortableType):
    """Base of every class that can end up in a saved file. Its name must stay."""


def load_class(package: str, name: str) -> type:
    """Return the class of this name. ``package`` is the first place to look."""
    name = FORMER_NAMES.get(name, name)
    for home in package, f"{_ROOT}.forecasting", f"{_ROOT}.diagnostics":
        module = import_module(home)
        if found := _classes.get(name) or getattr(module, name, None):
            return found
    raise AttributeError(
        f"The saved object needs the class {name}, which this version does not have. "
        "Upgrade sktime-longmem."
    )


def _reduce(cls: type) -> Any:
    if _classes.get(cls.__name__) is not cls:  # a user's subclass
        return cls.__qualname__
    package = ".".join(cls.__module__.split(".")[:2])
    if "._" in package or cls.__name__ in sys.modules[_ROOT].__all__:
        package = _ROOT
    return load_class, (package, cls.__name__)


load_class.__module__, load_class.__qualname__ = _ROOT, "_load_class"
copyreg.pickle(PortableType, _reduce)

"""The one convention for saving.

An object of a registered class becomes ``{"class": name, "fields": {...}}``, and so do
the objects in its fields. Lists, tuples and dictionaries keep their type. Anything
else, such as an array or a user's own class, is left to pickle. An object that several
others share stays one object.
"""

from enum import Enum
from typing import Any, TypeAlias

from sktime_longmem._saving._classes import BUILDERS, CODECS, Rows
from sktime_longmem.models import History

#: Nested dictionaries, lists and tuples, as a file holds them.
Plain: TypeAlias = Any


class _Writer:
    def __init__(self) -> None:
        # Each object is kept beside its result, so that no other can take its id.
        self._written: dict[int, tuple[object, Plain]] = {}
        self._histories: list[History] = []

    def write(self, value: object) -> Plain:
        if type(value) is dict:
            return {key: self.write(item) for key, item in value.items()}
        if type(value) is list or type(value) is tuple:
            return type(value)(map(self.write, value))
        if isinstance(value, Enum):  # sktime's are in private modules
            return value.value
        if type(value) not in CODECS:
            return value
        if id(value) not in self._written:
            self._written[id(value)] = value, self._tagged(value)
        return self._written[id(value)][1]

    def _tagged(self, value: object) -> Plain:
        if isinstance(value, History):
            value = self._shared(value)
        codec = CODECS[type(value)]
        return {"class": codec.name, "fields": self.write(codec.fields(value))}

    def _shared(self, rows: History) -> History | Rows:
        """Refer to rows that have been written, as most fits are of the same data."""
        for whole in self._histories:
            part = Rows(whole, rows.start, rows.stop)
            if whole.start <= rows.start and part.taken().equals(rows):
                return part
        self._histories.append(rows)
        return rows


def to_plain(value: object) -> Plain:
    """Return an object as plain values."""
    return _Writer().write(value)


def from_plain(plain: Plain) -> Plain:
    """Undo `to_plain`."""
    built: dict[int, object] = {}

    def read(value: Plain) -> object:
        if type(value) is list or type(value) is tuple:
            return type(value)(map(read, value))
        if type(value) is not dict:
            return value
        if value.keys() != {"class", "fields"}:
            return {key: read(item) for key, item in value.items()}
        if id(value) not in built:
            fields = {key: read(item) for key, item in value["fields"].items()}
            built[id(value)] = BUILDERS[value["class"]](**fields)
        return built[id(value)]

    return read(plain)

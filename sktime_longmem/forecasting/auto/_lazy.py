"""Fitted parameters, of which the costly ones are computed when they are asked for."""

from collections.abc import Callable
from typing import Any


class LazyParams(dict[str, Any]):
    """A dictionary that ``complete`` fills once a key with one of ``stems`` is read."""

    def __init__(
        self,
        known: dict[str, Any],
        stems: tuple[str, ...],
        complete: Callable[[], dict[str, Any]],
    ) -> None:
        super().__init__(known)
        self._stems, self._complete = stems, complete

    def __contains__(self, key: object) -> bool:
        if str(key).split("__")[0] in self._stems:
            self.update(self._complete())
            self._stems = ()
        return super().__contains__(key)

    def __missing__(self, key: str) -> Any:
        if key not in self:
            raise KeyError(key)
        return self[key]

    def get(self, key: str, default: Any = None) -> Any:
        """Return the value of a key, or else the default."""
        return self[key] if key in self else default  # noqa: SIM401

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return dict, (dict(self),)

"""Make a failed call leave an estimator as it was."""

from collections.abc import Callable
from functools import wraps
from typing import Any


def _snapshot(estimator: Any) -> list[tuple[Any, dict[str, Any]]]:
    saved: dict[str, Any] = {
        # sktime resets these dictionaries in place.
        name: dict(value) if name.startswith("_converter_store") else value
        for name, value in estimator.__dict__.copy().items()
    }
    # A panel updates its members in place.
    panel = saved.get("forecasters_", saved.get("transformers_"))
    members = [] if panel is None else panel.to_numpy().flat
    return [(estimator, saved), *((m, dict(m.__dict__)) for m in members)]


def all_or_nothing(method: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a public method of sktime's.

    sktime resets the estimator, moves its cutoff or stores the horizon before we
    have seen the data.
    """

    @wraps(method)
    def guarded(self: Any, *args: Any, **kwargs: Any) -> Any:
        snapshot = _snapshot(self)
        try:
            return method(self, *args, **kwargs)
        except BaseException:
            for target, attributes in snapshot:
                target.__dict__.clear()
                target.__dict__.update(attributes)
            raise

    return guarded


def keeps_horizon(method: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a prediction, so that a horizon that fails is not remembered.

    Nothing else is restored, as other threads may be predicting too.
    """

    @wraps(method)
    def guarded(self: Any, *args: Any, **kwargs: Any) -> Any:
        horizons = [(target, saved["_fh"]) for target, saved in _snapshot(self)]
        try:
            return method(self, *args, **kwargs)
        except BaseException:
            for target, horizon in horizons:
                target._fh = horizon
            raise

    return guarded

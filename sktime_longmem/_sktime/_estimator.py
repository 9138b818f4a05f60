"""What all our sktime estimators share: a saved state, and calls that fail cleanly."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any, ClassVar, Self

import pandas as pd
from sktime.base import BaseEstimator
from sktime.param_est.base import BaseParamFitter

from sktime_longmem._legacy.attributes import read_old_attributes
from sktime_longmem._pickling import Portable
from sktime_longmem._saving import FORMAT, Plain, from_plain, to_plain
from sktime_longmem._series import refuse_non_numeric
from sktime_longmem._sktime._formats import Container
from sktime_longmem._sktime._jobs import Runner
from sktime_longmem._sktime._panels import estimators_of
from sktime_longmem._version import __version__
from sktime_longmem._warnings import warn
from sktime_longmem.exceptions import FitWarning

_QUIET_SECONDS = 3.0  # quicker work needs no progress bar


class AdaptedEstimator(Portable, BaseEstimator):
    """Pickle, joblib, ``save`` and ``deepcopy`` all go through its state."""

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "sktime-longmem developers",
        "maintainers": "sktime-longmem developers",
        "capability:missing_values": True,
    }

    def __getstate__(self) -> dict[str, Plain]:
        params = self.get_params(deep=False)
        unsaved = {*params, "_cache"}
        attributes = {k: value for k, value in vars(self).items() if k not in unsaved}
        return {
            "format_version": FORMAT,
            "package_version": __version__,
            "params": params,
            "attributes": to_plain(attributes),
        }

    def __setstate__(self, state: dict[str, Plain]) -> None:
        version = state["format_version"]
        if version > FORMAT:
            raise ValueError(
                f"This model was saved in format version {version} by a newer "
                f"sktime-longmem ({state.get('package_version')}); version "
                f"{__version__} reads formats up to {FORMAT}. Upgrade sktime-longmem."
            )
        type(self).__init__(self, **state["params"])
        if version < FORMAT:
            self.__dict__.update(read_old_attributes(state))
        else:
            self.__dict__.update(from_plain(state["attributes"]))

    @property
    def _gives_warnings(self) -> bool:
        return self.get_config()["warnings"] == "on"

    @property
    def _shows_progress(self) -> bool:
        return False

    @property
    def _runner(self) -> Runner:
        """What runs the jobs of a panel's series."""
        config = self.get_config()
        backend = config["backend:parallel"], config["backend:parallel:params"]
        return Runner(*backend, progress=self._shows_progress, delay=_QUIET_SECONDS)

    def _prototype(self) -> Self:
        """Return what each series of a panel gets a clone of."""
        return self.clone()

    def _warn(self, warnings: Iterable[FitWarning], stacklevel: int = 7) -> None:
        """Give these warnings under the estimator's name, if warnings are on."""
        for warning in warnings:
            if self._gives_warnings:
                warn(type(warning)(f"{type(self).__name__}: {warning}"), stacklevel)

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        """Restore the estimator if the block fails.

        sktime resets it, or stores the horizon, before a hook has seen the data.
        """
        # sktime clears its converters' dictionaries in place.
        own = {k: copy(v) if "converter" in k else v for k, v in vars(self).items()}
        before = [(self, own), *((e, dict(vars(e))) for e in estimators_of(self))]
        try:
            yield
        except BaseException:
            for estimator, attributes in before:
                estimator.__dict__.clear()
                estimator.__dict__.update(attributes)
            raise


class AdaptedParamFitter(AdaptedEstimator, BaseParamFitter):
    """sktime's estimator of parameters, which fits afresh at each update."""

    def fit(self, X: Container, y: Container = None) -> Self:
        refuse_non_numeric(X, "y")
        with self._all_or_nothing():
            return super().fit(X, y)

    def update(self, X: Container, y: Container = None) -> Self:
        refuse_non_numeric(X, "y")
        with self._all_or_nothing():
            return super().update(X, y)

    def _update(self, X: pd.Series | pd.DataFrame) -> Self:
        return self._fit(self._X)  # sktime has merged the new values into it

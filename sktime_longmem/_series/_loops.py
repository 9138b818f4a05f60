"""What a fit knows about a search or a backtest that is running it."""

import re
import sys
from types import FrameType

# These modules fit one model many times. sktime offers no hook into its own.
_EVALUATION = "sktime.forecasting.model_evaluation"
_LOOPS = (
    _EVALUATION,
    "sktime.forecasting.model_selection",
    "sktime_longmem.diagnostics.backtesting",
)
_WORKER = "joblib.externals.loky.process_executor"
_EACH_SERIES = "sktime_longmem._series.panels._jobs"  # which gathers warnings itself
_KIND_LENGTH = 40  # letters of a warning that tell its kind


def _outermost(*modules: str) -> FrameType | None:
    frame: FrameType | None = sys._getframe()
    found = None
    while frame:
        module = frame.f_globals.get("__name__", "")
        if module == _EACH_SERIES:
            break
        if module.startswith(modules):
            found = frame
        frame = frame.f_back
    return found


def kind_of(warning: str) -> str:
    """Return what stays of a warning from fit to fit: no names, dates or numbers."""
    words = re.sub(r"^\S+(, \S+)*: |\S*\d\S*", "", warning)
    return "".join(words.split())[:_KIND_LENGTH]


def is_repeated(warning: str) -> bool:
    """Return whether the loop around this call has had a warning of this kind."""
    loop = _outermost(*_LOOPS)
    if loop is None:
        return False
    # A worker cannot tell where a search begins, so it gives each kind once.
    frame = _outermost(_WORKER) or loop
    kind = kind_of(warning)
    # Kept with the loop's own call, the record ends when the loop does.
    seen = frame.f_locals.setdefault("_sktime_longmem_warnings", set())
    repeated = kind in seen
    seen.add(kind)
    return repeated


def is_being_evaluated() -> bool:
    """Return whether sktime's ``evaluate`` has made this call."""
    return _outermost(_EVALUATION) is not None

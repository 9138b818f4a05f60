"""What a fit knows about a search or a backtest that is running it."""

import re
import sys
from types import FrameType

# These modules fit one model many times. sktime offers no hook into its own.
_EVALUATION = "sktime.forecasting.model_evaluation"
_LOOPS = (
    _EVALUATION,
    "sktime.forecasting.model_selection",
    "sktime_longmem.diagnostics._backtest",
)
_WORKER = "joblib.externals.loky.process_executor"
_KIND_LENGTH = 40  # letters of a warning that tell its kind


def _outermost(*modules: str) -> FrameType | None:
    frame: FrameType | None = sys._getframe()
    found = None
    while frame:
        if frame.f_globals.get("__name__", "").startswith(modules):
            found = frame
        frame = frame.f_back
    return found


def is_repeated(warning: str) -> bool:
    """Return whether the loop around this call has had a warning of this kind."""
    loop = _outermost(*_LOOPS)
    if loop is None:
        return False
    # A worker cannot tell where a search begins, so it gives each kind once.
    frame = _outermost(_WORKER) or loop
    # Names of parameters, dates and numbers differ from fit to fit.
    words = re.sub(r"^\S+(, \S+)*: |\S*\d\S*", "", warning)
    kind = "".join(words.split())[:_KIND_LENGTH]
    # Kept with the loop's own call, the record ends when the loop does.
    seen = frame.f_locals.setdefault("_sktime_longmem_warnings", set())
    repeated = kind in seen
    seen.add(kind)
    return repeated


def is_being_evaluated() -> bool:
    """Return whether sktime's ``evaluate`` has made this call."""
    return _outermost(_EVALUATION) is not None

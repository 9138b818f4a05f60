"""A fitted spectrum of any kind, as users see it."""

import sys

from sktime_longmem._saving import Plain, from_plain, to_plain
from sktime_longmem.spectral import Filter, Process, Spectrum, Sum


class SummedProcess(Process):
    """A process that is no single filter. It has all the methods of a `Process`.

    ``sigma2`` is the variance of its innovations. If it is a filter plus noise, then
    ``factors``, ``ar`` and ``ma`` are that filter's; otherwise they are empty.
    """

    def __init__(self, saved: Plain, sigma2: float) -> None:
        spectrum = from_plain(saved)
        first = spectrum.parts[0] if isinstance(spectrum, Sum) else spectrum
        signal = first if isinstance(first, Filter) else Filter()
        super().__init__(signal.factors, signal.ar.tolist(), signal.ma.tolist(), sigma2)
        vars(self)["_filter"] = spectrum

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (to_plain(self._filter), self.sigma2)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Process) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return super().__hash__()

    def __repr__(self) -> str:
        return f"SummedProcess({self._filter!r}, sigma2={self.sigma2})"


def build_process(spectrum: Spectrum, sigma2: float) -> Process:
    """Return the process of a fit; a variance of 0 becomes the smallest float."""
    sigma2 = sigma2 or sys.float_info.min
    if not isinstance(spectrum, Filter):
        return SummedProcess(to_plain(spectrum), sigma2)
    return Process(spectrum.factors, spectrum.ar.tolist(), spectrum.ma.tolist(), sigma2)

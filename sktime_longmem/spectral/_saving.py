"""Spectra as plain values. The names and the keys are part of the saved format."""

from dataclasses import astuple, fields
from typing import Any

from sktime_longmem.spectral._factor import Factor
from sktime_longmem.spectral._filter import Filter
from sktime_longmem.spectral._fractional_noise import FractionalNoise
from sktime_longmem.spectral._spectrum import Spectrum
from sktime_longmem.spectral._sum import Sum
from sktime_longmem.spectral.multiscale._atom_sum import AtomSum
from sktime_longmem.spectral.multiscale._atoms import Cycle, Noise, Relaxation, Season

_DATACLASSES: dict[str, Any] = {
    "sum": Sum,
    "fractional_noise": FractionalNoise,
    "atom_sum": AtomSum,
    "noise": Noise,
    "relaxation": Relaxation,
    "cycle": Cycle,
    "season": Season,
}


def export_spectrum(spectrum: Any) -> dict[str, Any]:
    """Return the name of a spectrum's class, and its fields."""
    if isinstance(spectrum, Filter):
        factors = [astuple(factor) for factor in spectrum.factors]
        ar, ma = spectrum.ar.tolist(), spectrum.ma.tolist()
        return {"class": "filter", "fields": {"factors": factors, "ar": ar, "ma": ma}}
    name = next(name for name, cls in _DATACLASSES.items() if type(spectrum) is cls)
    values = {field.name: getattr(spectrum, field.name) for field in fields(spectrum)}
    if "parts" in values:
        values["parts"] = [export_spectrum(part) for part in values["parts"]]
    return {"class": name, "fields": values}


def import_spectrum(saved: dict[str, Any]) -> Spectrum:
    """Undo `export_spectrum`."""
    values = dict(saved["fields"])
    if saved["class"] == "filter":
        factors = [Factor(*factor) for factor in values["factors"]]
        return Filter(factors, values["ar"], values["ma"])
    if "parts" in values:
        values["parts"] = [import_spectrum(part) for part in values["parts"]]
    return _DATACLASSES[saved["class"]](**values)

"""A simulated stand-in for the UMTS series of Burnecki and Sikora."""

import numpy as np
import pandas as pd

from sktime_longmem.spectral import Factor, Process


def simulated_umts(seed):
    """Return 9,999 minutes. The sines have the variances of the paper's Table 1."""
    t = np.arange(9999)
    noise = Process([Factor(0.34)], ar=[-0.17]).simulate(9999, seed)
    volatility = 0.25 * (1 + 0.4 * np.sin(2 * np.pi * t / 1428 + 0.5))
    season = 0.36 * np.sin(2 * np.pi * t / 1428) + 0.095 * np.sin(
        2 * np.pi * t / 714 + 1
    )
    index = pd.date_range("2011-01-12 22:40", periods=9999, freq="min")
    return pd.Series(2 + season + volatility * noise, index, name="field")

"""The Nile minima."""

from importlib.resources import files

import pandas as pd


def load_nile_minima() -> pd.Series:
    """Load the yearly minimum level of the Nile at the Roda gauge, 622 to 1284.

    The classic long-memory series, from Toussoun (1925) by way of the R
    package waveslim (BSD licence).

    Returns
    -------
    pandas.Series
        663 levels in metres, indexed by the year as an integer.

    Examples
    --------
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> y = load_nile_minima()
    >>> len(y), float(y.loc[622])
    (663, 11.57)
    """
    with (files("sktime_longmem.datasets") / "nile_minima.csv").open() as file:
        table = pd.read_csv(file, index_col="year")
    return (table["level_cm"] / 100).rename("nile_minimum")

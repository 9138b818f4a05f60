import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

os.environ["MPLBACKEND"] = "agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    # The test workers already fill the cores.
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def real_series():
    """Load a series that cannot be redistributed, or skip the test."""

    def load(name):
        if name == "nile_minima":
            from sktime_longmem.datasets import load_nile_minima

            return load_nile_minima()
        folder = os.environ.get("SKTIME_LONGMEM_DATA")
        if not folder:
            pytest.skip("set SKTIME_LONGMEM_DATA to the folder of real series")
        return pd.read_csv(Path(folder) / f"{name}.csv")["value"]

    return load

"""Forecast with one of statsforecast's models, perhaps in another environment.

Reads a JSON line of [values, horizon, seasons] for each series, and writes one of
[seconds, quantiles at 0.1, ..., 0.9].
"""

import json
import signal
import sys
import time
import warnings

import numpy as np
from statsforecast import models

COLUMNS = [
    "lo-80",
    "lo-60",
    "lo-40",
    "lo-20",
    "mean",
    "hi-20",
    "hi-40",
    "hi-60",
    "hi-80",
]

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    name = sys.argv[1]
    for line in sys.stdin:
        values, horizon, seasons = json.loads(line)
        model = getattr(models, name)(
            season_length=seasons if name == "MSTL" else seasons[0]
        )
        # The signal ends this process if a series takes too much processor time.
        signal.setitimer(signal.ITIMER_PROF, float(sys.argv[2]))
        start = time.process_time()
        result = model.forecast(np.array(values), horizon, level=[20, 40, 60, 80])
        quantiles = [np.asarray(result[column]).tolist() for column in COLUMNS]
        print(json.dumps([time.process_time() - start, quantiles]), flush=True)

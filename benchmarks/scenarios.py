"""New series of rain and river flow beside their records, and forecasts of counts.

The series are those of the broad benchmark, in the folder SKTIME_LONGMEM_BENCHMARK.
"""

import warnings

import numpy as np
import pandas as pd
from _broad_sets import columns
from _tools import in_turn, show, timer
from joblib import Parallel, delayed

from sktime_longmem import ARFIMA, ARTFIMA

SERIES = 200
MODEL = ARTFIMA(p=1, q=1, marginal="seasonal", innovations="empirical")
COUNT_MODELS = [
    ARFIMA(box_cox=0.5, point="mean"),
    ARFIMA(marginal="empirical", point="mean"),
]


def statistics(table):
    """Return a row for each statistic, and a column for each series."""
    values = table.to_numpy()
    seen, wet = ~np.isnan(values[:, 0]), values > 0
    after_wet = wet[:-1] & seen[1:, None]
    years = table.groupby(table.index.year)
    whole = years.count().iloc[:, 0] >= 330
    return pd.DataFrame(
        {
            "mean": table.mean(),
            "sd": table.std(),
            "dry": (values[seen] == 0).mean(axis=0),
            "wet after wet": (wet[1:] & after_wet).sum(axis=0) / after_wet.sum(axis=0),
            "yearly maximum": years.max()[whole].median(),
            "sd of totals": (365.25 * years.mean()[whole]).std(),
        }
    ).T


def compare(y, model=MODEL):
    fitted = model.clone().fit(y)
    made = fitted.simulate(size=SERIES, random_state=0)
    y = y.reindex(made.index)
    record = statistics(y.to_frame()).iloc[:, 0]
    each = statistics(made.mask(y.isna(), axis=0))
    typical = each.median(axis=1)
    ratios, gaps = typical / record, typical - record
    return {
        "series": y.name,
        **ratios[["mean", "sd", "yearly maximum"]],
        **gaps[["dry", "wet after wet"]],
        "rank of sd of totals": np.mean(
            each.T["sd of totals"] < record["sd of totals"]
        ),
        "least": made.min(axis=None),
    }


def thousand_years(y):
    y = y.dropna().to_period("D")
    models = [MODEL.clone().set_params(marginal=m).fit(y) for m in ("seasonal", None)]
    timers = [timer(lambda m=m: m.simulate(365_250, random_state=0)) for m in models]
    ours, plain = in_turn(timers, 5)[0].min(axis=1)
    return {"series": y.name, "seconds": ours, "over no marginal": ours / plain}


def next_year(y, model):
    with warnings.catch_warnings(action="ignore"):
        try:
            model = model.clone().fit(y[:-12])
        except ValueError:  # too few months were recorded
            return np.zeros(3)
        seen = y[-12:].notna().to_numpy()
        means = model.predict(12).to_numpy()[seen]
        medians = model.predict_quantiles(12, alpha=0.5).to_numpy()[seen]
    return np.array([means.sum(), medians.sum(), y[-12:].sum()])


def car_parts(model):
    jobs = (delayed(next_year)(y, model) for y in columns("car_parts_M"))
    means, medians, actual = np.sum(Parallel(n_jobs=-1)(jobs), axis=0)
    return {"model": str(model), "means": means / actual, "medians": medians / actual}


if __name__ == "__main__":
    records = [*columns("rain"), *columns("rivers"), *columns("saugeen_D")]
    with warnings.catch_warnings(action="ignore"):
        title = f"{MODEL}: medians of {SERIES} new series over, or less, the record"
        show(title, [compare(y) for y in records])
        show("1,000 years of daily values", [thousand_years(y) for y in records[:2]])
    rows = [car_parts(model) for model in COUNT_MODELS]
    show("Car parts: the last year's forecasts over what came", rows)

"""What we ask of each saved object, both when it was saved and now."""

import numpy as np
import pandas as pd


def _numbers(table):
    return np.asarray(table, dtype=float).tolist()


def _of_forecaster(model):
    answers = {
        "points": _numbers(model.predict([1, 2, 7])),
        "in_sample": _numbers(model.predict([-3, 0])),
        "intervals": _numbers(model.predict_interval([1, 7], coverage=0.8)),
        "cutoff": str(model.cutoff[0]),
    }
    if hasattr(model, "params_"):
        answers["params"] = _numbers(model.params_)
        answers["residuals"] = _numbers(model.predict_residuals().iloc[-3:])
    return answers


def _of_distribution(law):
    quantiles = law.quantile([0.1, 0.5, 0.9])
    x = pd.DataFrame(quantiles.iloc[:, [2]].to_numpy(), law.index, law.columns)
    return {
        "quantiles": _numbers(quantiles),
        "mean": _numbers(law.mean()),
        "var": _numbers(law.var()),
        "cdf": _numbers(law.cdf(x)),
    }


def answers(kind, saved):
    """Return plain numbers and texts, by name."""
    if kind == "forecaster":
        return _of_forecaster(saved)
    if kind == "distribution":
        return _of_distribution(saved)
    if kind == "law":
        return {"quantiles": _numbers(saved.ppf([0.1, 0.5, 0.9]))}
    if kind == "transformer":
        transformer, y = saved
        return {"transformed": _numbers(transformer.transform(y))}
    if kind == "memory":
        return {"d": saved.d_, "hurst": saved.hurst()}
    if kind == "process":
        return {"weights": _numbers(saved.ma_weights(4))}
    return {"text": saved.as_text(), "html": saved.as_html()}


def full_answers(kind, saved, X=None):
    """Return `answers`, and for a forecaster all else that it reports."""
    if kind != "forecaster":
        return answers(kind, saved)
    found = {
        "points": _numbers(saved.predict([-3, 0, 1, 2, 7], X)),
        "intervals": _numbers(saved.predict_interval([1, 7], X, coverage=0.8)),
        "variances": _numbers(saved.predict_var([1, 7], X)),
        "params": _numbers(saved.params_),
        "cutoff": str(saved.cutoff[0]),
    }
    if hasattr(saved, "forecasters_"):
        return found
    found |= {
        "names": " ".join(saved.params_.index),
        "summary": str(saved.summary()),
        "residuals": _numbers(saved.predict_residuals().iloc[-3:]),
        "total": _numbers(saved.predict_total([1, 2, 3], X)),
        "paths": _numbers(saved.simulate(fh=[1, 2, 3], X=X, random_state=0)),
        "series": _numbers(saved.simulate(30, X=X, random_state=0)),
    }
    best = getattr(saved, "best_forecaster_", saved)
    if hasattr(best, "stderr_"):
        found |= {
            "stderr": _numbers(best.stderr_),
            "cov": _numbers(best.cov_params()),
            "limits": _numbers(best.conf_int()),
            "criteria": [best.loglik_, best.aicc_],
            "outliers": _numbers(saved.outliers_),
        }
    return found


def _table(table):
    return {"values": _numbers(table), "labels": repr([*map(list, table.axes)])}


def forecast_answers(model, X=None, later=None):
    """Return a forecaster's forecasts, and those after it has seen ``later``."""
    given = {} if X is None else {"X": X}
    tables = {
        "points": model.predict([-3, 0, 1, 2, 7, 40], **given),
        "quantiles": model.predict_quantiles(
            [-3, 1, 7, 40], alpha=[0.01, 0.8], **given
        ),
        "covariance": model.predict_var([1, 7], cov=True, **given),
        "residuals": model.predict_residuals().iloc[-3:],
        "paths": model.simulate(fh=[1, 2, 3], size=2, random_state=0, **given),
        "series": model.simulate(12, random_state=0, **given),
    }
    if later is not None:
        model.update(later, update_params=False, **given)
        tables["updated"] = model.predict_interval([1, 7], coverage=0.8, **given)
    found = {"cutoff": str(model.cutoff[0])}
    for name, table in tables.items():
        found |= {f"{name} {part}": value for part, value in _table(table).items()}
    return found


def report_answers(kind, saved):
    """Return what an object reports, apart from any forecasts."""
    if kind == "forecaster":
        return _table(saved.params_) | {"summary": str(saved.summary())}
    if kind == "attributes":
        found = {name: value for name, value in vars(saved).items() if name[0] != "_"}
        return {
            name: _numbers(value)
            for name, value in found.items()
            if isinstance(value, float | np.ndarray | pd.Series | pd.DataFrame)
        }
    if kind == "warning":
        return {"text": str(saved), "class": type(saved).__name__}
    return answers(kind, saved)

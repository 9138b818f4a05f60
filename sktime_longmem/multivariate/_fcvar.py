"""The fractionally cointegrated VAR."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from sktime_longmem._common import (
    Array,
    Seed,
    check_choice,
    check_integer,
    check_number,
    make_rng,
)
from sktime_longmem._joint import CointegrationFit, CointegrationSearch
from sktime_longmem._sktime import Runner
from sktime_longmem.exceptions import BoundaryWarning, FitWarning
from sktime_longmem.forecasting import Summary
from sktime_longmem.multivariate._base import JointForecaster
from sktime_longmem.multivariate._report import named, named_lags, second_peak_warning
from sktime_longmem.multivariate._restrictions import (
    RankTest,
    Restriction,
    RestrictionTest,
    restriction_rows,
)
from sktime_longmem.spectral import single_thread

_MAX_LAGS = 24
_TEST_LEVEL = 0.05  # of the trace tests that choose the rank
# The error of a simulated p-value. A tie rejects, as a relation that is left out costs
# forecasts more than a spare one does.
_TIE = 0.002


class FCVAR(JointForecaster[CointegrationFit]):
    r"""The fractionally cointegrated VAR: series that share their long-run movements.

    .. math::
        \Delta^d (y_t - \mu) = \alpha \beta' \Delta^{d - b} L_b (y_t - \mu)
        + \sum_{i=1}^k \Gamma_i \Delta^d L_b^i (y_t - \mu) + \varepsilon_t,
        \qquad L_b = 1 - \Delta^b

    Each series has the memory d, and the combinations in ``beta`` only d - b. ``alpha``
    says how each series moves to restore them. With d = b = 1 this is a VECM. The
    estimates maximise the Gaussian likelihood, after a scan of d and b from 0.01 to 2.

    Parameters
    ----------
    k : int, default=1
        The number of lags.
    rank : int, optional
        The number of long-run relations. By default it is the lowest that the trace
        test does not reject at the 5% level.
    d, b : float, optional
        Fix the memory of the series, and by how much the relations have less.
    equal_db : bool, default=True
        Take b equal to d, unless both are given. Otherwise b is at most d.
    level : bool, default=True
        Estimate ``mu``, which stands for the values before the first. Otherwise it
        is 0.
    n_initial : int, default=0
        Leave this many first rows out of the likelihood, and condition on them. A VECM
        does so with ``k + 1``.
    trend : {"c", "ct"}, default="c"
        "ct" gives each series a drift, so that ``mu`` becomes a straight line.

    Attributes
    ----------
    d_, b_ : float
        The memory parameters.
    rank_ : int
        The number of relations.
    alpha_, beta_ : pandas.DataFrame
        A row for each series and a column for each relation. The first rows of
        ``beta_`` are the identity.
    gamma_ : ndarray of shape (k, n_series, n_series)
        The short-run coefficients.
    level_ : pandas.Series
        ``mu``.
    drift_ : pandas.Series
        The rise of each series in a step; 0 without ``trend="ct"``.
    sigma_ : pandas.DataFrame
        The covariance of the innovations.
    rank_test_ : pandas.DataFrame
        By rank: ``loglik``, the trace ``statistic`` against full rank, its ``pvalue``,
        and that rank's ``d`` and ``b``. With lags and a level the p-values are
        cautious; `test_rank` has a bootstrap.
    params_, stderr_ : pandas.Series
        Estimates and standard errors by name.
    loglik_, aic_, bic_ : float
        The log-likelihood and its criteria.

    References
    ----------
    .. [1] S. Johansen and M. Ø. Nielsen, "Likelihood inference for a fractionally
       cointegrated vector autoregressive model", 2012.
    .. [2] S. Johansen and M. Ø. Nielsen, "The role of initial values in conditional
       sum-of-squares estimation of nonstationary fractional time series models", 2016.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sktime_longmem import FCVAR
    >>> trend, first, second = np.random.default_rng(0).normal(size=(3, 400))
    >>> y = pd.DataFrame({"a": trend.cumsum() + first, "b": trend.cumsum() + second})
    >>> model = FCVAR(k=0).fit(y)
    >>> model.rank_, model.beta_[1].round(1).tolist()
    (1, [1.0, -1.0])
    """

    def __init__(
        self,
        k: int = 1,
        rank: int | None = None,
        d: float | None = None,
        b: float | None = None,
        equal_db: bool = True,
        level: bool = True,
        *,
        n_initial: int = 0,
        trend: Literal["c", "ct"] = "c",
    ) -> None:
        self.k, self.rank = k, rank
        self.d, self.b = d, b
        self.equal_db, self.level = equal_db, level
        self.n_initial, self.trend = n_initial, trend
        super().__init__()

    def _rows_needed(self, p: int) -> int:
        check_choice("equal_db", self.equal_db, (True, False))
        check_choice("level", self.level, (True, False))
        if self.trend == "ct" and not self.level:
            raise ValueError(
                "A drift starts from a level, so trend='ct' needs level=True."
            )
        if self.rank is not None:
            check_integer("rank", self.rank, 0, p)
        if self.d is not None:
            check_number("d", self.d, 0.01, 2)
        if self.b is not None:
            check_number("b", self.b, 0.01, self.d or 2)
        lags = check_integer("k", self.k, 0, _MAX_LAGS)
        return check_integer("n_initial", self.n_initial, 0) + p * (lags + 2) + 3

    def _fit_table(self, table: Array) -> list[FitWarning]:
        d, b = (None if v is None else float(v) for v in (self.d, self.b))
        search = CointegrationSearch(
            table,
            int(self.k),
            d,
            b,
            bool(self.equal_db),
            bool(self.level),
            int(self.n_initial),
            self.trend == "ct",
        )
        rank = self.rank
        if rank is None:
            # At full rank there is no test, and the p-value is NaN.
            rank = int(np.argmin(search.rank_tests[:, 2] < _TEST_LEVEL + _TIE))
        self._fitted = fitted = CointegrationFit(search, int(rank), search.peak(rank))
        warnings: list[FitWarning] = []
        if fitted.on_boundary:
            warnings.append(
                BoundaryWarning(
                    "d or b is on the boundary of its range, 0.01 to 2. Try another k "
                    "or rank, or fix d."
                )
            )
        if fitted.peak.rival is not None:
            warnings.append(second_peak_warning(f"{fitted.peak.rival:.2f}"))
        return warnings

    def _blocks(self, parts: dict[str, Array]) -> dict[str, pd.Series]:
        columns, relations = self._columns, range(1, self._fitted.rank + 1)
        blocks = {
            "Memory": pd.Series(parts["memory"], ["d", "b"]),
            "Long-run relations": named("beta", parts["beta"], columns, relations),
            "Adjustment": named("alpha", parts["alpha"], columns, relations),
        }
        if self.level:
            blocks["Level"] = named("level", parts["level"], columns)
        return blocks | named_lags("gamma", parts["gamma"], columns)

    def _memory_errors(self) -> Array:
        return self._fitted.errors["memory"][:1]

    def _summary(self) -> Summary:
        notes = [
            "gamma1[a, b] is the effect of b on a. The rows of beta that have no "
            "standard error are normalised."
        ]
        if self.rank is None:
            notes.append("The trace tests chose the rank, at the 5% level.")
        summary = self._summary_of(f"FCVAR(k={self.k}, rank={self.rank_})", notes)
        if self.rank is not None:
            return summary
        tests = self.rank_test_.rename("rank {}".format).rename_axis(None)
        return replace(summary, leaderboard=tests.round(3))

    def _relations(self, fitted: CointegrationFit, name: str) -> pd.DataFrame:
        relations = pd.RangeIndex(1, fitted.rank + 1, name="relation")
        return pd.DataFrame(fitted.estimates[name], self._columns, relations)

    @property
    def d_(self) -> float:
        """The memory of the series."""
        return float(self._result.estimates["memory"][0])

    @property
    def b_(self) -> float:
        """By how much the relations have less memory."""
        return float(self._result.estimates["memory"][1])

    @property
    def rank_(self) -> int:
        """The number of long-run relations."""
        return self._result.rank

    @property
    def alpha_(self) -> pd.DataFrame:
        """How each series adjusts to each relation."""
        return self._relations(self._result, "alpha")

    @property
    def beta_(self) -> pd.DataFrame:
        """The weight of each series in each relation."""
        return self._relations(self._result, "beta")

    @property
    def gamma_(self) -> Array:
        """The short-run coefficients, by lag, response and cause."""
        return self._result.estimates["gamma"]

    @property
    def rank_test_(self) -> pd.DataFrame:
        """The trace test of each rank. If the rank was given, it is made when asked."""
        with single_thread():
            rows = self._result.search.rank_tests
        names = ["loglik", "statistic", "pvalue", "d", "b"]
        return pd.DataFrame(rows, columns=names, copy=True).rename_axis("rank")

    def test_rank(
        self,
        rank: int,
        n_resamples: int = 199,
        *,
        n_jobs: int | None = None,
        progress: bool = True,
        random_state: Seed = 0,
    ) -> RankTest:
        """Test a rank against the full one, with a p-value from a bootstrap.

        It is slower than ``rank_test_``, but its level is truer in a model with lags,
        and it holds when the variance changes.

        Parameters
        ----------
        rank : int
            The number of relations under the null hypothesis.
        n_resamples : int, default=199
            Number of tables to simulate. Each takes two fits.
        n_jobs : int, optional
            Number of joblib workers; -1 for all cores.
        progress : bool, default=True
            Show a progress bar on standard error.
        random_state : int, Generator, RandomState or None, default=0
            Seed.

        Returns
        -------
        RankTest
            It has the trace ``statistic``, its ``pvalue`` and the simulated ``draws``.
        """
        search = self._result.search
        rank = check_integer("rank", rank, 0, len(self._columns) - 1)
        count = check_integer("n_resamples", n_resamples, 1)
        with single_thread():
            statistic = search.trace_statistic(rank)
        null = CointegrationFit(replace(search), rank, search.peak(rank))
        seeds = make_rng(random_state).integers(2**63, size=count)
        runner = Runner.with_joblib(n_jobs, progress=progress)
        jobs = [partial(null.bootstrap_statistic, seed) for seed in seeds]
        draws = np.array([each.value for each in runner.run(jobs, "Bootstrap", "fit")])
        pvalue = (1 + np.count_nonzero(draws >= statistic)) / (1 + count)
        return RankTest(statistic, float(pvalue), draws)

    def test_restrictions(
        self, beta: Restriction = None, alpha: Restriction = None
    ) -> RestrictionTest:
        """Test restrictions that hold in every relation, by the likelihood ratio.

        A restriction says that a weighted sum over the series is 0. Write it as weights
        by label, as a row of weights, or as a label alone; give several in a list.

        Parameters
        ----------
        beta : label, dict, list or array, optional
            ``"a"`` says that a takes no part in the relations, and ``{"a": 1, "b": 1}``
            that a and b enter as their difference.
        alpha : label, dict, list or array, optional
            ``"a"`` says that a does not adjust, and so is weakly exogenous.

        Returns
        -------
        RestrictionTest
            It has the ``statistic``, its ``df`` and chi-squared ``pvalue``, and the
            restricted model's ``loglik``, ``d``, ``b``, ``alpha`` and ``beta``.
        """
        fitted = self._result
        if not 0 < fitted.rank < len(self._columns):
            raise ValueError(
                f"At rank {fitted.rank}, alpha and beta cannot be restricted. Fit a "
                "rank above 0 and below the number of series."
            )
        if beta is None and alpha is None:
            raise ValueError("Give a restriction on beta, on alpha or on both.")
        rows = [
            restriction_rows(name, given, self._columns, fitted.rank)
            for name, given in (("beta", beta), ("alpha", alpha))
        ]
        with single_thread():
            restricted = fitted.restricted(*rows)
        statistic = max(2 * (fitted.loglik - restricted.loglik), 0.0)
        df = fitted.rank * sum(len(one) for one in rows if one is not None)
        d, b = restricted.estimates["memory"].tolist()
        return RestrictionTest(
            statistic,
            df,
            float(special.chdtrc(df, statistic)),
            restricted.loglik,
            d,
            b,
            self._relations(restricted, "alpha"),
            self._relations(restricted, "beta"),
        )

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return the settings that sktime's conformance suite tries."""
        return [{"d": 0.8}, {"k": 0, "rank": 1, "level": False}]

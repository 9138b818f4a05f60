"""Search for the dates of breaks, one at a time and then again (Bai, 1997)."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem.estimation.breaks._likelihood import MEMORY, BreakModel, Profile

# The least length of a regime, in values and as a share. Shorter ones are outliers.
_SHORTEST, _SHORTEST_SHARE = 5, 0.02
# A break that is not yet fitted inflates d, so dates are proposed under these too.
_SCANNED = np.flatnonzero(np.isin(MEMORY, [0.0, 0.3, 0.6, 1.0]))


class BreakSearch:
    """The breaks of one series under a `BreakModel`."""

    def __init__(self, model: BreakModel, y: Array) -> None:
        self.model, self.u = model, model.differenced(y)
        self._counts = model.seen.cumsum() - 1
        self._shortest = max(_SHORTEST, math.ceil(_SHORTEST_SHARE * model.n_seen))

    def fit(self, dates: Sequence[int] = ()) -> Profile:
        """Return the fit with breaks at these rows."""
        return self.model.profile(self.u, dates)

    def _ratios(self, dates: Sequence[int], fit: Profile, rows: Array) -> Array:
        """Return the likelihood ratio of one more break; -inf where none may be."""
        edges = np.array([0, *self._counts[list(dates)], self.model.n_seen])
        room = np.abs(self._counts - edges[:, None]).min(axis=0)
        is_allowed = self.model.seen & (room >= self._shortest)
        return np.where(is_allowed, self.model.scan(self.u, dates, fit, rows), -np.inf)

    def _ratios_of(self, date: int, fit: Profile) -> Array:
        """Return those of putting one break elsewhere, while the others stay."""
        others = [other for other in fit.dates if other != date]
        return self._ratios(others, fit, np.array([fit.row]))[0]

    def _redated(self, fit: Profile) -> Profile:
        for date in fit.dates:
            if (better := int(self._ratios_of(date, fit).argmax())) != date:
                moved = self.fit([*({*fit.dates, better} - {date})])
                fit = max(fit, moved, key=lambda each: each.loglik)
        return fit

    def extended(self, fit: Profile) -> Profile | None:
        """Return the best fit with one more break; None if there is no room."""
        ratios = self._ratios(fit.dates, fit, np.union1d(_SCANNED, fit.row))
        if not np.isfinite(ratios).any():
            return None
        fits = (self.fit([*fit.dates, int(new)]) for new in set(ratios.argmax(axis=1)))
        return self._redated(max(fits, key=lambda each: each.loglik))

    def best_fits(self, most: int) -> list[Profile]:
        """Return the best fit that is found for 0, 1, ... breaks.

        The first breaks to be found may be compromises between true ones. So the
        search goes on to ``most``, and then takes the weakest out in turn.
        """
        fits = [self.fit()]
        while len(fits) <= most and (more := self.extended(fits[-1])):
            fits.append(more)
        for count in range(len(fits) - 2, 0, -1):
            larger, base = fits[count + 1], self.model.order
            variances = np.linalg.pinv(larger.products[larger.row, 1:, 1:]).diagonal()
            scores = larger.weights[larger.row, 1 + base :] ** 2 / variances[base:]
            fewer = self.fit(np.delete(larger.dates, scores.argmin()).tolist())
            if fewer.dates != fits[count].dates:
                rivals = fits[count], self._redated(fewer)
                fits[count] = max(rivals, key=lambda each: each.loglik)
        return fits

    def intervals(self, fit: Profile, coverage: float) -> Array:
        """Return the first and last row of each date's interval.

        They are quantiles of its posterior under a flat prior (Hinkley, 1970).
        """
        limits = np.zeros((len(fit.dates), 2), dtype=int)
        for row, date in zip(limits, fit.dates, strict=True):
            chances = special.softmax(self._ratios_of(date, fit) / 2).cumsum()
            low, high = chances.searchsorted([0.5 - coverage / 2, 0.5 + coverage / 2])
            row[:] = min(low, date), max(high, date)
        return limits

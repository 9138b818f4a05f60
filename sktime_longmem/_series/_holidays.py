"""The days that a user names as holidays."""

import copy
import datetime
import difflib
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

if TYPE_CHECKING:
    from holidays import HolidayBase

#: Gives the names of the holidays by day since 1970, for at least a range of years.
HolidayLookup = Callable[[int, int], dict[int, str]]

#: A code, dates, names by date, a calendar of the holidays package, or None.
HolidaySetting: TypeAlias = (
    str | Iterable[object] | Mapping[object, object] | pd.Series | None
)
_EPOCH = datetime.date(1970, 1, 1)
_USAGE = (
    "holidays must be a code such as 'US' or 'AU-VIC', a list of dates, or a Series of "
    "names by date"
)


def _country(code: str) -> "HolidayBase":
    import holidays  # slow to import

    country, _, part = code.strip().partition("-")
    for build in holidays.country_holidays, holidays.financial_holidays:
        for subdivision in dict.fromkeys([part, part.upper()]):
            try:
                # The names must not depend on the machine's language.
                return build(
                    country.upper(), subdiv=subdivision or None, language="en_US"
                )
            except NotImplementedError:
                continue
    supported = holidays.list_supported_countries(include_aliases=False)
    known = [*supported, *(f"{c}-{s}" for c in supported for s in supported[c])]
    near = difflib.get_close_matches(code.upper(), known, 6, 0.3) or ["US", "AU-VIC"]
    raise ValueError(
        f"holidays={code!r} is no code of the holidays package. Near ones are "
        f"{', '.join(near)}. Use one of its codes, or give the dates yourself."
    )


def _by_day(pairs: Iterable[tuple[datetime.date, object]]) -> dict[int, str]:
    return {(date - _EPOCH).days: str(name) for date, name in pairs}


def _from_rules(rules: Any) -> HolidayLookup:
    @cache
    def lookup(first: int, last: int) -> dict[int, str]:
        for year in range(max(first, 1), min(last, datetime.MAXYEAR - 1) + 1):
            rules.get(datetime.date(year, 1, 1))  # which fills in that year
        return _by_day(rules.items())

    return lookup


def _from_dates(setting: HolidaySetting) -> HolidayLookup:
    given: pd.Series = (
        pd.Series(setting, dtype=object) if isinstance(setting, Mapping) else setting
    )
    if isinstance(given, pd.Series) and not pd.api.types.is_integer_dtype(given.index):
        is_flag = pd.api.types.is_numeric_dtype(given)
        given = given[given.fillna(0) != 0] if is_flag else given.dropna()
        dates, names = given.index, ["holiday"] * len(given) if is_flag else given
    else:
        dates = pd.Index(given if pd.api.types.is_list_like(given) else [given])
        names = ["holiday"] * len(dates)
    try:
        if len(dates) and pd.api.types.is_numeric_dtype(dates):
            raise TypeError("numbers are no dates")
        if isinstance(dates, pd.PeriodIndex):
            dates = dates.to_timestamp()
        days = _by_day(zip(pd.DatetimeIndex(dates).date, names, strict=True))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{_USAGE}; got {given!r}.") from error
    return lambda first, last: days


def holiday_lookup(given: HolidaySetting) -> HolidayLookup:
    """Return the holidays that a user's ``holidays`` stands for."""
    if isinstance(given, str):
        return _from_rules(_country(given))
    if hasattr(given, "get_list"):  # a calendar of the holidays package
        return _from_rules(copy.deepcopy(given))
    return _from_dates(given)

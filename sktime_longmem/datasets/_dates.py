"""Dates and times as people write them in text."""

import calendar
import re

import numpy as np
import pandas as pd

from sktime_longmem._series import infer_timeline
from sktime_longmem.datasets._numbers import is_number, tidy
from sktime_longmem.datasets._zones import ABBREVIATION, in_abbreviated_zone

_MONTHS = {
    name.lower(): f"{i:02d}" for i, name in enumerate(calendar.month_abbr) if name
}
_CLOCK = r"(?:[ T,]+(?P<clock>\d.*))?"
_NAME = r"(?P<month>[A-Za-z]{3,9})\.?"
_YEAR = r"(?P<year>\d{4}|\d{2})"
_TRIPLE = rf"(?P<day>\d\d?)[./-] ?(?P<month>\d\d?)[./-] ?{_YEAR}{_CLOCK}"
# Spellings that a general parser would misread, or read one at a time.
_FORMS = [
    rf"(?P<year>\d{{4}})[./](?P<month>\d\d?)[./](?P<day>\d\d?){_CLOCK}",
    r"(?P<year>\d{4})[-/M ](?P<month>\d\d?)",
    r"(?P<month>\d\d?)[-/.](?P<year>\d{4})",
    rf"{_NAME}[-/ ']+{_YEAR}",
    rf"(?P<day>\d\d?)\.?[-/ ]?{_NAME}[-/ ]?{_YEAR}{_CLOCK}",
]
_QUARTERS = [
    r"(?P<year>\d{4})[- ]?Q(?P<q>[1-4])",
    r"Q(?P<q>[1-4])[-/ ]?(?P<year>\d{4})",
]
_DATE_LIKE = re.compile(
    r"\d[-/.:] ?\d|\d.*[A-Za-z]{3}|[A-Za-z]{3}.*\d|\d[- ]?[QMW]\d|Q\d.*\d{4}"
)
# The two ends of an interval both have a time of day, or neither has.
_INTERVALS = [
    r"^(\d{4}-\d\d-\d\d[^/]*)/\d{4}-\d\d-\d\d[^/]*?( \(?[A-Z]{3,5}\)?)?$",
    r"^(.*\d:\d\d\S*(?: [AP]M)?(?: \(?[A-Z]{3,5}\)?)?) (?:-|to) .*\d:\d\d\S*(?: [AP]M)?"
    r"( \(?[A-Z]{3,5}\)?)?$",
    r"^([^:]*\d{4}[^:]*?) (?:-|to) [^:]*\d{4}[^:]*()$",
]
_WORDS = {*_MONTHS, *(day.lower() for day in calendar.day_abbr), "utc", "gmt"}


def _start_of_interval(cell: str) -> str:
    """Return the start of a span of time, with its zone; any other cell as it is."""
    for pattern in _INTERVALS:
        if found := re.match(pattern, cell):
            has_zone = ABBREVIATION.search(found[1])
            return found[1] if has_zone else found[1] + (found[2] or "")
    return cell


def is_date(cell: str) -> bool:
    """Return whether a cell looks like a date or a time of day."""
    cell = ABBREVIATION.sub("", _start_of_interval(tidy(cell)))
    words = (word[:3].lower() for word in re.findall("[A-Za-z]{3,}", cell))
    return (
        bool(_DATE_LIKE.search(cell))
        and not is_number(cell)
        and all(w in _WORDS for w in words)
    )


def _full_years(years: pd.Series) -> pd.Series:
    """Give two-digit years the centuries that keep them continuous, and not future."""
    if (years.str.len() == 4).all():
        return years
    values = np.unwrap(years.astype(int).to_numpy() % 100, period=100).astype(int)
    values += (pd.Timestamp.now().year + 10 - values.max()) // 100 * 100
    return pd.Series(values, years.index).astype(str)


def _convert(cells: pd.Series) -> pd.Series:
    """Parse year-first or spelled-out dates; NaT where that fails."""
    offset = cells.str.extract(r":\d\d(?:\.\d+)? ?(Z|UTC|[+-]\d\d:?(?:\d\d)?)$")[0]
    if offset.notna().all() and offset.nunique() > 1:
        # Daily data keeps its wall-clock time across a change of offset.
        local = _convert(
            cells.str.replace(r" ?(Z|UTC|[+-]\d\d:?(\d\d)?)$", "", regex=True)
        )
        if local.dt.time.nunique() == 1:
            return local
    utc = offset.nunique(dropna=False) > 1
    times = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=utc)
    if times.isna().any():
        times = pd.to_datetime(cells, format="mixed", errors="coerce", utc=utc)
    return times


def _assemble(parts: pd.DataFrame) -> pd.Series:
    month = parts["month"].map(lambda m: _MONTHS.get(m[:3].lower(), m.zfill(2)))
    day = parts["day"].str.zfill(2) if "day" in parts else "01"
    dates = _full_years(parts["year"]) + "-" + month + "-" + day
    # Only the strict parser refuses a 13th month; the general one would swap it.
    valid = pd.to_datetime(dates, format="%Y-%m-%d", errors="coerce").notna()
    if "clock" in parts:
        dates = (dates + " " + parts["clock"].fillna("")).str.strip()
    return _convert(dates.where(valid, ""))


def _absent_rows(times: pd.Series) -> float:
    """Return how many rows a regular grid through these times would lack."""
    index = pd.DatetimeIndex(times)
    try:
        positions = infer_timeline(index.unique().sort_values(), snap=False)[1]
    except ValueError:
        return np.inf
    return float(positions[-1] + 1 - len(positions))


def _day_and_month(
    parts: pd.DataFrame, cells: pd.Series, dayfirst: bool | None
) -> pd.Series:
    swapped = parts.rename(columns={"day": "month", "month": "day"})
    if dayfirst is not None:
        return _assemble(parts if dayfirst else swapped)
    a, b = _assemble(parts), _assemble(swapped)
    if a.isna().any() or b.isna().any() or a.equals(b):
        return min(a, b, key=lambda times: times.isna().sum())
    lacks = _absent_rows(a), _absent_rows(b)
    if min(lacks) < 0.2 * len(a) and max(lacks) > len(a):
        return a if lacks[0] < lacks[1] else b
    line = (a != b).idxmax()
    raise ValueError(
        f"Line {line}: {cells[line]!r} could be day-month or month-day. Say which with "
        "--dayfirst or --monthfirst (dayfirst= in Python)."
    )


def _matching(cells: pd.Series, pattern: str) -> pd.DataFrame | None:
    if not re.fullmatch(pattern, cells.iloc[0]):
        return None
    parts = cells.str.extract(f"^{pattern}$")
    wrong = parts["year"].isna()
    if wrong.any():
        raise ValueError(
            f"Line {wrong.idxmax()}: the time {cells[wrong.idxmax()][:40]!r} is not "
            f"written like the first, {cells.iloc[0]!r}. Write all times the same way."
        )
    return parts


def _read_dates(cells: pd.Series, dayfirst: bool | None) -> pd.Index:
    for pattern in _QUARTERS:
        if (parts := _matching(cells, pattern)) is not None:
            return pd.PeriodIndex(parts["year"] + "Q" + parts["q"], freq="Q")
    if (parts := _matching(cells, _TRIPLE)) is not None:
        times = _day_and_month(parts, cells, dayfirst)
    else:
        parts = next(
            (p for form in _FORMS if (p := _matching(cells, form)) is not None), None
        )
        times = _convert(cells) if parts is None else _assemble(parts)
    if times.isna().any():
        line = times.isna().idxmax()
        raise ValueError(
            f"Line {line}: {cells[line][:40]!r} is not a date that can be read. Write "
            "it as YYYY-MM-DD, or choose another column with --time-column "
            "(time_column= in Python)."
        )
    index = pd.DatetimeIndex(times)
    return index.to_period("M") if parts is not None and "day" not in parts else index


def dates_from_text(column: pd.Series, dayfirst: bool | None) -> pd.Index:
    """Convert a column of text, indexed by line number, to times."""
    # A long table repeats its times. Each is read once, under its first line.
    cells = column.drop_duplicates().map(tidy).astype(object)
    if _start_of_interval(cells.iloc[0]) != cells.iloc[0]:
        cells = cells.map(_start_of_interval)
    if ABBREVIATION.search(cells.iloc[0]):
        zones = cells.str.extract(ABBREVIATION)["zone"]
        wall = cells.str.replace(ABBREVIATION, r"\g<rest>", regex=True)
        times = in_abbreviated_zone(_read_dates(wall, dayfirst), zones)
    else:
        times = _read_dates(cells, dayfirst)
    return times[pd.factorize(column)[0]]

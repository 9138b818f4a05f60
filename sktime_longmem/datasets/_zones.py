"""Time zones that a file names by their abbreviations, such as CET and CEST."""

import datetime
import re

import numpy as np
import pandas as pd

from sktime_longmem._common import Array

#: A zone for each clock, with the hours by which its abbreviations are ahead of UTC.
_ZONES: dict[str, dict[str, float]] = {
    "UTC": {"UTC": 0, "GMT": 0},
    "Europe/London": {"GMT": 0, "BST": 1},
    "Europe/Dublin": {"GMT": 0, "IST": 1},
    "Europe/Lisbon": {"WET": 0, "WEST": 1},
    "Europe/Berlin": {"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2},
    "Europe/Helsinki": {"EET": 2, "EEST": 3},
    "Europe/Moscow": {"MSK": 3},
    "Asia/Jerusalem": {"IST": 2, "IDT": 3},
    "Asia/Hong_Kong": {"HKT": 8},
    "Asia/Seoul": {"KST": 9},
    "Asia/Tokyo": {"JST": 9},
    "Africa/Johannesburg": {"SAST": 2},
    "Australia/Perth": {"AWST": 8},
    "Australia/Adelaide": {"ACST": 9.5, "ACDT": 10.5},
    "Australia/Sydney": {"AEST": 10, "AEDT": 11},
    "Pacific/Auckland": {"NZST": 12, "NZDT": 13},
    "Pacific/Honolulu": {"HST": -10},
    "America/Anchorage": {"AKST": -9, "AKDT": -8},
    "America/Los_Angeles": {"PST": -8, "PDT": -7},
    "America/Denver": {"MST": -7, "MDT": -6},
    "America/Chicago": {"CST": -6, "CDT": -5},
    "America/New_York": {"EST": -5, "EDT": -4},
    "America/Halifax": {"AST": -4, "ADT": -3},
}
# Each of these stands for clocks far apart, unless its summer time comes with it.
_AMBIGUOUS = [{"CST"}, {"IST"}, {"AST"}]
#: An abbreviation after a time of day, in brackets or not.
ABBREVIATION = re.compile(
    r"(?<=:\d\d)(?P<rest>(?:\.\d+)?(?: ?[AP]M)?)"
    r" \(?(?P<zone>[A-Z]{3,5})\)?(?= \d{4}$|$)"
)


def _zone_of(abbreviations: set[str]) -> str | None:
    if abbreviations in _AMBIGUOUS:
        return None
    return next((z for z, hours in _ZONES.items() if abbreviations <= set(hours)), None)


def in_abbreviated_zone(wall: pd.DatetimeIndex, names: pd.Series) -> pd.DatetimeIndex:
    """Return wall-clock times in the zone of their abbreviations, if it is known."""
    zone = _zone_of(set(names))
    if zone is None:
        return wall
    hours = names.map(_ZONES[zone]).to_numpy(float)
    instants = (wall - pd.to_timedelta(hours, "h").as_unit("s")).tz_localize("UTC")
    local = instants.tz_convert(zone)
    if local.tz_localize(None).equals(wall):
        return local
    if np.ptp(hours):
        return instants
    # A logger may keep its winter time all year.
    return instants.tz_convert(datetime.timezone(datetime.timedelta(hours=hours[0])))


def on_named_clock(times: pd.Index, name: str, series: Array) -> pd.Index:
    """Put times that cross a clock change into the zone that their header names.

    A header such as "MTU (CET/CEST)" does. The hour that is skipped becomes NaT.
    """
    pair = re.search(r"\b([A-Z]{3,4})/([A-Z]{3,4})\b", name)
    zone = pair and _zone_of(set(pair.groups()))
    if not zone or not isinstance(times, pd.DatetimeIndex) or times.tz is not None:
        return times
    is_repeat = pd.MultiIndex.from_arrays([series, times]).duplicated(
        "first" if times[0] <= times[-1] else "last"
    )
    local = times.tz_localize(zone, ambiguous=~is_repeat, nonexistent="NaT")
    offsets = (times - local.tz_convert(None)).dropna()
    return local if offsets.nunique() > 1 and times.hour.nunique() > 1 else times

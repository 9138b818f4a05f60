"""Numbers as people write them."""

import re
from typing import Literal

import numpy as np
import pandas as pd

MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "n.a",
    "nan",
    "-nan",
    "null",
    "none",
    "nil",
    "missing",
    "<na>",
    "nat",
    "#n/a",
    "#na",
    "#nv",
    "#value!",
    "#div/0!",
    "#num!",
    "\\n",
    "nd",
    "n.d.",
    "-",
    "--",
    "---",
    ".",
    "..",
    "...",
    "?",
    "*",
    ":",
}
# Why a gauge has no reading. A winter of these must not make a column text.
_GAUGE_WORDS = {"ice", "eqp", "ssn", "bkw", "mnt", "fld"}
_SYMBOLS = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2014": "-", "\u2019": "'"}
    | dict.fromkeys("\u00a0\u202f\u2009", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~"))}
_ORNAMENTS = r"""^="|"$|^'|'$|\s*[$\u20ac\u00a3\u00a5%]\s*"""
DecimalMark = Literal[".", ","]


def _pattern(point: DecimalMark, group: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} '_]\d{{2,3}})*[{group} '_]\d{{3}}"
    return (
        rf"[+-]?(?:(?:{grouped}|\d+)(?:[{point}]\d*)?|[{point}]\d+)(?:[eEdD][+-]?\d+)?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_EITHER = re.compile("|".join(_PATTERNS.values()) + r"|[+-]?(?i:inf(?:inity)?)")
#: What agencies write after a value that is provisional, estimated or revised.
MARK = re.compile(
    r"(?i)(?<=\d)(?:\s*(?:[*#\u2020\u2021]+|[(\[][a-z]{1,2}[)\]]"
    r"|\(?(?:provisional|preliminary|estimated|revised)\)?)|\s+[per])+$"
)
_ACCOUNTING = r"^\((.*)\)$|^(\d.*)-$"


def tidy(cell: str) -> str:
    """Return a cell with plain spaces and signs, and no padding."""
    return cell.translate(_SYMBOLS).strip()


def _bare(cell: str) -> str:
    """Return a number without its currency sign, marks, quotes or brackets."""
    plain = re.sub(_ORNAMENTS, "", MARK.sub("", tidy(cell)).translate(_FULL_WIDTH))
    return re.sub(_ACCOUNTING, r"-\1\2", plain)


def is_missing(cell: str) -> bool:
    """Return whether a cell spells a missing value."""
    word = tidy(cell).lower()
    return word in MISSING or word in _GAUGE_WORDS or not word.strip("*")


def is_number(cell: str) -> bool:
    """Return whether a cell is a number under some convention."""
    return bool(_EITHER.fullmatch(_bare(cell)))


def _convention(cells: pd.Series, delimiter: str) -> str:
    """Return the decimal mark, or raise if the cells do not settle it."""
    marked = cells[cells.str.contains("[.,]")]
    fits = {mark: marked.str.fullmatch(pattern) for mark, pattern in _PATTERNS.items()}
    if marked.empty or not all(f.all() for f in fits.values()):
        return "," if fits[","].sum() > fits["."].sum() else "."
    # Every mark is followed by just three digits, as in 1.234.
    mark = "." if "." in marked.iloc[0] else ","
    whole = pd.to_numeric(cells[~cells.str.contains("[.,]")], errors="coerce").abs()
    if len(whole) and whole.median() >= 100:
        return "," if mark == "." else "."  # 984 beside 1,157
    # A point is decimal if every cell has one, and a comma in a CSV file is not.
    settled = whole.empty if mark == "." else delimiter == ","
    if settled and delimiter != ";":
        return "."
    raise ValueError(
        f"Line {marked.index[0]}: {marked.iloc[0]!r} could have a decimal mark or a "
        "thousands separator. Say which is the decimal mark with --decimal . or "
        "--decimal , (decimal= in Python)."
    )


def to_numbers(
    column: pd.Series, delimiter: str, decimal: DecimalMark | None
) -> pd.Series:
    """Convert a column of text, indexed by line number, to floats."""
    if pd.api.types.is_numeric_dtype(column):
        return column.astype(float)
    # Each spelling is handled once, under the number of its first line.
    distinct = column.drop_duplicates()
    present = ~distinct.map(is_missing).to_numpy(bool)
    cells = distinct[present].map(_bare).astype(object)
    mark = decimal or _convention(cells, delimiter)
    valid = cells.str.fullmatch(_PATTERNS[mark]).astype(bool)
    if not valid.all():
        line = valid.idxmin()
        cell = distinct[present].iloc[valid.argmin()]
        raise ValueError(
            f"Line {line}: {cell[:40]!r} is not a finite number with the "
            f"decimal mark {mark!r}. Correct it, or name it with --missing (missing= "
            "in Python)."
        )
    groups = dict.fromkeys(" '_" + ("," if mark == "." else "."), "")
    plain = cells.str.translate(str.maketrans(groups | {mark: ".", "d": "e", "D": "e"}))
    lookup = dict(zip(distinct[present], map(float, plain), strict=True))
    return column.map(lambda cell: lookup.get(cell, np.nan)).astype(float)

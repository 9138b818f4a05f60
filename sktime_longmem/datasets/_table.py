"""Find the table in a text: its delimiter, header and rows."""

import csv
import io
import re
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_longmem.datasets._dates import is_date
from sktime_longmem.datasets._numbers import MISSING, is_missing, is_number, tidy

_SAMPLE = 400  # lines from which the layout is judged
_LARGE = 2 * 10**7  # characters from which pandas may convert plain numbers itself
_NONE = "\x1f"  # the delimiter of a single column
_COMMENT = r"(?im)^[ \t]*(?:#(?!n/?a\b|nv\b|value!|div/0!|num!)|//|%).*$"


class Table(NamedTuple):
    """Cells, indexed by line number, and what is known of the columns."""

    cells: pd.DataFrame
    names: list[str]
    kinds: list[str]
    delimiter: str


def _kind(cell: str) -> str:
    if is_missing(cell):
        return "missing"
    return "number" if is_number(cell) else "date" if is_date(cell) else "text"


def _split(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    return next(
        csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), []
    )


def _is_counter(cells: list[str]) -> bool:
    steps = np.diff(
        [int(c) if re.fullmatch(r" *-?\d{1,18} *", c) else np.nan for c in cells]
    )
    return (
        bool(np.mean(steps > 0) > 0.9 or np.mean(steps < 0) > 0.9)
        if len(steps)
        else False
    )


def _delimiter(lines: list[str], decimal: str | None) -> str:
    body = [
        line for line in lines[len(lines) // 2 :] if re.search(r"\d", line)
    ] or lines
    for delimiter in "\t", ";", "|", ",", " ":
        rows = [_split(line, delimiter) for line in body]
        # A mark that only ends each line parts nothing, but must still be removed.
        if np.mean([len(row) > 1 for row in rows]) < 0.6:
            continue
        if delimiter in ", " and all(
            is_number(line) or is_missing(line) for line in body[:-3] or body
        ):
            # 11,57 is one number or two: one unless the first counts, or has a name.
            titles = [
                line for line in lines if _kind(_split(line, delimiter)[0]) == "text"
            ]
            named = (
                bool(titles)
                and len(_split(titles[-1], delimiter)) > 1
                and delimiter == ","
            )
            lone = (
                bool(titles)
                or delimiter == " "
                or decimal == ","
                or len({*map(len, rows)}) > 1
            )
            if lone and not named and not _is_counter([row[0] for row in rows]):
                return _NONE
        if delimiter == "," and any(_kind(c) == "text" and " " in c for c in rows[0]):
            if all(_kind(c) != "text" for c in _split(body[0], " ")):
                continue  # decimal commas in columns parted by spaces
        return delimiter
    return _NONE


def _column_kinds(rows: list[list[str]], width: int) -> list[str]:
    counts = [
        Counter(_kind(row[j]) for row in rows if j < len(row)) for j in range(width)
    ]
    return [
        max(
            ["missing", "number", "date", "text"],
            key=lambda k: c[k] if k != "missing" else 0.5,
        )
        for c in counts
    ]


def _fits(row: list[str], kinds: list[str]) -> bool:
    """Return whether a row looks like data rather than a title or a header."""
    pairs = [
        (_kind(cell), kind)
        for cell, kind in zip(row, kinds, strict=False)
        if kind in ("number", "date")
    ]
    if len(kinds) > 1 and not any(found == kind for found, kind in pairs):
        return False
    return all(found in (kind, "missing") for found, kind in pairs)


def _header(preamble: list[list[str]], kinds: list[str], delimiter: str) -> list[str]:
    """Return the names from the fullest of the last lines; a line of units comes after."""
    width = len(kinds)
    filled = sum(kind != "missing" for kind in kinds)
    for row in sorted(preamble[-2:], key=lambda r: -min(sum(map(bool, r)), filled))[
        :: 1 if filled > 1 else -1
    ]:
        names = ["".join(filter(str.isprintable, tidy(cell))) for cell in row]
        while names and not names[-1]:
            names.pop()
        if width == 1 or (
            len(names) <= width and sum(map(bool, names)) >= max(filled - 1, 1)
        ):
            # R leaves out the name of its row labels; a date and its time share one.
            short = len(row) == width - 1 and (delimiter == " " or width > 2)
            if len(row) >= filled or short:
                return ([""] * short + names + [""] * width)[:width]
    return [""] * width


def find_table(text: str, decimal: str | None) -> Table:
    """Parse a text, leaving out titles, comments, empty rows and footnotes."""
    text = re.sub(_COMMENT, "", re.sub(r'(?i)\A"?sep=."?(?=\n)', "", text))
    numbered = [
        (i, s)
        for i, s in enumerate(text.split("\n", _SAMPLE)[:_SAMPLE], 1)
        if s.strip(" \t;,|")
    ]
    if not any(re.search(r"\d", line) for _, line in numbered):
        raise ValueError(
            "The file holds no numbers. It needs one value a row, with or without a time."
        )
    delimiter = _delimiter([line for _, line in numbered], decimal)
    rows = [_split(line, delimiter) for _, line in numbered]
    body = rows[len(rows) // 2 :]
    width = Counter(map(len, body)).most_common(1)[0][0]
    kinds = _column_kinds([row for row in rows[1:] or rows if len(row) == width], width)
    fits = [_fits(row, kinds) for row in rows]
    if not any(fits) or "number" not in kinds:
        raise ValueError(
            "No column of numbers was found. The file needs one value a row."
        )
    # A header of two or more names ends the preamble, even if that had numbers in it.
    headers = [
        i
        for i, row in enumerate(rows[: len(rows) // 2][:30])
        if len(row) >= width > 1
        and sum(_kind(c) == "text" for c in row)
        == sum(k != "missing" for k in kinds)
        > 1
        and sum(fits[:i]) < 3
    ]
    first = fits.index(True, headers[0] if headers and any(fits[headers[0] :]) else 0)
    # A faulty first row is data with an error in it, not one more title.
    while (
        first
        and width > 1
        and len(rows[first - 1]) == width
        and _kind(rows[first - 1][0]) == kinds[0] != "text"
    ):
        first -= 1
    names = _header(rows[:first], kinds, delimiter)

    start = numbered[first][0]
    plain = len(text) > _LARGE and delimiter != ";" and decimal != ","
    try:
        with warnings.catch_warnings(action="ignore"):
            cells = pd.read_csv(
                io.BytesIO(text.split("\n", start - 1)[-1].encode()),
                sep=r"\s+" if delimiter == " " else delimiter,
                header=None,
                names=range(width + 3),  # spare columns catch rows that run over
                index_col=False,
                dtype=None if plain else str,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            )
    except pd.errors.ParserError as error:
        raise ValueError(
            f"The rows from line {start} on do not form a table ({str(error).strip()}). "
            "Check its quotes and delimiters."
        ) from None
    cells.index += start
    return Table(
        _data_rows(cells, kinds, text if width == 1 else ""), names, kinds, delimiter
    )


def _data_rows(cells: pd.DataFrame, kinds: list[str], lone_text: str) -> pd.DataFrame:
    width = len(kinds)
    empty = (cells == "").all(axis=1)
    if lone_text and empty.any():  # a lone "" is how writers spell a missing value
        lines = lone_text.split("\n")
        empty[[i for i in cells.index[empty] if lines[i - 1].strip() == '""']] = False
    skipped, cells = cells.index[empty], cells[~empty]
    end = len(cells)
    while end > max(len(cells) - 10, 1):
        row = [str(cell) for cell in cells.iloc[end - 1, :width]]
        lead = next(cell for cell in [*row, "-"] if cell)
        if (
            _fits(row, kinds)
            or _kind(lead) != "text"
            or (width == 1 and re.match(r"[-+.]?\d", lead))
        ):
            break
        end -= 1
    if end < len(cells):
        warnings.warn(
            f"The text from line {cells.index[end]} on was taken for a footnote.",
            stacklevel=2,
        )
    cells = cells.iloc[:end]
    if lone_text and (skipped < cells.index[-1]).any():
        warnings.warn(
            f"Empty rows were skipped, the first at line {skipped[0]}. Write NA where one is a missing value.",
            stacklevel=2,
        )
    over = ~cells.iloc[:, width:].isin(list(MISSING)).all(axis=1)
    if over.any():
        raise ValueError(
            f"Line {over.idxmax()} has more fields than the {width} of the other rows. Correct or quote it."
        )
    return cells.iloc[:, :width]

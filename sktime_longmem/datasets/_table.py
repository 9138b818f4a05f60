"""Find the table in a text: its delimiter, header and rows."""

import csv
import io
import itertools
import re
import warnings
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_longmem.datasets._dates import is_date
from sktime_longmem.datasets._numbers import (
    MISSING,
    DecimalMark,
    is_missing,
    is_number,
    tidy,
)

_SAMPLE = 400  # lines from which the layout is judged
_MIN_SIZE_FOR_PANDAS = 2 * 10**7  # characters from which it converts numbers itself
_MIN_ROWS = 8  # rows of numbers that make a table, not a part of its preamble
_MAX_FOOTNOTE_LINES = 10
_BREAK = r"\n(?:[ \t;,|]*\n)+|\n(?=[^\d\n]*[A-Za-z][^\d\n]*(?:\n|\Z))"
_NO_DELIMITER = "\x1f"  # the delimiter of a single column
_COMMENT = r"(?im)^[ \t]*(?:#(?!n/?a\b|nv\b|value!|div/0!|num!)|//|%).*$"
_COMMENTED_SERIES = r"\n[#%][^\s,;]*+[,;\t]\d{4}-\d\d"
_QUOTED = r'(?<![^\n,;\t| ])"(?:[^"]++|"")*+"(?![^\n,;\t| ])'
_OPEN_QUOTE = r'(?m)^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"[^"\n]*+$'
_MOVED_BREAK = "\x1e"


class Table(NamedTuple):
    """Cells, indexed by line number, and what is known of the columns.

    A padded table has been unfolded from rows, whose empty ends are no data.
    """

    cells: pd.DataFrame
    names: list[str]
    kinds: list[str]
    delimiter: str
    is_padded: bool = False


@lru_cache(maxsize=2**14)
def _kind(cell: str) -> str:
    if is_missing(cell):
        return "missing"
    if is_number(cell):
        return "number"
    return "date" if is_date(cell) else "text"


def split_line(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line."""
    line = line.strip() if delimiter == " " else line
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # a field is too long for it
        return [line[: csv.field_size_limit()]]


def single_lines(text: str) -> str:
    """Blank out comments, and join the lines of each quoted field.

    The line ends move behind the record, so that later lines keep their numbers.
    """
    if '"' not in text or not re.search(_OPEN_QUOTE, text):
        return re.sub(_COMMENT, "", text)

    def joined(found: re.Match[str]) -> str:
        field = found["field"] or ""
        if "\n" in field and field[-2] in ",;\t":
            line = text.count("\n", 0, found.start()) + 1
            raise ValueError(
                f"Line {line}: a quote is not closed. Close it, or remove it."
            )
        return field.replace("\n", _MOVED_BREAK)

    def moved(line: re.Match[str]) -> str:
        return line[0].replace(_MOVED_BREAK, " ") + "\n" * line[0].count(_MOVED_BREAK)

    marked = re.sub(f"{_COMMENT}|(?P<field>{_QUOTED})", joined, text)
    return re.sub(rf"(?m)^[^\n{_MOVED_BREAK}]*+{_MOVED_BREAK}.*", moved, marked)


def _is_counter(cells: list[str]) -> bool:
    steps = np.diff(
        [int(c) if re.fullmatch(r" *-?\d{1,18} *", c) else np.nan for c in cells]
    )
    if not len(steps):
        return False
    return bool(np.mean(steps > 0) > 0.9 or np.mean(steps < 0) > 0.9)


def _is_one_number(lines: list[str], body: list[str], mark: str, decimal: bool) -> bool:
    """Return whether a line like 11,57 or 1 157 is one number rather than two."""
    if not all(is_number(line) or is_missing(line) for line in body[:-3] or body):
        return False
    rows = [split_line(line, mark) for line in body]
    titles = [
        line
        for line in lines[: max(len(lines) // 2, 1)]
        if _kind(split_line(line, mark)[0]) == "text"
    ]
    if mark == "," and titles and len(split_line(titles[-1], mark)) > 1:
        return False  # each part has a name
    if mark == "," and decimal:
        return True
    ragged = len({*map(len, rows)}) > 1
    return (bool(titles) or mark == " " or ragged) and not _is_counter(
        [row[0] for row in rows]
    )


def _is_spaced(line: str) -> bool:
    """Return whether a line has columns parted by spaces, and so decimal commas."""
    cells = split_line(line, " ")
    return (
        len(split_line(line.partition(",")[0], " ")) > 1
        and all(_kind(cell) != "text" for cell in cells)
        and _kind(cells[-1]) != "date"
        and not re.search(r", |:\d\d [+-]\d\d[03]0,", line)
    )


def _delimiter(lines: list[str], decimal: DecimalMark | None) -> str:
    body = [
        line for line in lines[len(lines) // 2 :] if re.search(r"\d", line)
    ] or lines
    for mark in "\t", ";", "|", ",", " ":
        # A mark that only ends each line parts nothing, but must still be removed.
        if np.mean([len(split_line(line, mark)) > 1 for line in body]) < 0.6:
            continue
        if mark in ", " and _is_one_number(lines, body, mark, decimal == ","):
            return _NO_DELIMITER
        if mark != "," or not all(map(_is_spaced, body[:-3] or body)):
            return mark
    return _NO_DELIMITER


def _column_kinds(rows: list[list[str]], width: int) -> list[str]:
    """Return each column's commonest kind of cell; "missing" if it has no other."""
    kinds = []
    for j in range(width):
        counts = Counter(_kind(row[j]) for row in rows if j < len(row))
        commonest = max(["number", "date", "text"], key=counts.__getitem__)
        kinds.append(commonest if counts[commonest] else "missing")
    if "date" in kinds:  # the labels before a date may be numbers and words in turn
        time = kinds.index("date")
        dated = [row for row in rows if _kind(row[time]) == "date"]
        for j in range(time):
            if sum(_kind(row[j]) == "text" for row in dated) > 2:
                kinds[j] = "text"
    return kinds


def kind_of_column(cells: pd.Series) -> str:
    """Return the commonest kind of the first different cells."""
    return _column_kinds([[str(cell)] for cell in cells.unique()[:_SAMPLE]], 1)[0]


def with_late_columns(table: Table) -> Table:
    """Judge the columns that are empty in the first lines by their later cells."""
    kinds = [
        kind_of_column(table.cells[j]) if kind == "missing" else kind
        for j, kind in enumerate(table.kinds)
    ]
    return table._replace(kinds=kinds)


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


def _names(row: list[str], kinds: list[str], delimiter: str) -> list[str] | None:
    """Return a line as a name for each column, if it can be a header."""
    width = len(kinds)
    filled = sum(kind != "missing" for kind in kinds)
    names = ["".join(filter(str.isprintable, tidy(cell))) for cell in row]
    while names and not names[-1]:
        names.pop()
    if len(names) == width + 1 > 2 and kinds[0] == "date" and delimiter != " ":
        is_title = not re.match(r"(?i)(mtu|time|date)\b(?! series)", names[0])
        if not is_title and not re.match(r"(?i)time\b", names[1]):
            names.pop()  # ENTSO-E ends its header with the name of the area
    if width > 1 and (len(names) > width or sum(map(bool, names)) < max(filled - 1, 1)):
        return None
    # R leaves out the name of its row labels; a date and its time share one.
    if len(row) == width - 1 and (delimiter == " " or width > 2):
        names.insert(0, "")
    elif len(row) < filled:
        return None
    return (names + [""] * width)[:width]


def _header(preamble: list[list[str]], kinds: list[str], delimiter: str) -> list[str]:
    """Return the most telling of the last lines; others may be units or formats."""
    filled = sum(kind != "missing" for kind in kinds)
    lines = preamble[:-3:-1] if filled == 1 else preamble[-2:] + preamble[-3:-2]
    rows = [names for row in lines if (names := _names(row, kinds, delimiter))]
    if not rows or filled == 1:
        return rows[0] if rows else [""] * len(kinds)
    best = max(rows, key=lambda names: min(len(set(names) - {""}), filled))
    if len(set(best[1:])) < len(best) - 1:  # one name for several, as Close for tickers
        pairs = (
            [best[0], *map(" ".join, zip(*(r[1:] for r in pair), strict=True))]
            for pair in itertools.permutations(rows[::-1], 2)
        )
        best = next((names for names in pairs if len(set(names)) == len(names)), best)
    last = preamble[-1]
    if len(last) == len(kinds) > 2 and last[0] and not any(last[1:]):
        best[0] = last[0]  # pandas names the index in a row of its own
    return best


def _first_of_column(cells: list[str]) -> int:
    """Return where a lone column's data starts, which has no other cell to vouch."""
    first = [_kind(cell) for cell in cells].index("number")
    while first and is_missing(cells[first - 1]):
        first -= 1
    if first and re.search(r"\d[.,]\d|^\W*\d", cells[first - 1]):
        warnings.warn(
            f"{cells[first - 1][:40]!r} was taken for a title, not a value.",
            stacklevel=3,
        )
    return first


def _without_span(text: str) -> str:
    """Drop a first line that gives the first and last year of the rows below it."""
    found = re.match(r"\s*(\d{4})[ \t,;-]+(\d{4})[ \t,;]*(?=\n\s*(.*))", text)
    if not found or not found[1] <= found[2] < "2300":
        return text
    cells = re.split(r"[\s,;]+", found[3].strip())
    is_span = cells[0].startswith(found[1]) or len(cells) != 2
    return "\n" * found[0].count("\n") + text[found.end() :] if is_span else text


def _first_lines(text: str) -> list[tuple[int, str]]:
    """Return the numbered lines that show the layout: none of a second table."""
    lines = enumerate(text.split("\n", 10 * _SAMPLE)[: 10 * _SAMPLE], 1)
    numbered = [(i, s) for i, s in lines if s.strip(" \t;,|")][:_SAMPLE]
    run = 0
    for count, (_, line) in enumerate(numbered):
        if re.match(r'[\s"]*-?\d', line):
            run += 1
        elif (
            run > max(count - run, _MIN_ROWS)
            and re.search("[A-Za-z]{2}", line)
            and not is_missing(line)
        ):
            return numbered[:count]
    return numbered


def _end_of_table(body: str, kinds: list[str], delimiter: str, start: int) -> int:
    """Return where a footnote or a second table begins, and warn of it."""
    key = kinds.index("date" if "date" in kinds else "number")

    def is_text(line: str) -> bool:
        cells = split_line(line, delimiter)
        lead = next((cell for cell in [*cells[key:], *cells] if cell), "")
        return _kind(lead) == "text" and not re.match(r"[-+.]?\d+[^\d\s-]*$", lead)

    tail = len(body.rstrip().rsplit("\n", _MAX_FOOTNOTE_LINES)[0])
    last = {tail + found.end() for found in re.finditer("\n", body[tail:])}
    # Only after an empty line, or at one without digits, can more rows follow.
    breaks = {f.end() for f in re.finditer(_BREAK, body)} if len(kinds) > 1 else set()
    for at in sorted(last | breaks):
        line, *later = body[at : at + 4000].split("\n")
        if not is_text(line):
            continue
        rows = [s for s in later if s.strip(" \t;,|") and not is_text(s)]
        if len(rows) > 1 and at in breaks:
            reason = (
                "was left out, as it seems to be a second table. Save it on its own"
            )
        elif not rows or at in breaks:
            reason = "was taken for a footnote"
        else:
            continue
        number = start + body.count("\n", 0, at)
        warnings.warn(f"The text from line {number} on {reason}.", stacklevel=4)
        return at
    return len(body)


def find_table(text: str, decimal: DecimalMark | None) -> Table:
    """Parse a text, leaving out titles, comments, empty rows and what follows."""
    if len(re.findall(_COMMENTED_SERIES, text)) >= _MIN_ROWS:
        warnings.warn(
            "Rows that start with # or % were left out as comments. If those are the "
            "labels of series, put them in quotes.",
            stacklevel=5,
        )
    text = single_lines(re.sub(r'(?i)\A"?sep=."?(?=\n)', "", text))
    numbered = _first_lines(text := _without_span(text))
    if not any(re.search(r"\d", line) for _, line in numbered):
        raise ValueError(
            "The file holds no numbers. It needs one value a row, with or without a "
            "time."
        )
    delimiter = _delimiter([line for _, line in numbered], decimal)
    rows = [split_line(line, delimiter) for _, line in numbered]
    body = [row for row in rows[len(rows) // 2 :] if "number" in map(_kind, row)]
    width = Counter(map(len, body or rows)).most_common(1)[0][0]
    kinds = _column_kinds([row for row in rows[1:] or rows if len(row) == width], width)
    first = _first_data_row(rows, kinds)
    names = _header(rows[:first], kinds, delimiter)

    start = numbered[first][0]
    rest = text.split("\n", start - 1)[-1]
    if width > 1:
        for _, line in numbered[:first][-3:]:  # a header may come again
            rest = rest.replace(f"\n{line}\n", "\n\n")
    rest = rest[: _end_of_table(rest, kinds, delimiter, start)]
    if delimiter == " " and kinds[-1] == "number":  # a remark, such as Provisional
        rest = re.sub(
            rf"(?m)^([ \t]*+(?:\S++[ \t]++){{{width}}})[^\d\n]+$", r"\1", rest
        )
    plain = len(text) > _MIN_SIZE_FOR_PANDAS and delimiter != ";" and decimal != ","
    cells = _parse(rest, delimiter, width, start, plain=plain)
    lone_text = text if width == 1 else ""
    return Table(_data_rows(cells, kinds, lone_text), names, kinds, delimiter)


def _first_data_row(rows: list[list[str]], kinds: list[str]) -> int:
    """Return the number of the row that ends the titles and the header."""
    width = len(kinds)
    fits = [_fits(row, kinds) for row in rows]
    if not any(fits) or "number" not in kinds:
        raise ValueError(
            "No column of numbers was found. The file needs one value a row."
        )
    if width == 1:
        return _first_of_column([row[0] for row in rows])
    filled = [j for j, kind in enumerate(kinds) if kind != "missing"]

    def is_header(i: int) -> bool:
        n_names = sum(_kind(cell) == "text" for cell in rows[i])
        return (
            len(rows[i]) >= width and n_names == len(filled) > 1 and sum(fits[:i]) < 3
        )

    # A header of two or more names ends the preamble, even one with numbers in it.
    header = next(filter(is_header, range(min(len(rows) // 2, 30))), 0)
    first = fits.index(True, header if any(fits[header:]) else 0)

    def starts_like_data(row: list[str]) -> bool:
        lead = next(j for j in filled if kinds[j] != "text")
        return len(row) == width and _kind(row[lead]) == kinds[lead]

    # A faulty first row is data with an error in it, not one more title.
    while first and starts_like_data(rows[first - 1]):
        first -= 1
    if rows[first] == ["", *map(str, range(width - 1))]:
        first += 1  # pandas numbers the columns that have no name
    return first


def _parse(
    body: str, delimiter: str, width: int, start: int, *, plain: bool
) -> pd.DataFrame:
    """Return the cells by line number; with ``plain``, pandas converts the numbers."""
    try:
        cells = pd.read_csv(
            io.BytesIO(body.encode()),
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
            f"The rows from line {start} on do not form a table "
            f"({str(error).strip()}). Check its quotes and delimiters."
        ) from None
    cells.index += start
    return cells


def _data_rows(cells: pd.DataFrame, kinds: list[str], lone_text: str) -> pd.DataFrame:
    width = len(kinds)
    empty = (cells == "").all(axis=1)
    if lone_text and empty.any():  # a lone "" is how writers spell a missing value
        lines = lone_text.split("\n")
        empty[[i for i in cells.index[empty] if lines[i - 1].strip() == '""']] = False
    skipped, cells = cells.index[empty], cells[~empty]

    if lone_text and (skipped < cells.index[-1]).any():
        warnings.warn(
            f"Empty rows were skipped, the first at line {skipped[0]}. Write NA where "
            "one is a missing value.",
            stacklevel=2,
        )
    over = ~cells.iloc[:, width:].isin(list(MISSING)).all(axis=1)
    if over.any():
        raise ValueError(
            f"Line {over.idxmax()} has more fields than the {width} of the other rows. "
            "Correct or quote it."
        )
    return cells.iloc[:, :width]

"""From the bytes of a file to delimited text, or to a table with types."""

import codecs
import csv
import datetime
import io
import os
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

import pandas as pd

MAX_BYTES = 4 * 2**30
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


#: A path, or an open file.
Source = str | os.PathLike[str] | IO[bytes] | IO[str]


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"The data is over the limit of {MAX_BYTES // 2**30} GiB. Keep only the "
            "columns needed."
        )


def _content(source: Source) -> bytes | str:
    if isinstance(source, str | os.PathLike):
        _check_size(Path(source).stat().st_size)
        with open(source, "rb") as file:
            return _content(file)
    chunks: list[Any] = []  # all bytes or all text
    size = 0
    while chunk := source.read(2**24):
        chunks.append(chunk)
        _check_size(size := size + len(chunk))
    return chunks[0][:0].join(chunks) if chunks else ""


def _guess_encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        # Digits tell little, so the commonest code page wins if it is plausible.
        words = b" ".join(
            line for line in data[: 2**20].splitlines() if not line.isascii()
        )
        if from_bytes(words, cp_isolation=["cp1252"]).best():
            return "cp1252"
        best = from_bytes(words).best()
        return best.encoding if best and "utf" not in best.encoding else "latin-1"
    return "utf-8"


def _read_optional(read: Callable[..., Any], data: bytes, package: str) -> Any:
    """Read a binary format through pandas, with an engine that may be absent."""
    try:
        return read(io.BytesIO(data))
    except ImportError:
        raise ImportError(
            f"This file needs {package}: pip install {package}."
        ) from None
    except Exception as error:  # each engine has errors of its own
        raise ValueError(
            "The file is damaged, or is no workbook or Parquet table. Save it as CSV."
        ) from error


def _sheet_as_text(data: bytes, sheet: str | None, engine: str) -> str:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()))
    settings = {"header": None, "dtype": object, "engine": engine, "na_filter": False}
    sheets = _read_optional(
        partial(pd.read_excel, sheet_name=None, **settings), data, engine
    )
    filled = [name for name, table in sheets.items() if len(table) > 2]
    if (sheet is None and len(filled) > 1) or (
        sheet is not None and sheet not in sheets
    ):
        raise ValueError(
            f"The workbook has the sheets {list(sheets)}. Choose one with --sheet "
            "(sheet= in Python)."
        )
    table = sheets[sheet or (filled or list(sheets))[0]]

    def spell(cell: object) -> str:
        if isinstance(cell, float):  # in a form that no thousands separator has
            return "NA" if pd.isna(cell) else f"{cell:.17e}"
        if isinstance(cell, datetime.datetime):  # a workbook stores it as a float
            return str(pd.Timestamp(cell).round("10ms"))
        return " ".join(str(cell).split())

    out = io.StringIO()
    csv.writer(out, delimiter="\t", lineterminator="\n").writerows(
        table.map(spell).to_numpy()
    )
    return out.getvalue()


def read_content(
    source: Source, encoding: str | None, sheet: str | None
) -> str | pd.DataFrame:
    """Return text with plain line ends, a sheet as TSV, or Parquet as it is."""
    data = _content(source)
    if isinstance(data, bytes):
        if data.startswith(b"PK\x03\x04"):
            return _sheet_as_text(data, sheet, "openpyxl")
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            return _sheet_as_text(data, sheet, "xlrd")
        if data.startswith(b"PAR1"):
            return _read_optional(pd.read_parquet, data, "pyarrow")
        try:
            data = data.decode(
                encoding or _guess_encoding(data), "strict" if encoding else "replace"
            )
        except (LookupError, UnicodeError) as error:
            raise ValueError(
                f"The file cannot be read as {encoding!r}. Try another --encoding."
            ) from error
    if "\0" in data[:10_000].rstrip("\0"):
        raise ValueError("The file is not text. Save it as CSV or xlsx.")
    return (
        data.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\0\x1a")
    )

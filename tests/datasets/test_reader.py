import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sktime_longmem.datasets import _table, _text, read_series

VALUES = np.array([1250.29, -47.5, 1456.0, 0.125, 985.73, 1344.64] * 5)
DATES = pd.date_range("2021-01-05", periods=30)


def text(row="{date:%Y-%m-%d},{v}", head="date,Débit\n", foot="", dates=DATES, order=1):
    lines = [
        row.format(
            date=d,
            v=v,
            year=1950 + i,
            comma=f"{v}".replace(".", ","),
            german=f"{v:,}".translate(str.maketrans(",.", ".,")),
        )
        for i, (d, v) in enumerate(zip(dates, VALUES, strict=True))
    ]
    return head + "\n".join(lines[::order]) + "\n" + foot


def read(content, **options):
    return read_series(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


DATED = {
    **{
        e: text().encode(e)
        for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "crlf": text().replace("\n", "\r\n"),
    "tabs": text().replace(",", "\t"),
    "spaces": text(" {date:%Y-%m-%d}    {v}", "date   Débit\n"),
    "spaces and clock": text("{date:%Y-%m-%d %H:%M} {v}", "date time Débit\n"),
    "spaces and decimal commas": text("{date:%Y-%m-%d} {comma}", "date Débit\n"),
    "padded commas": text("{date:%Y-%m-%d} , {v}"),
    "clock and commas": text("{date:%Y-%m-%d %H:%M},{v}"),
    "german": text("{date:%d.%m.%Y};{german}", "sep=;\ndate;Débit\n"),
    "thousands": text('{date:%m/%d/%Y},"{v:,}"'),
    "two-digit years": text("{date:%d-%b-%y},{v}"),
    "spelled out": text('"{date:%B %d, %Y}",{v}'),
    "compact": text("{date:%Y%m%d},{v}"),
    "parts": text("{date.year},{date.month},{date.day},{v}", "year,month,day,Débit\n"),
    "preamble": text(
        head="Gauge 12, 2021\n# note\n\nStation,1234\ndate,Débit\n,m3/s\n"
    ),
    "empty rows": text("{date:%Y-%m-%d},{v},\n,,", "date,Débit,\n"),
    "newest first": text(order=-1),
    "row labels": text('"{year}",{date:%Y-%m-%d},{v},ok', '"",date,Débit,flag\n'),
}


@pytest.mark.parametrize("name", DATED)
def test_dated_files(name):
    y = read(DATED[name])
    assert_array_equal(y, VALUES)
    assert y.index.equals(DATES)
    assert y.name == "Débit"


@pytest.mark.parametrize(
    "content",
    [
        text("{v}", ""),
        text("{v}", "My data\n\nvalue\n"),
        text("{comma}", "value\n"),
        text("{german}", "value\n"),
        text("{v:,}", "value\n"),
        text("{v};", "value;\n"),
        text("${v}", "# value\n"),
        text("{year},{v}", ""),
        text("{year},{v}", ",0\n"),
        text("{year} {v}", "", order=-1),
    ],
)
def test_undated_files_and_bare_years(content):
    y = read(content)
    assert_array_equal(y, VALUES)
    assert list(y.index - y.index[0]) == list(range(30))


@pytest.mark.parametrize(
    "form", ["%Y-%m", "%b-%y", "%m/%Y", "%Y%m", "%d/%m/%Y", "%m/%d/%Y"]
)
def test_months(form):
    months = pd.date_range("1998-03-01", periods=30, freq="MS")
    y = read(text(f"{{date:{form}}},{{v}}", dates=months))
    assert list(y.index.strftime("%Y-%m")) == list(months.strftime("%Y-%m"))


def test_clock_change_and_quarters():
    hours = pd.date_range("2021-03-27 12:00", periods=30, freq="h", tz="Europe/Paris")
    assert list(read(text("{date},{v}", dates=hours)).index) == list(hours)
    assert str(read("t,v\n2020-Q4,1\n2021-Q1,2\n2021-Q2,4\n").index[1]) == "2021Q1"


def test_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as writer:
        pd.Series(VALUES, DATES, name="v").rename_axis("when").to_excel(
            writer, sheet_name="A", startrow=2, startcol=1
        )
    y = read_series(tmp_path / "a.xlsx")
    assert_array_equal(y, VALUES)
    assert y.index.equals(DATES)
    with pytest.raises(ValueError, match=r"\['A'\].*--sheet"):
        read_series(tmp_path / "a.xlsx", sheet="B")


def test_missing_values_and_footnotes():
    with pytest.warns(UserWarning, match="line 9 .*footnote"):
        y = read(
            "year,v\n1,NA\n2,1\n3,\n4,#N/A\n5,2\n6,-999\n7,3\nTotal,6\nSource: us\n",
            missing=["-999"],
        )
    assert_array_equal(y, [np.nan, 1, np.nan, np.nan, 2, np.nan, 3])
    with pytest.warns(UserWarning, match="--missing=-999"):
        assert_array_equal(read("1\n-999\n2\n3\n"), [1, np.nan, 2, 3])
    with pytest.warns(UserWarning, match="taken for a title"):
        read("v\nabout 1.5\n2\n3\n")


@pytest.mark.parametrize(
    ("content", "message", "option", "expected"),
    [
        (
            "d,v\n01/02/2024,1\n02/02/2024,2\n03/02/2024,3\n",
            "--dayfirst",
            {"dayfirst": True},
            [1, 2, 3],
        ),
        (
            "a,b\n5,1\n2,7\n4,3\n",
            r"1 \('a'\), 2 \('b'\).*--column",
            {"column": "B"},
            [1, 7, 3],
        ),
        (
            "year,v\n1,1\n2,2\n2,4\n3,5\n",
            "Line 4.*--duplicates",
            {"duplicates": "mean"},
            [1, 3, 5],
        ),
        (
            "t;v\n1;1.234\n2;2.345\n3;1.111\n",
            "--decimal",
            {"decimal": ","},
            [1234, 2345, 1111],
        ),
        ("1,5\n3,25\n2,75\n", "--decimal ,", {"decimal": ","}, [1.5, 3.25, 2.75]),
        (
            "v\n1\n2\noops\n4\n5\n",
            "Line 4: 'oops'.*--missing",
            {"missing": ["oops"]},
            [1, 2, np.nan, 4, 5],
        ),
    ],
)
def test_ambiguity_names_the_flag_that_settles_it(content, message, option, expected):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert_array_equal(read(content, **option), expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no numbers"),
        (bytes(range(256)), "not text"),
        (b"PK\x03\x04broken", "damaged"),
        (text().replace("2021-01-20", "2021-13-45"), "Line 17.*not a date"),
        (text().replace("2021-01-20,", "2021-01-20,1,"), "Line 17 has more fields"),
        ("year,v\n1950,\n1951,\n1952,\n", "beside its times"),
    ],
)
def test_bad_files(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_large_files_take_the_fast_path_up_to_the_limit(monkeypatch):
    monkeypatch.setattr(_table, "_MIN_SIZE_FOR_PANDAS", 0)
    assert_array_equal(read(text("{year},{v}")), VALUES)
    assert_array_equal(read(DATED["thousands"]), VALUES)
    monkeypatch.setattr(_text, "MAX_BYTES", 100)
    with pytest.raises(ValueError, match="over the limit"):
        read(text())

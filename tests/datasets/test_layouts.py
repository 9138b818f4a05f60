"""Small files of our own, in the layouts that agencies publish."""

import io
import json
import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sktime_longmem import ARFIMA
from sktime_longmem.datasets import read_series
from sktime_longmem.estimation import FitWarning

VALUES = np.random.default_rng(0).integers(100, 900, 360) / 10
NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"


def read(text, **options):
    return read_series(io.StringIO(text), **options)


def rows(form, index, head=""):
    def year(t):
        return t.year + (t.dayofyear - 0.5) / (365 + t.is_leap_year)

    lines = [
        form.format(t=t, v=v, year=year(t), s=int(t.timestamp()), week=t.isocalendar())
        for t, v in zip(index, VALUES, strict=True)
    ]
    return head + "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("form", "head", "freq"),
    [
        ("{t.year} {t.month:3} {v:.5E}", "", "MS"),
        ("{t.year} {t.quarter} {v}", "", "QS"),
        ("{t.year};{t:%m};{t:%d};{v}", "", "D"),
        ("{t.year} {t.month} {t.day} {t.hour} {v}", "", "h"),
        ("{t.year} {t.dayofyear:3} {v}", "Year #day Vol\n", "D"),
        ("{week.year},{week.week},{v}", "", "W-MON"),
        ("{year:.3f} {v}", "", "D"),
        ("{s},{v}", "", "h"),
        ("{v},{s}000", "price,ts\n", "min"),
        ("{t:%Y%m%d%H},{v}", "time,v\n", "h"),
        ("{t.year} {t.month} {v}", "2003 2033\n", "MS"),
        ("{t:%Y-%m-%d};--:--; {v}", "# DATA\nYYYY-MM-DD;hh:mm; Value\n", "D"),
        (
            "X\t0312\t{t:%Y-%m-%d}\t{v}\tA",
            "ag\tsite_no\tdt\tq\tcd\n5s\t15s\t20d\t14n\t1s\n",
            "D",
        ),
    ],
)
def test_times_in_numbers(form, head, freq):
    index = pd.date_range("2003-10-01", periods=360, freq=freq)
    y = read(rows(form, index, head))
    assert_array_equal(y, VALUES)
    assert list(y.index.strftime("%Y-%m-%d %H")[1:]) == list(
        (
            index.to_period(y.index.freq) if y.index.dtype.kind == "O" else index
        ).strftime("%Y-%m-%d %H")[1:]
    )


def wide(first, head="", foot="", more="", again=""):
    table = np.append(VALUES[:-2], [-99.99, -99.99]).reshape(-1, 12)
    lines = [
        f"{first + i} {' '.join(map(str, row))}{more}\n" + again * (i % 10 == 9)
        for i, row in enumerate(table)
    ]
    return head + "".join(lines) + foot


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("first", "text"),
    [
        (1950, wide(1950)),
        (1950, wide(1950, " 1950 1979\n", "  -99.99\n Index made by us in 2020\n")),
        (1950, wide(1950, f"Year {NAMES}\n").replace(" ", ",").replace(",-99.99", "")),
        (
            1659,
            wide(1659, f"MEANS (1659-1688)\n\n  {NAMES.upper()} YEAR\n", more=" 9.1"),
        ),
        (
            1880,
            wide(
                1880,
                f"An index\n\nYear {NAMES} J-D\n",
                "\nDivide by 100.\nExample -- 40\n",
                " ***",
                f"\nYear {NAMES} J-D\n",
            ).replace("-99.99", "****"),
        ),
    ],
)
def test_one_row_a_year(first, text):
    y = read(text)
    assert_array_equal(y, VALUES[:-2])
    assert y.index.equals(pd.period_range(f"{first}-01", periods=358, freq="M"))


def test_one_month_can_still_be_picked():
    y = read(wide(1950, f"Year {NAMES}\n"), column="Feb")
    assert y.to_dict() == dict(zip(range(1950, 1980), VALUES[1::12], strict=True))


DAYS = pd.date_range("2020-01-01", periods=360)


def test_headers_of_several_rows():
    head = "Price,Close,Open\nTicker,AB,{}\nDate,,\n"
    y = read(rows("{t:%Y-%m-%d},{v},1{v}", DAYS, head.format("AB")), column="Close")
    assert_array_equal(y, VALUES)
    assert y.index.name == "Date"
    head = "Price,Close,Close,Open,Open\nTicker,AB,CD,AB,CD\nDate,,,,\n"
    y = read(rows("{t:%Y-%m-%d},1{v},{v},2{v},3{v}", DAYS, head), column="Close CD")
    assert_array_equal(y, VALUES)


@pytest.mark.parametrize("count", [24, 360])
def test_a_second_table_is_left_out(count):
    months = pd.date_range("1990", periods=360, freq="MS")
    first = "".join(rows("{t:%Y%m},{v}", months, ",a\n").splitlines(True)[: count + 1])
    second = "".join(f"{year},1,2,3,4,5\n" for year in range(1900, 2000))
    with pytest.warns(UserWarning, match="left out.*second table"):
        assert_array_equal(read(f"{first}\n Annual\n,a\n{second}"), VALUES[:count])


def test_codes_and_words():
    def text(cell):
        return "".join(
            f"{t:%Y-%m-%d},{cell if t.day == 5 else v}\n"
            for t, v in zip(DAYS, VALUES, strict=True)
        )

    expected = np.where(DAYS.day == 5, np.nan, VALUES)
    for cell, message in [
        ("-999.000", "12 values of -999.*--keep-codes"),
        ("Ice", "12 of 'Ice'"),
    ]:
        with pytest.warns(UserWarning, match=message):
            assert_array_equal(read(text(cell)), expected)
    with warnings.catch_warnings(action="error"):
        assert_array_equal(read(text("-999.000"), missing=["-999"]), expected)
        kept = read(text("-999.000"), keep_codes=True)
    with pytest.warns(UserWarning, match="12 values are -1"):
        ones = read(text("-1"))
    for y in kept, ones:
        with pytest.warns(FitWarning, match=rf"12 values of {y.min():g}.*y\.replace"):
            ARFIMA().fit(y)


def test_parquet_and_xls(tmp_path, monkeypatch):
    import xlwt

    y = pd.Series(VALUES, DAYS, name="v")
    y.to_frame().to_parquet(tmp_path / "a.parquet")
    sheet = (book := xlwt.Workbook()).add_sheet("A")
    for row, (time, value) in enumerate(y.items()):
        sheet.write(row, 0, time, xlwt.easyxf(num_format_str="YYYY-MM-DD"))
        sheet.write(row, 1, value)
    book.save(tmp_path / "a.xls")
    for name in "a.parquet", "a.xls":
        assert read_series(tmp_path / name).to_dict() == y.to_dict()
    monkeypatch.setitem(sys.modules, "xlrd", None)
    with pytest.raises(ImportError, match="pip install xlrd"):
        read_series(tmp_path / "a.xls")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_published_files():
    if not (folder := os.environ.get("SKTIME_LONGMEM_FILES")):
        pytest.skip("set SKTIME_LONGMEM_FILES to the folder of published files")
    for name, right in json.loads(Path(folder, "expected.json").read_text()).items():
        y = read_series(Path(folder, name), **right["options"])
        assert y.count() == right["observed"], name
        assert y.mean() == pytest.approx(right["mean"], rel=1e-5), name
        first = str(y.first_valid_index())
        assert (
            right["first"].replace("T", " ").startswith(first[: len(right["first"])])
        ), name
        following = str(ARFIMA().fit(y).predict(1).index[0])
        assert following.startswith(right["next"] or ""), name

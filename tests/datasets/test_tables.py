"""Wide tables, long tables, and files with a row for each series."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sktime_longmem.datasets import read_series, read_table

DAYS = pd.date_range("2024-01-20", periods=30, name="ds")
VALUES = np.random.default_rng(0).uniform(1, 2000, (30, 3)).round(2)
WIDE = pd.DataFrame(VALUES, DAYS, pd.Index(["Aare", "NA", "Rhône"], name="unique_id"))
LONG = WIDE.unstack().to_frame("y")


def table_of(text, *columns, **options):
    return read_table(io.StringIO(text), *columns, **options)


def series_of(text, *columns, **options):
    return read_series(io.StringIO(text), *columns, **options)


def saved(table, kind):
    file = io.BytesIO()
    if kind == "xlsx":
        table.to_excel(file, merge_cells=False)
    elif kind == "parquet":
        table.to_parquet(file)
    else:
        table.to_csv(file)
    return io.BytesIO(file.getvalue())


def assert_same(found, expected):
    assert list(found.index) == list(expected.index)
    assert list(found.columns) == list(expected.columns)
    assert_allclose(found, expected)


@given(
    st.sampled_from([WIDE, LONG]),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("|", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%d %b %Y", "%Y%m%d"]),
    st.sampled_from(["", "Daily flow, 2024\n\n"]),
    st.booleans(),
)
def test_a_table_reads_the_same_however_it_is_saved(
    table, marks, encoding, dates, title, shuffled
):
    rows = table.sample(frac=1, random_state=0) if shuffled else table
    text = rows.to_csv(sep=marks[0], decimal=marks[1], date_format=dates)
    assert_same(read_table(io.BytesIO((title + text).encode(encoding))), table)


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_every_format_gives_tables_and_single_series(kind):
    assert_same(read_table(saved(WIDE, kind)), WIDE)
    assert_same(read_table(saved(LONG, kind)), LONG)
    assert_allclose(read_series(saved(LONG, kind), "Rhône"), WIDE["Rhône"])
    with pytest.raises(ValueError, match="3 series, labelled by 'unique_id'"):
        read_series(saved(LONG, kind))


def test_labels_may_be_numbers_and_may_come_in_levels():
    index = pd.MultiIndex.from_product(
        [[1, 2], [10, 11, 12], DAYS], names=["shop", "item", "date"]
    )
    counts = np.random.default_rng(0).poisson(3, (180, 2))
    table = pd.DataFrame(counts, index, ["sold", "stock"])
    assert_same(table_of(table.to_csv()), table)
    one = series_of(table.to_csv(), "stock", label=[2, 11])
    assert_array_equal(one, table.loc[(2, 11), "stock"])
    with pytest.raises(ValueError, match="labelled by 'item'"):
        series_of(table.to_csv(), "stock", label=2)


@pytest.mark.parametrize("labels", [["A7", "8", "9"], ["7", "8", "A9"]])
def test_labels_may_be_numbers_and_words_in_turn(labels):
    table = WIDE.set_axis(labels, axis=1).unstack().to_frame("y")
    assert_same(table_of(table.to_csv()), table.sort_index())


def test_series_that_share_no_time_are_still_apart():
    table = LONG.iloc[[*range(10), *range(40, 50)]]
    assert_same(table_of(table.to_csv()), table)


def test_duplicates_are_not_taken_for_series():
    rows = pd.concat([WIDE["Aare"], WIDE["Aare"][:1]]).to_frame()
    rows["quality"] = ["good"] * 30 + ["revised"]
    with pytest.raises(ValueError, match="is a duplicate"):
        table_of(rows.to_csv())
    doubled = pd.concat([LONG, LONG[:1]]).to_csv()
    with pytest.raises(ValueError, match="of 'Aare' is a duplicate"):
        table_of(doubled)
    assert_same(table_of(doubled, duplicates="mean"), LONG)
    assert_allclose(series_of(LONG.to_csv(), duplicates="sum"), WIDE.sum(axis=1))


def test_a_late_start_flags_and_codes_are_read_column_by_column():
    table = pd.DataFrame(
        {"small": 1.5, "large": 20_000.5, "late": 2.5, "open": True},
        pd.date_range("2020", periods=600, name="date"),
    )
    table.iloc[:500, 2] = np.nan
    table.iloc[7, :2] = 9999
    with pytest.warns(UserWarning, match="1 value of 9999"):
        found = table_of(table.to_csv())
    table.iloc[7, 0] = np.nan
    assert_same(found, table.astype(float))


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize("spell", [int, "{0} [YR{0}]".format])
def test_a_row_for_each_country(kind, spell):
    names = [("Korea, Rep.", "KOR"), ("Nowhere", "NOW"), ("Peru", "PER")]
    table = pd.DataFrame(
        VALUES.T.copy(),
        pd.MultiIndex.from_tuples(names, names=["Country Name", "Country Code"]),
        list(map(spell, range(1990, 2020))),
    )
    table.iloc[1] = table.iloc[2, :4] = np.nan
    peru = read_series(saved(table, kind), "PER")
    assert list(peru.index) == list(range(1994, 2020))
    assert_allclose(peru, VALUES[4:, 2])
    panel = read_table(saved(table, kind))
    assert panel.groupby(level=0).size().to_dict() == {"Korea, Rep.": 30, "Peru": 26}


def test_a_column_for_each_date_but_not_for_each_numbered_station():
    assert_allclose(table_of(WIDE.T.to_csv()), LONG)
    stations = pd.DataFrame(np.tile(VALUES, 2), DAYS, list(map(str, range(2001, 2007))))
    assert_same(table_of(stations.to_csv()), stations)


def test_tsf():
    text = (
        "# Simulated\n@relation R\n@attribute series_name string\n"
        "@attribute start_timestamp date\n@frequency monthly\n@data\n"
        "T1:2001-03-01 00-00-00:1,2,?,4\nT2:1999-12-01 00-00-00:5.5,6,7\n"
    )
    assert series_of(text, "T2").to_dict() == dict(
        zip(pd.period_range("1999-12", "2000-02", freq="M"), [5.5, 6, 7], strict=True)
    )
    assert_array_equal(table_of(text).loc["T1", "value"], [1, 2, np.nan, 4])
    often = series_of(text.replace("monthly", "10_minutes"), "T1")
    assert often.index[-1] == pd.Timestamp("2001-03-01 00:30")


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2023-03-11", periods=60, freq="h", tz="America/New_York"),
        pd.period_range("2000-01", periods=60, freq="Q-MAR"),
        pd.RangeIndex(60),
    ],
)
def test_parquet_keeps_its_types(index):
    y = pd.Series(np.linspace(0, 1, 60) ** 2, index)
    found = read_series(saved(y.to_frame(), "parquet"))
    assert found.index.equals(index)
    assert found.index.dtype == index.dtype
    assert_array_equal(found, y)


@pytest.mark.parametrize("start", ["2023-01-10", "2023-03-25", "2023-10-28"])
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M %Z", "%a %b %d %H:%M:%S %Z %Y"])
def test_zone_abbreviations(start, form):
    times = pd.date_range(start, periods=60, freq="h", tz="Europe/Berlin")
    found = series_of(pd.Series(np.arange(60) ** 2, times).to_csv(date_format=form))
    assert list(found.index) == list(times)
    assert list(found.index.hour) == list(times.hour)


@pytest.mark.parametrize(
    "form", ["{:%d.%m.%Y %H:%M} - {:%d.%m.%Y %H:%M}", "{:%FT%H:%M}/{:%FT%H:%M}"]
)
def test_intervals_across_a_clock_change(form):
    times = pd.date_range("2023-10-28", periods=60, freq="h", tz="Europe/Berlin")
    rows = [
        f'"{form.format(t, t + pd.Timedelta(hours=1))}","{i}.50","EUR"'
        for i, t in enumerate(times)
    ]
    found = series_of("\n".join(['"MTU (CET/CEST)","Price","Currency","BZN"', *rows]))
    assert (list(found.index), found.name) == (list(times), "Price")
    assert_array_equal(found, np.arange(60) + 0.5)


@pytest.mark.parametrize("mark", ["*", "#", " (p)", " Provisional"])
@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_marks_after_numbers(mark, kind):
    cells = WIDE["Aare"].astype(object)
    cells.iloc[-2:] = [f"{value}{mark}" for value in cells.iloc[-2:]]
    with pytest.warns(UserWarning, match="Marks after 2 values"):
        assert_allclose(read_series(saved(cells.to_frame(), kind)), WIDE["Aare"])


def test_a_quoted_line_break_keeps_the_numbers_of_later_lines():
    table = WIDE[["Aare"]].assign(note="ok")
    table.iloc[3, 1] = 'gauge moved\n# see "log"'
    assert_allclose(series_of(table.to_csv()), WIDE["Aare"])
    with pytest.raises(ValueError, match="Line 32"):
        series_of(table.to_csv().replace(str(VALUES[-1, 0]), "1.2.3"))

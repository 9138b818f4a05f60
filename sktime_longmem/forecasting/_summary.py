"""The table that describes a fitted model."""

import math
import textwrap
from collections.abc import Hashable
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from sktime_longmem._common import listed
from sktime_longmem._pickling import Portable

_WIDTH = 78
_MAX_ROWS, _MAX_COLUMNS = 30, 8  # of a panel's table that are printed
_MEMBERS = "The forecast combines these, with weights by the steps ahead:"


def _number(value: float) -> str:
    return "nan" if math.isnan(value) else f"{value:.5g}"


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Portable):
    """Prints as text, and shows as a table in a notebook.

    Attributes
    ----------
    title : str
        The model.
    facts : dict of str
        The sample, the method and the criteria.
    table : pandas.DataFrame
        One row for each parameter.
    warnings, notes : list of str
        The warnings about the fit, and notes that only explain it.
    leaderboard : pandas.DataFrame or None
        The best rivals, if the model was chosen by a search.
    blocks : dict or None
        The rows of each part of the model, by its title, if they are shown apart.
    findings : list of str or None
        What a search has found, in plain words.
    members : pandas.DataFrame or None
        The weights of what forecasts, by the steps ahead.
    legend : str or None
        What their names mean. A summary that has one opens with the members.
    heading : str or None
        That of the ranking, which then follows.
    """

    title: str
    facts: dict[str, str]
    table: pd.DataFrame
    warnings: list[str]
    notes: list[str]
    leaderboard: pd.DataFrame | None = None
    blocks: dict[str, list[str]] | None = None
    findings: list[str] | None = None
    members: pd.DataFrame | None = None
    legend: str | None = None
    heading: str | None = None

    @property
    def _is_compact(self) -> bool:
        """Whether the table has so many columns that they must be narrow."""
        return "z" in self.table or "share" in self.table

    def _cells(self) -> pd.DataFrame:
        """Return the table as text, with a row for each block's title."""
        cells = self.table.map(_number)
        for column, digits in ("z", 2), ("p", 3), ("share", 3):
            if column in cells:
                cells[column] = self.table[column].map(f"{{:.{digits}f}}".format)
        if self._is_compact:  # a value that was not estimated has no more to show
            cells.iloc[:, 1:] = cells.iloc[:, 1:].replace("nan", "")
        order = [
            row
            for title, rows in (self.blocks or {}).items()
            for row in (f"[{title}]", *rows)
        ]
        return cells.reindex(order or cells.index, fill_value="")

    def _table_as_text(self) -> str:
        cells = self._cells()
        widths: dict[str, int] | int = 13
        if self._is_compact:
            narrow = {"z": 7, "p": 6, "share": 7}
            widths = {column: narrow.get(column, 11) for column in cells}
        titles = [label for label in cells.index if label not in self.table.index]
        rows = cells.drop(titles).to_string(col_space=widths).split("\n")
        for title in titles:
            rows.insert(cells.index.get_loc(title) + 1, title[1:-1])
        return "\n".join(row.rstrip() for row in rows)

    def _remarks(self) -> list[str]:
        return [f"Warning: {w}" for w in self.warnings] + [
            f"Note: {n}" for n in self.notes
        ]

    def _model_as_text(self) -> list[str]:
        if not self.facts and self.table.empty:
            return []
        half = _WIDTH // 2 - 2
        facts = [f"{k}  {v.rjust(half - len(k) - 2)}" for k, v in self.facts.items()]
        count = (len(facts) + 1) // 2
        pairs = ["    ".join(facts[i::count]) for i in range(count)]
        lines = [*pairs, "-" * _WIDTH, self._table_as_text(), "=" * _WIDTH]
        if self.heading:
            lines = ["", textwrap.fill(self.heading, _WIDTH), "=" * _WIDTH, *lines]
        if self.leaderboard is not None:
            is_labelled = self.leaderboard.index.inferred_type == "string"
            board = self.leaderboard.to_string(index=is_labelled, col_space=5)
            lines += [board, "=" * _WIDTH]
        return lines

    def _members_as_text(self) -> list[str]:
        if self.members is None:
            return []
        legend = [textwrap.fill(self.legend, _WIDTH)] if self.legend else []
        return [_MEMBERS, self.members.to_string(col_space=5), *legend, "=" * _WIDTH]

    def _in_order(self, model: list[str], members: list[str]) -> list[str]:
        return model + members if self.legend is None else members + model

    def as_text(self) -> str:
        """Return the summary as plain text."""
        lines = [textwrap.fill(self.title, _WIDTH), "=" * _WIDTH]
        if self.findings:
            lines += [textwrap.fill(" ".join(self.findings), _WIDTH), "-" * _WIDTH]
        lines += self._in_order(self._model_as_text(), self._members_as_text())
        lines += [
            textwrap.fill(r, _WIDTH, subsequent_indent="  ") for r in self._remarks()
        ]
        return "\n".join(lines)

    def _model_as_html(self) -> list[str]:
        if not self.facts and self.table.empty:
            return []
        titles = {f"[{title}]": title for title in self.blocks or {}}
        parts = [
            f"<h5>{escape(self.heading)}</h5>" if self.heading else "",
            pd.Series(self.facts).to_frame().to_html(header=False),
            self._cells().rename(index=titles).to_html(),
        ]
        if self.leaderboard is not None:
            is_labelled = self.leaderboard.index.inferred_type == "string"
            parts.append(self.leaderboard.to_html(index=is_labelled))
        return parts

    def _members_as_html(self) -> list[str]:
        if self.members is None:
            return []
        legend = f"<p>{escape(self.legend)}</p>" if self.legend else ""
        return [f"<p>{_MEMBERS}</p>", self.members.to_html(), legend]

    def as_html(self) -> str:
        """Return the summary as an HTML fragment."""
        parts = [
            f"<h4>{escape(self.title)}</h4>",
            f"<p>{escape(' '.join(self.findings))}</p>" if self.findings else "",
            *self._in_order(self._model_as_html(), self._members_as_html()),
            *(f"<p>{escape(remark)}</p>" for remark in self._remarks()),
        ]
        return f"<div>{''.join(parts)}</div>"

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()


class PanelSummary(Portable):
    """The estimates and warnings of many series. Index it by label for one summary.

    Attributes
    ----------
    table : pandas.DataFrame
        The estimates, with a row for each series.
    warnings : list of str
        Each warning, with the series that it is about.
    """

    def __init__(
        self,
        name: str,
        summaries: list[Summary],
        labels: pd.Index,
        table: pd.DataFrame | None = None,
    ) -> None:
        self.title = f"{name} of {len(labels):,} series"
        self._summaries = dict(zip(labels, summaries, strict=True))
        if table is None:
            nothing = pd.Series(dtype=float)
            rows = [nothing if s.table.empty else s.table.iloc[:, 0] for s in summaries]
            table = pd.DataFrame(rows).set_axis(labels)
        self.table = table
        concerned: dict[str, list[Hashable]] = {}
        # Series without a model come first, so that their lines are never cut.
        by_need = sorted(
            self._summaries.items(),
            key=lambda each: bool(each[1].facts or each[1].findings),
        )
        for label, summary in by_need:
            for warning in summary.warnings:
                concerned.setdefault(warning, []).append(label)
        self.warnings = [f"{w} (Series {listed(s)}.)" for w, s in concerned.items()]

    def __getitem__(self, label: Hashable) -> Summary:
        return self._summaries[label]

    def _remarks(self) -> list[str]:
        remarks = [f"Warning: {warning}" for warning in self.warnings[:_MAX_ROWS]]
        return [
            *remarks,
            "Note: summary[label] describes one series in full. The attributes table "
            "and warnings hold all that is cut short here.",
        ]

    def _style(self) -> dict[str, Any]:
        limits = {"max_rows": _MAX_ROWS, "max_cols": _MAX_COLUMNS}
        return limits | {"float_format": _number, "na_rep": ""}

    def as_text(self) -> str:
        """Return the summary as plain text."""
        rule = "=" * _WIDTH
        remarks = [
            textwrap.fill(r, _WIDTH, subsequent_indent="  ") for r in self._remarks()
        ]
        table = self.table.to_string(**self._style())
        return "\n".join([self.title, rule, table, rule, *remarks])

    def as_html(self) -> str:
        """Return the summary as an HTML fragment."""
        remarks = "".join(f"<p>{escape(r)}</p>" for r in self._remarks())
        table = self.table.to_html(**self._style())
        return f"<div><h4>{escape(self.title)}</h4>{table}{remarks}</div>"

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()

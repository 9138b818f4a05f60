"""Results that print as a few titled tables."""

import textwrap
from dataclasses import dataclass
from html import escape
from typing import ClassVar

import pandas as pd

from sktime_longmem._pickling import Portable


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Report(Portable):
    """Prints as text, and shows as tables in a notebook."""

    notes: list[str]

    #: The attributes that are shown, and their titles.
    _titles: ClassVar[dict[str, str]]

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {title: getattr(self, name) for name, title in self._titles.items()}
        return {title: table for title, table in tables.items() if table is not None}

    @staticmethod
    def _number(value: float) -> str:
        return f"{value:.1f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"

    def as_text(self) -> str:
        """Return the report as plain text."""
        parts = []
        for title, frame in self._tables().items():
            body = "none"
            if len(frame):
                body = frame.to_string(float_format=self._number, na_rep="-")
            parts.append(f"{title}\n{'-' * len(title)}\n{body}")
        notes = [
            textwrap.fill(f"Note: {n}", 78, subsequent_indent="  ") for n in self.notes
        ]
        if notes:
            parts.append("\n".join(notes))
        return "\n\n".join(parts)

    def as_html(self) -> str:
        """Return the report as an HTML fragment."""
        parts = [
            f"<h4>{escape(title)}</h4>"
            + frame.to_html(float_format=self._number, na_rep="-")
            for title, frame in self._tables().items()
        ]
        parts += [f"<p>Note: {escape(note)}</p>" for note in self.notes]
        return f"<div>{''.join(parts)}</div>"

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()

"""The command's input, and its output files, which are replaced whole or not at all."""

import io
import os
import select
import shutil
import sys
from pathlib import Path
from typing import IO, TYPE_CHECKING

if TYPE_CHECKING:  # pandas would slow --help down
    import pandas as pd


def input_source(file: str | None) -> str | IO[bytes] | None:
    """Return a path or a stream to read; None if there is no input."""
    if file is not None:
        return sys.stdin.buffer if file == "-" else file
    try:
        # Piped data counts without a dash, but an idle pipe must not block us.
        waiting = not sys.stdin.isatty() and select.select([sys.stdin], [], [], 0.5)[0]
        return sys.stdin.buffer if waiting and sys.stdin.buffer.peek(1) else None  # type: ignore[union-attr]
    except (OSError, ValueError, AttributeError, io.UnsupportedOperation):
        return None


def _as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r"))
    return f"'{cell}" if is_formula else cell


def as_csv(table: "pd.DataFrame") -> str:
    """Return a table as CSV, in which labels stay text."""
    table = table.rename(columns=_as_text)
    for j, dtype in enumerate(table.dtypes):
        if dtype.name in ("object", "str", "string"):
            table.isetitem(j, table.iloc[:, j].map(_as_text))
    return table.to_csv(index=False, lineterminator="\n")


def check_targets(source: str | None, targets: dict[str, str]) -> None:
    """Refuse, before any work, a path that cannot or should not be written."""
    taken = [] if source in (None, "-") else [Path(str(source)).resolve()]
    for flag, name in targets.items():
        path = Path(name).resolve()
        if path.is_dir() or not path.parent.is_dir():
            raise ValueError(
                f"{flag} {name!r} is a folder, or lies in none. Give a file name."
            )
        if any(
            path == p or (path.exists() and p.exists() and path.samefile(p))
            for p in taken
        ):
            raise ValueError(
                f"{flag} {name!r} would overwrite the input or the other output. "
                "Choose another name."
            )
        taken.append(path)


def write_all(contents: dict[str, bytes]) -> None:
    """Write every file beside its target first, and only then move them into place."""
    drafts: dict[Path, Path] = {}
    try:
        for name, data in contents.items():
            if Path(name).exists() and not Path(name).is_file():  # a pipe or a device
                Path(name).write_bytes(data)
                continue
            path = Path(name).resolve()
            drafts[path] = path.with_name(f".{path.name}.{os.getpid()}.part")
            drafts[path].write_bytes(data)
            if path.exists():
                shutil.copymode(path, drafts[path])
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)

"""Read a file, call the library and print."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from sktime_longmem.cli._arguments import build_parser
from sktime_longmem.cli._files import check_targets, input_source, write_all

_READING = [
    "column",
    "time_column",
    "dayfirst",
    "decimal",
    "missing",
    "duplicates",
    "encoding",
    "sheet",
    "keep_codes",
]


def _say(kind: str, message: Any) -> None:
    line = "".join(filter(str.isprintable, " ".join(str(message).split())))
    print(f"sktime-longmem: {kind}: {line}", file=sys.stderr)


def _run(options: argparse.Namespace) -> None:
    # Imported late, so that --help answers at once.
    from sktime_longmem.cli import _commands
    from sktime_longmem.datasets import load_nile_minima, read_series

    targets = {"--output": options.output, "--plot": options.plot}
    check_targets(
        options.file, {k: v for k, v in targets.items() if v not in (None, "-")}
    )
    if options.plot is not None:
        picture_format = Path(options.plot).suffix[1:].lower()
        if picture_format not in ("png", "pdf", "svg"):
            raise ValueError(f"--plot {options.plot!r} must end in .png, .pdf or .svg.")
        os.environ["MPLBACKEND"] = "agg"
        import_module("sktime_longmem.plotting")  # fail before the work, not after

    reading = {name: getattr(options, name) for name in _READING}
    source = input_source(options.file)
    given = options.dayfirst is not None or any(reading.values())
    if source is None and given:
        raise ValueError(
            "The options for reading a file need a FILE, or - for standard input."
        )
    y = load_nile_minima() if source is None else read_series(source, **reading)
    outcome = getattr(_commands, options.command)(y, options)

    table = outcome.table.to_csv(index=False, lineterminator="\n")
    files = {}
    if options.output not in (None, "-"):
        files[options.output] = table.encode()
    if options.plot is not None:
        picture = io.BytesIO()
        outcome.draw().figure.savefig(picture, format=picture_format, dpi=130)
        files[options.plot] = picture.getvalue()
    write_all(files)
    text = table if options.output == "-" else outcome.text + "\n"
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), end="", flush=True)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments; by default, those of the process.

    Returns
    -------
    int
        The exit status: 0, or 2 after a mistake.
    """
    caught: list[str] = []
    try:
        options = build_parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: caught.append(str(message))
            _run(options)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as after `| head`; closing stdout must not complain too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        _say("error", f"{error.filename or 'The file'}: {error.strerror or error}.")
        return 2
    except (ValueError, TypeError, ImportError, MemoryError) as error:
        notes = getattr(error, "__notes__", [])
        _say("error", " ".join([str(error) or "Out of memory.", *notes]))
        return 2
    for message in list(dict.fromkeys(caught))[:20]:
        _say("warning", message)
    return 0

"""Read a file, call the library and print."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from sktime_longmem.cli._arguments import build_parser
from sktime_longmem.cli._files import as_csv, check_targets, write_all


def _say(kind: str, message: object) -> None:
    line = "".join(filter(str.isprintable, " ".join(str(message).split())))
    print(f"sktime-longmem: {kind}: {line}", file=sys.stderr)


def _check_numbers(options: argparse.Namespace) -> None:
    """Refuse a mistake once, before it can fail for every series."""
    from sktime_longmem._common import check_integer, check_number
    from sktime_longmem.cli._models import model_settings
    from sktime_longmem.spectral import MAX_HORIZON

    given = {name: value for name, value in vars(options).items() if value is not None}
    for name, low in ("paths", 1), ("length", 1), ("seed", 0), ("refit", 0):
        check_integer(f"--{name}", given.get(name, low), low)
    check_integer("--horizon", given.get("horizon", 1), 1, MAX_HORIZON)
    check_number("--coverage", given.get("coverage", 0.9), 0, 1, strict=True)
    if given.get("jobs", -1) != -1:
        check_integer("--jobs", options.jobs, 1)
    if "length" in given and "horizon" in given:
        raise ValueError("Give --length for new series or --horizon, not both.")
    if "model" in given:
        model_settings(options)


def _run(options: argparse.Namespace) -> None:
    # Imported late, so that --help answers at once.
    from sktime_longmem.cli import _commands
    from sktime_longmem.cli._inputs import read_data
    from sktime_longmem.cli._many import run_many
    from sktime_longmem.cli._together import run_together

    _check_numbers(options)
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

    data = read_data(options)
    if getattr(options, "together", False):
        outcome = run_together(data, options)
    elif data.names:
        outcome = run_many(data, options)
    else:
        outcome = getattr(_commands, options.command)(*data.series[()], options)

    table = as_csv(outcome.table) if options.output else ""
    files = {}
    if options.output not in (None, "-"):
        files[options.output] = table.encode()
    if options.plot is not None:
        picture = io.BytesIO()
        outcome.draw(None).figure.savefig(picture, format=picture_format, dpi=130)
        files[options.plot] = picture.getvalue()
    text = table if options.output == "-" else outcome.text() + "\n"
    write_all(files)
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
    try:
        options = build_parser().parse_args(argv)
        with warnings.catch_warnings(record=True) as caught:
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
    for message in dict.fromkeys(str(each.message) for each in caught):
        _say("warning", message)
    return 0

"""The command's arguments. Nothing heavy is imported, so --help answers at once."""

import argparse
from typing import NoReturn

import sktime_longmem

MODELS = {"auto": "AutoLongMemory"} | {
    name.lower(): name for name in sktime_longmem.__all__
}
_LAWS = ["normal", "t", "stable", "nig", "tempered_stable", "empirical"]
_COMMANDS = {
    "forecast": "Fit a model; print its summary and a forecast with intervals.",
    "identify": "Describe the memory, tails, cycles and orders of a series.",
    "backtest": "Forecast from past cutoffs, and score the forecasts by horizon.",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See {self.prog} --help.")


def _power(text: str) -> float | str:
    return text if text in ("auto", "none") else float(text)


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add("--column", metavar="NAME", help="the values, by name or number from 1")
    add("--time-column", metavar="NAME", help="the times; 'none' numbers the rows")
    add("--dayfirst", action="store_const", const=True, help="01/02 is 1 February")
    add(
        "--monthfirst",
        dest="dayfirst",
        action="store_const",
        const=False,
        help="01/02 is 2 January",
    )
    add(
        "--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,"
    )
    add(
        "--missing",
        action="append",
        default=[],
        metavar="TEXT",
        help="means missing, as in --missing=-999",
    )
    add(
        "--duplicates",
        choices=["mean", "sum", "first", "last"],
        help="how to combine rows with one time",
    )
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    add("--keep-codes", action="store_true", help="keep codes such as -999 as data")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def _add_modelling(parser: argparse.ArgumentParser, horizon: int) -> None:
    add = parser.add_argument_group("the model").add_argument
    add(
        "--model",
        type=str.lower,
        default="auto",
        choices=MODELS,
        metavar="NAME",
        help=f"{', '.join(MODELS)} (default: auto)",
    )
    add("-p", "--p", type=int, help="AR order; with auto, the highest")
    add("-q", "--q", type=int, help="MA order; with auto, the highest")
    add("-d", "--d", type=float, help="fix the memory parameter")
    add("--sp", type=float, nargs="+", help="seasonal periods in steps, as in 24 168")
    add("--box-cox", type=_power, metavar="POWER", help="0 takes logs; or auto, none")
    add("--outliers", action="store_const", const=True, help="discount outliers")
    add("--noise", action="store_const", const=True, help="add measurement noise")
    add("--integrated", action="store_const", const=True, help="with fgn: its sum")
    add("--volatility", choices=["garch", "gjr", "figarch"], help="model the variance")
    add(
        "--method",
        metavar="NAME",
        help="whittle, exact, reml, css, debiased_whittle or nls",
    )
    add("--innovations", choices=_LAWS, metavar="LAW", help=", ".join(_LAWS))
    add(
        "--horizon",
        type=int,
        default=horizon,
        metavar="H",
        help=f"steps ahead (default: {horizon})",
    )
    add(
        "--coverage",
        type=float,
        default=0.9,
        metavar="C",
        help="of the intervals (default: 0.9)",
    )


def build_parser() -> argparse.ArgumentParser:
    """Return the parser, which raises ValueError for a mistake."""
    parser = _Parser(
        prog="sktime-longmem", description="Forecast time series with long memory."
    )
    parser.add_argument(
        "--version", action="version", version=sktime_longmem.__version__
    )
    commands = parser.add_subparsers(dest="command", required=True)
    for name, text in _COMMANDS.items():
        sub = commands.add_parser(
            name,
            help=text,
            description=text,
            allow_abbrev=False,
            usage="%(prog)s [FILE] [options]",
        )
        add = sub.add_argument
        add(
            "file",
            nargs="?",
            metavar="FILE",
            help="CSV, text, Excel or Parquet; - for standard input (default: the "
            "Nile minima)",
        )
        add("--output", metavar="FILE.csv", help="write the table; - prints it alone")
        add("--plot", metavar="FILE.png", help="draw a picture")
        if name == "identify":
            add("-p", "--p", type=int, default=2, help="highest AR order (default: 2)")
            add("-q", "--q", type=int, default=2, help="highest MA order (default: 2)")
        else:
            _add_modelling(sub, 10 if name == "forecast" else 1)
        if name == "backtest":
            add = sub.add_argument_group("the folds").add_argument
            add(
                "--folds",
                type=int,
                metavar="N",
                help="number of cutoffs, one step apart (default: a fifth of the "
                "series, at most 100)",
            )
            add(
                "--window",
                type=int,
                metavar="N",
                help="slide a window this long (default: expand)",
            )
            add(
                "--refit",
                type=int,
                default=0,
                metavar="K",
                help="fit anew every K folds (default: only once)",
            )
        _add_reading(sub)
    return parser

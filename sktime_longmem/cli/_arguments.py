"""The command's arguments. Nothing heavy is imported, so --help answers at once."""

import argparse
from typing import NoReturn

import sktime_longmem

#: The models of one series; --together puts one of them in a PanelForecaster.
MODELS = {"auto": "AutoLongMemory"} | {
    name.lower(): name
    for name in sktime_longmem.__all__
    if name not in (*sktime_longmem._MULTIVARIATE, "PanelForecaster")
}
_LAWS = ["normal", "t", "stable", "nig", "tempered_stable", "empirical"]
_COMMANDS = {
    "forecast": "Fit a model; print its summary and a forecast with intervals.",
    "identify": "Describe the memory, tails, cycles and orders of a series.",
    "backtest": "Forecast from past cutoffs, and score the forecasts by horizon.",
    "simulate": "Fit a model, and make new series like the data, or future paths.",
    "decompose": "Split a series into its level, seasons, calendar and regressors.",
}


_HORIZONS = {
    "forecast": "steps ahead (default: 10, or as far as the regressors go)",
    "backtest": "steps ahead (default: 1)",
    "simulate": "continue the data this far (default: make new series)",
    "decompose": "carry the parts this far ahead (default: not at all)",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See {self.prog} --help.")


def _power(text: str) -> float | str:
    return text if text in ("auto", "none") else float(text)


def _orders(text: str) -> list[int]:
    return [int(order) for order in text.split(",")]


def _exponents(text: str) -> list[float]:
    return [float(exponent) for exponent in text.split(",")]


def _add_choosing(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("choosing the series").add_argument
    add(
        "--column",
        action="append",
        default=[],
        metavar="NAME",
        help="the values, by name or number from 1; repeat it for several series",
    )
    add("--all-columns", action="store_true", help="each column is a series")
    add(
        "--label",
        action="append",
        metavar="TEXT",
        help="pick one series of a long table (default: all)",
    )
    add(
        "--label-column",
        action="append",
        metavar="NAME",
        help="the labels of a long table, if they are not detected",
    )


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add("--time-column", metavar="NAME", help="the times; 'none' numbers the rows")
    add("--time-zone", metavar="NAME", help="the local clock, such as Europe/Paris")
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


def _add_shared_terms(group: argparse._ArgumentGroup) -> None:
    """Add what every model takes, `Multiscale` included."""
    add = group.add_argument
    add("--sp", type=float, nargs="+", help="seasonal periods in steps, as in 24 168")
    add(
        "--regressors",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME",
        help="columns that explain the values; the last rows, where the values are "
        "empty, give their future",
    )
    add("--response", choices=["linear", "smooth"], help="how the regressors act")
    add(
        "--past-only",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="regressors whose future is not known",
    )
    add("--holidays", metavar="CODE", help="a country or region, as in US or AU-VIC")
    trends = ["n", "c", "ct", "smooth"]
    add("--trend", choices=trends, help="none, a constant, a line, or a curve")
    add("--box-cox", type=_power, metavar="POWER", help="0 takes logs; or auto, none")
    add("--outliers", action="store_const", const=True, help="discount outliers")


def _add_modelling(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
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
    add("-P", "--P", type=_orders, help="seasonal AR order; 1,0 for two seasons")
    add("-Q", "--Q", type=_orders, help="seasonal MA order")
    add("-D", "--D", type=_exponents, help="fix the seasonal memory")
    add("--marginal", choices=["empirical", "seasonal"], help="keep the data's own law")
    add("--point", choices=["auto", "mean", "median"], help="what a forecast is")
    add("--noise", action="store_const", const=True, help="add measurement noise")
    add("--integrated", action="store_const", const=True, help="with fgn: its sum")
    add("--volatility", choices=["garch", "gjr", "figarch"], help="model the variance")
    add(
        "--method",
        metavar="NAME",
        help="whittle, exact, reml, css, debiased_whittle or nls",
    )
    add("--innovations", choices=_LAWS, metavar="LAW", help=", ".join(_LAWS))


def _add_folds(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the folds").add_argument
    add(
        "--folds",
        type=int,
        metavar="N",
        help="number of cutoffs, one step apart (default: a fifth of the series, at "
        "most 100)",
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


def _add_paths(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the paths").add_argument
    add("--paths", type=int, default=10, metavar="N", help="how many (default: 10)")
    add("--length", type=int, metavar="N", help="of new series (default: the data's)")
    add("--seed", type=int, default=0, metavar="N", help="(default: 0)")


def _add_fitting(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument
    add("--jobs", type=int, default=1, metavar="N", help="cores to use; -1 for all")
    add("--horizon", type=int, metavar="H", help=_HORIZONS[command])
    group = parser.add_argument_group("the model")
    if command == "decompose":
        group.add_argument(
            "--model",
            type=str.lower,
            default="multiscale",
            choices=["multiscale", "auto"],
            help="auto has a part for each regressor (default: multiscale)",
        )
    else:
        _add_modelling(group)
        group.add_argument(
            "--together",
            action="store_true",
            help="take all series as a whole; several label columns are a hierarchy",
        )
    _add_shared_terms(group)
    if command in ("forecast", "backtest"):
        add(
            "--coverage",
            type=float,
            default=0.9,
            metavar="C",
            help="of the intervals (default: 0.9)",
        )
    if command == "backtest":
        _add_folds(parser)
    if command == "simulate":
        _add_paths(parser)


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
            help="CSV, text, Excel, Parquet or .tsf; - for standard input (default: "
            "the Nile minima)",
        )
        add("--output", metavar="FILE.csv", help="write the table; - prints it alone")
        add("--plot", metavar="FILE.png", help="draw a picture")
        if name == "identify":
            add("-p", "--p", type=int, default=2, help="highest AR order (default: 2)")
            add("-q", "--q", type=int, default=2, help="highest MA order (default: 2)")
        else:
            _add_fitting(sub, name)
        _add_choosing(sub)
        _add_reading(sub)
    return parser

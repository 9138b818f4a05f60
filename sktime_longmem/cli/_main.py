"""Parse the arguments, call the library and print."""

import argparse
import sys
import warnings
from collections.abc import Sequence

import sktime_longmem


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sktime-longmem", description="Forecast time series with long memory."
    )
    parser.add_argument(
        "--version", action="version", version=sktime_longmem.__version__
    )
    commands = parser.add_subparsers(dest="command", required=True)
    text = "Fit a model to the Nile minima, and print its summary and a forecast."
    forecast = commands.add_parser("forecast", help=text, description=text)
    forecast.add_argument(
        "--model",
        default="arfima",
        choices=[name.lower() for name in sktime_longmem.__all__],
        help="the model (default: %(default)s)",
    )
    forecast.add_argument(
        "--horizon", type=int, default=10, help="steps ahead (default: %(default)s)"
    )
    forecast.add_argument(
        "--coverage",
        type=float,
        default=0.9,
        help="of the intervals, between 0 and 1 (default: %(default)s)",
    )
    return parser


def _forecast(options: argparse.Namespace) -> None:
    # Imported late, so that --help answers at once.
    from sktime_longmem._common import check_integer, check_number
    from sktime_longmem.datasets import load_nile_minima

    horizon = check_integer("--horizon", options.horizon, 1)
    coverage = check_number("--coverage", options.coverage, 0, 1, strict=True)
    name = next(n for n in sktime_longmem.__all__ if n.lower() == options.model)
    model = getattr(sktime_longmem, name)().fit(load_nile_minima(), fh=horizon)
    table = model.predict_interval(coverage=coverage).droplevel([0, 1], axis=1)
    table.insert(0, "forecast", model.predict())
    print(model.summary())
    print(f"\nForecast with {100 * coverage:g}% intervals")
    print(table.to_string(float_format="{:#.5g}".format, col_space=10))


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments; by default, those of the process.

    Returns
    -------
    int
        The exit status.
    """
    options = _parser().parse_args(argv)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(
            f"warning: {message}", file=sys.stderr
        )
        try:
            _forecast(options)
        except ValueError as error:
            print(f"sktime-longmem: error: {error}", file=sys.stderr)
            return 2
    return 0

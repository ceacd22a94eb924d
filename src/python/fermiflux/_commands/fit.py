"""The command `fermiflux fit`."""

import argparse
import tomllib
from pathlib import Path
from typing import Any

from .._fit import fit
from .._invoke import NOT_CONVERGED
from .._plot import plot
from . import pair


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fermiflux fit",
        description="Fit keys of a case to measured curves. Columns that are named like keys of the case are "
        "varied, those named like its results are fitted, and NAME.error weights them.",
        epilog="Exit status: 0 done, 1 failed, 2 bad input, 3 not converged, 4 stopped, ready for --restart.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("case", metavar="CASE.toml", type=Path)
    add("data", metavar="DATA.csv", type=Path, nargs="+", help="headed like 'drive.magnetic_field (mT)'")
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add(
        "--free",
        metavar="KEY",
        required=True,
        help="to fit; also KEY=START or KEY=LOW:START:HIGH",
        **repeated,
    )
    add("--set", metavar="KEY=VALUE", type=pair, help="override a key of the case", **repeated)
    add("--column", metavar="HEADING=NAME", type=pair, help="as in Rxx=resistances.xx", **repeated)
    add("--output", metavar="DIR", type=Path, help="where results go; by default the case's name plus .out")
    add("--overwrite", action="store_true", help="replace the fit in DIR")
    add("--restart", action="store_true", help="continue the fit in DIR")
    add("--quiet", action="store_true", help="print only warnings and errors")
    return parser


def _value(text: str) -> Any:  # noqa: ANN401
    """As the program reads --set: TOML, or else a string."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def main(arguments: list[str]) -> int:
    options = _parser().parse_intermixed_args(arguments)
    directory = options.output or Path(f"{options.case.stem}.out")
    fitted = fit(
        options.case,
        options.data,
        dict(pair(key) if "=" in key.strip("=") else (key, None) for key in options.free),
        {
            key: options.case.parent / _value(text) if key.endswith(".file") else _value(text)
            for key, text in options.set
        },
        columns=dict(options.column),
        output=directory,
        overwrite=options.overwrite,
        restart=options.restart,
        quiet=options.quiet,
    )
    plot(fitted).savefig(directory / "fit.png", dpi=150, bbox_inches="tight")
    if not options.quiet:
        print(f"{fitted}\nSee {directory / 'fit.png'} and {directory / 'fit.json'}")
    return 0 if fitted.converged else NOT_CONVERGED

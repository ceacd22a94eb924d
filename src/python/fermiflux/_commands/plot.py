"""The command `fermiflux plot`."""

import argparse
from pathlib import Path

from .._errors import InputError
from .._load import FILES, commands_in, load
from .._plot import is_transient, kind_of, plot
from .._result import Result
from . import with_negative_values


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fermiflux plot",
        description="Draw results. The pictures go into DIR, and their paths are printed.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("directory", metavar="DIR", type=Path, help="the results of run, sweep, conductance or fit")
    add(
        "what",
        metavar="WHAT",
        nargs="*",
        default=[],
        help="fields, such as temperature, current_density.0, vorticity or hall_field; or one of "
        "stray_field, fermi_surface, convergence and traces; or columns, such as 'contacts.*.current'",
    )
    add("--output", metavar="FILE", type=Path, help="write one picture, as .png, .pdf or .svg")
    add("--command", choices=FILES, help="whose results to draw, if several commands share DIR")
    add("--time", help="draw the nearest snapshot, as in '10 ps'")
    add("--lines", metavar="FIELD", help="streamlines of current_density, heat_flux, drift_velocity or none")
    add("--plane", action="append", help="a slice of a 3D mesh, as in z or 'z=50 nm'; may be repeated")
    add("--range", nargs=2, metavar=("LOW", "HIGH"), help="the ends of the colour bar, as in '-5 uV' '5 uV'")
    add("--scale", choices=("linear", "symlog"), help="of the colours; symlog is logarithmic in both signs")
    add("--height", help="of the stray field above the device, as in '50 nm'")
    add("--axis", help="the component of the stray field: x, y, z (the default) or a direction such as 1,0,1")
    add(
        "--no-leads",
        dest="leads",
        action="store_false",
        default=None,
        help="omit the stray field of the leads",
    )
    add("--x", metavar="KEY", help="the horizontal axis, if a sweep varies several keys")
    add(
        "--resistance",
        nargs=3,
        action="append",
        metavar=("PLUS", "MINUS", "SOURCE"),
        help="in a sweep, the voltage between two contacts over the current into a third; may be repeated",
    )
    return parser


def main(arguments: list[str]) -> int:
    options = vars(_parser().parse_intermixed_args(with_negative_values(arguments)))
    directory, what, output, command = (
        options.pop(name) for name in ("directory", "what", "output", "command")
    )

    from matplotlib.backend_bases import FigureCanvasBase

    if output is not None and output.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"--output {output}: expected a name that ends in .png, .pdf or .svg")

    command = command or ("sweep" if options["x"] or options["resistance"] else None)
    first, *others = [command] if command else commands_in(directory)
    draws_all = not what and output is None and all(value is None for value in options.values())
    commands = [first, *(name for name in others if draws_all and name != "converge")]
    for source in (load(directory, name) for name in commands):
        requests = [what]
        if draws_all and isinstance(source, Result):
            if source.snapshots and source.history:
                requests.append(["traces" if is_transient(source) else "convergence"])
            if source.fermi_surface is not None and len(source.fermi_surface.elements):
                requests.append(["fermi_surface"])
        for request in requests:
            path = output or directory / f"{kind_of(source, request)}.png"
            plot(source, *request, **options).savefig(path, dpi=150, bbox_inches="tight")
            print(path)
    return 0

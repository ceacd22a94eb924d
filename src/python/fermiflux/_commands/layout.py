"""The command `fermiflux layout`."""

import argparse

from .._layout import layout
from . import pair, with_negative_values


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fermiflux layout",
        description="Make a mesh, a case and a picture from a layout. The device is the sheet less the "
        "metal, and each edge that the metal cuts is a contact, named by a text label on that metal.",
        epilog="A GDSII or OASIS layer is written 1/0; others go by name. Each LAYER option may repeat.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="a GDSII, OASIS, DXF or SVG file")
    add("--sheet", metavar="LAYER", action="append", required=True, help="the conducting sheet")
    add("--contacts", metavar="LAYER", action="append", required=True, help="the metal")
    add("--output", metavar="NAME", required=True, help="write NAME.toml, NAME.msh and NAME.png")
    add("--holes", metavar="LAYER", action="append", default=[], help="what is etched out of the sheet")
    add("--region", metavar="NAME=LAYER", action="append", default=[], type=pair, help="a group of cells")
    add("--size", help="of the largest cells, as in '0.1 um'; by default an eighth of the device's width")
    add("--unit", help="what 1 means in a DXF or SVG file, as in um or '10 nm'")
    add("--cell", help="the cell or block to read, in place of the top one")
    add("--window", nargs=4, metavar=("X0", "Y0", "X1", "Y1"), help="take only this part, as in 0 0 20um 8um")
    add(
        "--fill-nested",
        action="store_true",
        help="fill a bare outline within another; by default it is a hole",
    )
    add("--overwrite", action="store_true", help="replace the three files")
    return parser


def main(arguments: list[str]) -> int:
    options = vars(_parser().parse_args(with_negative_values(arguments)))
    regions: dict[str, list[str]] = {}
    for name, layer in options.pop("region"):
        regions.setdefault(name, []).append(layer)
    made = layout(**options, regions=regions)
    print(f"{made.mesh}: {made.cells} cells of up to {made.size * 1e6:g} um")
    print(f"{made.picture}: check the contacts {', '.join(made.contacts)}")
    print(f"{made.case}: put in your material and wiring, and run it")
    return 0

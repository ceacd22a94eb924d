"""Runs the examples of docs/surfaces.md, and redraws their pictures.

PYTHONPATH=src/python python3 inputs/examples/figures/crystals.py [--output DIR]
"""

import argparse
from pathlib import Path

import fermiflux
from matplotlib.figure import Figure

EXAMPLES = Path(__file__).resolve().parents[1]
WIDTHS = (3, 5, 10, 20, 50, 100, 300)
WIRES = {"[001]": {"x": [1, 0, 0], "y": [0, 1, 0]}, "[110]": {"x": [0, 0, 1], "y": [1, -1, 0]}}


def resistivity(width: float, axes: dict[str, list[int]]) -> float:
    keys = {
        "mesh.size": [f"{width} nm"] * 2,
        "material.axes": axes,
        "probe.centre.at": [f"{width / 2} nm"] * 2,
    }
    result = fermiflux.run(EXAMPLES / "crystal_wire.toml", keys)
    return float(1e3 / result.summary["mean"]["current_density"][2])


def crystal_wire() -> Figure:
    figure = Figure(figsize=(5, 3.4), layout="constrained")
    plot = figure.subplots()
    for name, axes in WIRES.items():
        plot.semilogx(
            WIDTHS, [1e8 * resistivity(width, axes) for width in WIDTHS], "o-", label=f"Along {name}"
        )
    plot.set(xlabel="Side of the square wire (nm)", ylabel="Resistivity (µΩ cm)", ylim=0)
    plot.legend(frameon=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description="Redraw the pictures of the examples with crystals.")
    parser.add_argument(
        "--output", metavar="DIR", type=Path, default=Path("build/examples"), help="default: %(default)s"
    )
    folder = parser.parse_args().output
    folder.mkdir(parents=True, exist_ok=True)
    beams = fermiflux.run(EXAMPLES / "hexagon_beams.toml")
    fermiflux.plot(beams, "current_density", lines="none").savefig(folder / "hexagon_beams.png", dpi=80)
    crystal_wire().savefig(folder / "crystal_wire.png", dpi=90)


if __name__ == "__main__":
    main()

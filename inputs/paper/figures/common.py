"""The runs behind the figures, and what their drawings share."""

from dataclasses import dataclass
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import fermiflux
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

Array = NDArray[Any]

CASES = Path(__file__).resolve().parents[1]
# Sixteen Gauss nodes do what the paper's 80 even ones do.
FEW_ENERGIES = {"momentum.energies": 16, "momentum.energy_rule": "gauss"}
LINEAR = {"solver.response": "linear", "solver.method": "implicit", "solver.limiter": "none"}


@dataclass(frozen=True)
class Runs:
    directory: Path
    reuse: bool

    def solve(
        self, name: str, overrides: dict[str, Any], case: dict[str, Any] | None = None
    ) -> fermiflux.Result:
        """Runs inputs/paper/NAME.toml, or the case that was made from it."""
        path, output = CASES / f"{name}.toml", self.directory / f"{name}.out"
        request, record = f"{path.read_text()}\n{case}\n{overrides}\n", output / "request.txt"
        if self.reuse and record.exists() and record.read_text() == request:
            return fermiflux.load(output, "run")
        record.unlink(missing_ok=True)
        result = fermiflux.run(case or path, overrides, output=output, overwrite=True)
        (output / "checkpoint.h5").unlink(missing_ok=True)  # Together they would take a gigabyte.
        record.write_text(request)
        print(
            f"  solved {name}: {result.summary['unknowns']} unknowns, {result.summary['steps']} iterations",
            flush=True,
        )
        return result


def positions(result: fermiflux.Result, axis: int) -> Array:
    assert result.mesh.axes is not None
    return result.mesh.axes[axis]


def panels(title: str, widths: list[float], rows: int = 1, height: float = 3.4) -> tuple[Figure, list[Axes]]:
    figure = plt.figure(figsize=(10, rows * height + 0.3), layout="constrained")
    figure.suptitle(title)
    return figure, list(np.ravel(figure.subplots(rows, len(widths), width_ratios=widths)))


def letter(all_axes: list[Axes], captions: list[str]) -> None:
    for axes, mark, caption in zip(all_axes, ascii_lowercase, captions, strict=False):
        axes.set_title(f"({mark}) {caption}", loc="left", fontsize="medium")


def report(name: str, **figures: float | np.floating[Any] | Array) -> None:
    """Prints the numbers that docs/paper.md quotes."""
    print(f"  {name}: " + ", ".join(f"{key.replace('_', ' ')} {value:.3g}" for key, value in figures.items()))

"""The results of `fermiflux conductance`."""

from dataclasses import dataclass
from pathlib import Path

from ._files import Table, read_json, reading


@dataclass(frozen=True, eq=False, repr=False)
class Conductance:
    """How what flows in through contact i responds to contact j, in SI units.

    Attributes:
        directory: Where the files are.
        title: Of the case.
        converged: Whether every column met its tolerance.
        contacts: Their names, in the order of the rows and columns.
        matrices: "conductance" (dI/dV), and above 0 K "thermoelectric" (dI/dT), "peltier" (dQ/dV) and
            "thermal" (dQ/dT). They are complex in harmonic mode.
        units: Of each matrix.
    """

    directory: Path
    title: str
    converged: bool
    contacts: tuple[str, ...]
    matrices: Table
    units: dict[str, str]

    def __repr__(self) -> str:
        lines = [f"Conductance {self.title!r} between {', '.join(self.contacts)}"]
        lines += [f"{name} ({self.units[name]}):\n{matrix}" for name, matrix in self.matrices.items()]
        return "\n".join(lines + ([] if self.converged else ["not converged"]))


def read_conductance(directory: Path) -> Conductance:
    path = directory / "conductance.json"
    content = read_json(path)
    with reading(path):
        matrices = {name: content[name] for name in content["units"]}
        contacts = tuple(content["contacts"])
        return Conductance(
            directory, content["title"], content["converged"], contacts, matrices, content["units"]
        )

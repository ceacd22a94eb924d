"""The results of `fermiflux sweep`."""

from dataclasses import dataclass
from pathlib import Path

from ._files import Array, Table, read_json, read_table, reading
from ._readings import resistance


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The results of a sweep, in SI units. Those of a failed point are NaN.

    Attributes:
        directory: Where the files are.
        title: Of the case.
        varied: The keys that were varied.
        points: How many were asked for. The table has fewer if the sweep is under way or was stopped.
        table: The columns of sweep.csv, one entry for each point. A varied key's column has the key's name.
        units: Of each quantity and varied key, by name.
    """

    directory: Path
    title: str
    varied: tuple[str, ...]
    points: int
    table: Table
    units: dict[str, str]

    def resistance(self, plus: str, minus: str, source: str) -> Array:
        """The voltage of contact `plus` less that of `minus`, over the current into `source`."""
        values: Array = resistance(self.table, plus, minus, source)
        return values

    def __repr__(self) -> str:
        status = self.table["status"]
        return (
            f"Sweep {self.title!r} over {', '.join(self.varied)}: "
            f"{(status == 'done').sum()} of {self.points} points done"
        )


def read_sweep(directory: Path) -> Sweep:
    description = read_json(directory / "sweep.json")
    table = read_table(directory / "sweep.csv")
    with reading(directory / "sweep.json"):
        keys = {key["column"]: key["key"] for key in description["keys"]}
        units = {**description["units"], **{key["key"]: key["unit"] for key in description["keys"]}}
        table = {keys.get(column, column): values for column, values in table.items()}
        return Sweep(
            directory, description["title"], tuple(keys.values()), description["points"], table, units
        )

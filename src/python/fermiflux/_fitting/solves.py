"""Solves the case at single points, and keeps them in a journal so that none is solved twice."""

import hashlib
import json
import re
import tempfile
import tomllib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError, SolverError
from .._files import FORMAT_VERSION, NamedArrays, reading, replace_file, require_version
from .._invoke import BAD_INPUT, FAILED, NOT_CONVERGED, STOPPED, Case, invoke
from .._readings import parse_reading
from .._studies import read_sweep
from .._toml import variation

Changes = dict[str, Any]
Point = dict[str, Any]  # Its "values" by column, the "units" of quantities, and "warnings".


class PointError(SolverError):
    """The case has no solution with these values, or the program refuses them."""


def _name(kind: str, changes: Changes) -> str:
    return json.dumps([kind, changes], sort_keys=True)


def _ignore(_: str) -> None:
    pass


class Solves:
    def __init__(self, case: Case, overrides: Mapping[str, Any]) -> None:
        self._case, self._overrides = case, dict(overrides)
        self._known: dict[str, Any] = {}
        self._journal: Path | None = None
        self.count = 0
        self.on_progress: Callable[[], None] = lambda: None
        text = self._check({})
        self.case = tomllib.loads(text)
        # Files count by their checksums, so that the folder may move.
        essence = re.sub(r'(?m)file = "[^"]*"|^#(?! Checksum).*\n', "", text)
        self._fingerprint = hashlib.sha256(essence.encode()).hexdigest()
        if "accuracy" in self.case["solver"]:
            raise InputError(
                "a fit needs grids that stay the same; remove solver.accuracy, and use a finer mesh"
            )

    def _check(self, changes: Changes) -> str:
        lines: list[str] = []
        invoke("check", self._case, self._overrides | changes, on_line=lines.append).require_success()
        return "".join(lines)

    def recall(self, journal: Path) -> None:
        with reading(journal):
            lines = journal.read_text(encoding="utf-8").split("\n")[:-1]  # A kill may have cut the last.
            head = json.loads(lines[0])
            require_version(head["format_version"], journal)
            if head["case"] != self._fingerprint:
                raise InputError(f"the case has changed since {journal} was written; overwrite the fit")
            self._known |= dict(map(json.loads, lines[1:]))

    def keep_in(self, journal: Path) -> None:
        """Its first line says which case it is for. Each other one is a name and what is known of it."""
        entries = [{"format_version": FORMAT_VERSION, "case": self._fingerprint}, *self._known.items()]
        replace_file(journal, "".join(json.dumps(entry) + "\n" for entry in entries))
        self._journal = journal

    def _note(self, name: str, content: Mapping[str, Any]) -> None:
        self._known[name] = content
        if self._journal is not None:
            with self._journal.open("a", encoding="utf-8") as file:
                file.write(json.dumps([name, content]) + "\n")

    def grids(self, changes: Changes) -> Changes:
        """The method and the counts that the program would choose. A slope must not span a change in them."""
        if (name := _name("grids", changes)) not in self._known:
            case = tomllib.loads(self._check(changes))
            method = case["solver"].get("method")
            counts = ["energies"] if method == "rays" else ["energies", "azimuthal", "polar"]
            chosen = {
                f"momentum.{count}": case["momentum"][count]
                for count in counts
                if count in case.get("momentum", {})
            }
            self._note(name, chosen | ({"solver.method": method} if method else {}))
        return dict(self._known[name])

    def _harvest(self, directory: Path, names: list[str], warnings: list[str]) -> str:
        """Notes the points that are done, and returns what is wrong with another."""
        sweep = read_sweep(directory)
        columns: NamedArrays = {}
        for column, values in sweep.table.items():
            if np.iscomplexobj(values):
                columns |= {f"{column}.re": values.real, f"{column}.im": values.imag}
            elif parse_reading(column.removesuffix(".error")):
                columns[column] = values
        fault = ""
        for row, status in enumerate(sweep.table["status"]):
            if status == "done":
                numbers = {column: float(values[row]) for column, values in columns.items()}
                self._note(names[row], {"values": numbers, "units": sweep.units, "warnings": warnings})
                self.count += 1
            else:
                fault = fault or str(sweep.table["message"][row])
        return fault

    def along(self, changes: Changes, key: str, values: Sequence[Any], with_errors: bool) -> list[Point]:
        """One sweep, in which each point starts from the solution before it. The key may be empty."""
        changes = changes | {"solver.estimate_errors": with_errors}
        if not key:
            key, values = "solver.estimate_errors", [with_errors]
        names = [_name("point", changes | {key: value}) for value in values]
        if missing := {
            name: value for name, value in zip(names, values, strict=True) if name not in self._known
        }:
            with tempfile.TemporaryDirectory(prefix="fermiflux-") as scratch:
                options = ["--quiet", "--output", scratch, f"--vary={variation(key, missing.values())}"]
                try:
                    ending = invoke("sweep", self._case, self._overrides | changes, options, _ignore)
                except KeyboardInterrupt:
                    with suppress(InputError):
                        self._harvest(Path(scratch), list(missing), [])
                    raise
                if ending.status == BAD_INPUT:
                    raise PointError(ending.reason)
                if ending.status not in (0, FAILED, NOT_CONVERGED, STOPPED) or ending.has_error:
                    raise SolverError(ending.reason)
                # The fit has its own account of what the errors of the grids do.
                warnings = [warning for warning in ending.warnings if " may be off by " not in warning]
                fault = self._harvest(Path(scratch), list(missing), warnings)
                if ending.status != 0:
                    raise (SolverError if ending.status == STOPPED else PointError)(fault or ending.reason)
            self.on_progress()
        return [self._known[name] for name in names]

"""The results of a fit, and fit.json."""

import json
import math
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from ._files import FORMAT_VERSION, Array, nan_for_null, read_json, reading, replace_file
from ._summaries import html_table, with_error
from ._units import as_quantity


@dataclass(frozen=True, eq=False)
class FittedCurve:
    """One `result` against one `key`, whose values are `x`, with the other keys `fixed`."""

    result: str
    key: str
    fixed: dict[str, float]
    units: dict[str, str]
    x: Array
    measured: Array
    error: Array
    fitted: Array


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The results of a fit, in SI units.

    Attributes:
        directory: Where the files are; None if they were not kept.
        title: Of the case.
        converged: Whether the least squares were found.
        parameters: For each free key its "value" and "unit", its statistical "error", and "solver_error",
            the most that the errors of the grids would move it. An error is NaN if unknown.
        correlations: Of the statistical errors, by two keys.
        chi_squared: The sum of the squared misfits, each over its error.
        degrees_of_freedom: The count of data, less that of the free keys.
        warnings: The reasons to doubt the fit.
        curves: Each has `result`, `key`, `fixed` and `units`, and the arrays `x`, `measured`, `error`
            and `fitted`.
    """

    directory: Path | None
    title: str
    converged: bool
    parameters: dict[str, dict[str, Any]]
    correlations: dict[str, dict[str, float]]
    chi_squared: float
    degrees_of_freedom: int
    warnings: list[str]
    curves: list[FittedCurve]

    @property
    def overrides(self) -> dict[str, str | float]:
        """The fitted values, as `run` and `sweep` take them."""
        return {key: as_quantity(one["value"], one["unit"]) for key, one in self.parameters.items()}

    def _heading(self) -> str:
        quality = f"chi squared {self.chi_squared:.4g} for {self.degrees_of_freedom} degrees of freedom"
        return f"Fit {self.title!r}: {quality}" + ("" if self.converged else ", not converged")

    def _figures(self) -> list[tuple[str, str, str, str]]:
        return [
            (
                key,
                with_error(one["value"], one["error"]) + (" ± ?" if math.isnan(one["error"]) else ""),
                "?" if math.isnan(one["solver_error"]) else f"{one['solver_error']:.2g}",
                one["unit"],
            )
            for key, one in self.parameters.items()
        ]

    def _correlation_lines(self) -> list[str]:
        keys = list(self.parameters)
        return [
            f"correlation of {other} and {one}: {self.correlations[one][other]:.3f}"
            for at, one in enumerate(keys)
            for other in keys[:at]
        ]

    def __repr__(self) -> str:
        lines = [
            f"{key} = {f'{value} {unit}'.strip()}; the solver's error adds up to {shift} {unit}".strip()
            for key, value, shift, unit in self._figures()
        ]
        return "\n  ".join([self._heading(), *lines, *self._correlation_lines()])

    def _repr_html_(self) -> str:
        notes = self._correlation_lines() + [f"Warning: {warning}" for warning in self.warnings]
        return html_table(self._heading(), ("Key", "Value", "Solver's error", "Unit"), self._figures(), notes)


def _encoded(value: Any) -> Any:  # noqa: ANN401
    if isinstance(value, dict):
        return {name: _encoded(item) for name, item in value.items()}
    if isinstance(value, list | np.ndarray):
        return [_encoded(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_fit(directory: Path, content: dict[str, Any]) -> None:
    text = json.dumps(_encoded({"format_version": FORMAT_VERSION} | content), indent=2)
    replace_file(directory / "fit.json", text + "\n")


def read_fit(directory: Path, temporary: bool = False) -> Fit:
    content = read_json(directory / "fit.json")
    with reading(directory / "fit.json"):
        content["parameters"] = nan_for_null(content["parameters"])
        names = [field.name for field in fields(FittedCurve)]
        content["curves"] = [FittedCurve(*(curve[name] for name in names)) for curve in content["curves"]]
        return Fit(None if temporary else directory, *(content[field.name] for field in fields(Fit)[1:]))

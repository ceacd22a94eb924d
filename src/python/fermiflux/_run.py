"""The commands of the program as functions."""

import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from . import _toml
from ._errors import InputError, SolverError, warn
from ._invoke import FAILED, NOT_CONVERGED, STOPPED, Case, invoke
from ._load import Directory
from ._result import Result, read_result
from ._studies import Conductance, ErrorEstimates, Sweep, read_conductance, read_error_estimates, read_sweep

_Results = TypeVar("_Results", Result, Sweep, Conductance, ErrorEstimates)


class NotConvergedError(SolverError):
    """A command ended before its tolerance or end time, or was stopped.

    `result` has what it reached, or is None if it wrote nothing.
    """

    result: Any = None


def _solve(
    command: str,
    read: Callable[[Path, bool], _Results],
    case: Case,
    overrides: Mapping[str, Any] | None,
    output: Directory | None,
    options: Iterable[str] = (),
    **flags: bool,
) -> _Results:
    if flags.get("restart") and output is None:
        raise InputError("restart=True needs output, the directory to continue from")
    with tempfile.TemporaryDirectory(prefix="fermiflux-") as scratch:
        directory = Path(scratch) if output is None else Path(output).absolute()
        words = ["--output", str(directory), *options, *(f"--{flag}" for flag in flags if flags[flag])]
        can_restart = output is not None and "restart" in flags
        before = _stamp(directory / f"{command}.json")
        ending = invoke(command, case, overrides or {}, words, can_restart=can_restart)
        warn(ending.warnings, depth=1)
        if command == "sweep" and ending.status in (FAILED, NOT_CONVERGED) and not ending.has_error:
            warn([ending.reason], depth=1)  # The other points are worth having.
        elif ending.status in (NOT_CONVERGED, STOPPED):
            error = NotConvergedError(ending.reason)
            if "restart" in flags or _stamp(directory / f"{command}.json") not in (None, before):
                error.result = read(directory, output is None)
            raise error
        else:
            ending.require_success()
        return read(directory, output is None)


def _stamp(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


def run(
    case: Case,
    overrides: Mapping[str, Any] | None = None,
    *,
    output: Directory | None = None,
    overwrite: bool = False,
    restart: bool = False,
    quiet: bool = True,
) -> Result:
    """Solves a case.

    Args:
        case: A case file, or a dictionary with the same tables.
        overrides: Keys to change, as with --set: `{"mesh.cells": [80, 160], "solver.end_time": "2 ps"}`.
        output: The directory for the result files. Without it the results are in memory alone.
        overwrite: Replace the results in `output`.
        restart: Continue from the checkpoint in `output`.
        quiet: False prints the progress and the closing tables.

    Raises:
        InputError: The case or the directory was refused.
        NotConvergedError: The run is unfinished. Its `result` has what was reached.
        SolverError: The run failed.
    """
    return _solve(
        "run", read_result, case, overrides, output, overwrite=overwrite, restart=restart, quiet=quiet
    )


def sweep(
    case: Case,
    vary: Mapping[str, str | Iterable[Any]],
    overrides: Mapping[str, Any] | None = None,
    *,
    output: Directory | None = None,
    overwrite: bool = False,
    restart: bool = False,
    quiet: bool = True,
) -> Sweep:
    """Solves a case for all combinations of some keys' values. The other arguments are those of `run`.

    A point that fails or does not converge gives a warning, and its `status` in the table says so.

    Args:
        vary: For each key a list of values, or a text as for --vary, such as "-0.5 T:0.5 T:41".
    """
    if not vary:
        raise InputError("vary names no key")
    options = [f"--vary={_toml.variation(key, values)}" for key, values in vary.items()]
    return _solve(
        "sweep",
        read_sweep,
        case,
        overrides,
        output,
        options,
        overwrite=overwrite,
        restart=restart,
        quiet=quiet,
    )


def converge(
    case: Case,
    overrides: Mapping[str, Any] | None = None,
    *,
    output: Directory | None = None,
    overwrite: bool = False,
    quiet: bool = True,
) -> ErrorEstimates:
    """Estimates the error of each result by refining the grids. Arguments and errors are those of `run`."""
    return _solve("converge", read_error_estimates, case, overrides, output, overwrite=overwrite, quiet=quiet)


def conductance(
    case: Case,
    overrides: Mapping[str, Any] | None = None,
    *,
    output: Directory | None = None,
    overwrite: bool = False,
    quiet: bool = True,
) -> Conductance:
    """Finds the linear response of each contact to each. Arguments and errors are those of `run`."""
    return _solve("conductance", read_conductance, case, overrides, output, overwrite=overwrite, quiet=quiet)

"""Runs the program, and turns its ending into a result, warnings or an exception."""

import os
import re
import signal
import subprocess
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import _toml
from ._errors import InputError, NotConvergedError, SolverError, SolverWarning
from ._program import find_program
from ._result import Result, read_result

_BAD_INPUT = 2
_UNFINISHED = (3, 4)


def _execute(command: list[str], log: Path, keeps_results: bool) -> int:
    # A notebook shows only what goes through sys.stdout, so the progress is passed on.
    with (
        log.open("wb") as stderr,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=stderr, encoding="utf-8", errors="replace"
        ) as process,
    ):
        try:
            for line in process.stdout or ():
                print(line, end="", flush=True)
            return process.wait()
        except KeyboardInterrupt as interrupt:
            if keeps_results:
                # The program may have had the same SIGINT, and a second one would cost it the checkpoint.
                process.terminate()
                process.communicate()
                if process.returncode in _UNFINISHED:
                    interrupt.add_note("The run has left a checkpoint. Continue with restart=True.")
            raise
        finally:
            process.kill()
            process.wait()


def _warn_and_explain(stderr: str, status: int) -> str:
    """Passes the warnings on, and returns why the run ended."""
    reasons = []
    for message in re.split(
        r"^(?=(?:warning|error|not converged|unfinished): |stopped by )", stderr, flags=re.M
    ):
        if message.startswith("warning: "):
            warnings.warn(message.removeprefix("warning: ").strip(), SolverWarning, stacklevel=3)
        else:
            reasons.append(message.removeprefix("error: ").strip())
    if status < 0:
        hint = ", perhaps for lack of memory" if status == -signal.SIGKILL else ""
        reasons.append(f"the program was ended by signal {-status} ({signal.strsignal(-status)}){hint}")
    return "\n".join(filter(None, reasons)) or f"the program ended with status {status}"


def run(
    case: str | os.PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    *,
    output: str | os.PathLike[str] | None = None,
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
    if restart and output is None:
        raise InputError("restart=True needs output, the directory with the checkpoint")
    with tempfile.TemporaryDirectory(prefix="fermiflux-") as scratch:
        written, log = Path(scratch, "case.toml"), Path(scratch, "stderr")
        directory = Path(scratch, "out") if output is None else Path(output).absolute()
        if isinstance(case, Mapping):
            written.write_text(_toml.document(case), encoding="utf-8")
        flags = {"--overwrite": overwrite, "--restart": restart, "--quiet": quiet}
        command = [str(find_program()), "run", "--output", str(directory)]
        command += [flag for flag, wanted in flags.items() if wanted]
        command += [f"--set={assignment}" for assignment in _toml.assignments(overrides or {})]
        command += ["--", str(written) if isinstance(case, Mapping) else os.fspath(case)]
        status = _execute(command, log, keeps_results=output is not None)

        # A dictionary has no lines to point at.
        stderr = log.read_text(encoding="utf-8", errors="replace")
        message = _warn_and_explain(re.sub(re.escape(str(written)) + r"(:\d+)*: ", "", stderr), status)
        if status != 0 and status not in _UNFINISHED:
            raise (InputError if status == _BAD_INPUT else SolverError)(message)
        result = read_result(directory, temporary=output is None)
    if status in _UNFINISHED:
        error = NotConvergedError(message)
        error.result = result
        raise error
    return result

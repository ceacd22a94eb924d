"""Runs the program, and turns its ending into a result, warnings or an exception."""

import json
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
from ._errors import InputError, SolverError, SolverWarning
from ._files import reading, require_version
from ._program import find_program
from ._result import Result, read_result

_BAD_INPUT = 2
_UNFINISHED = (3, 4)


class NotConvergedError(SolverError):
    """A run ended before its tolerance or end time, or was stopped. `result` has what it reached."""

    result: Result


def _execute(command: list[str], log: Path, messages: Path, keeps_results: bool) -> int:
    environment = os.environ | {"FERMIFLUX_MESSAGES": str(messages)}
    # A notebook shows only what goes through sys.stdout, so the progress is passed on.
    with (
        log.open("wb") as stderr,
        subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=stderr,
            env=environment,
            encoding="utf-8",
            errors="replace",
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


def _warn_and_explain(messages: Path, case: Path, log: Path, status: int) -> str:
    """Passes the warnings on, and returns why the run ended. Each message is a line of JSON."""
    reasons = []
    with reading(messages):
        lines = messages.read_bytes().split(b"\n")[:-1] if messages.exists() else []
        for message in map(json.loads, dict.fromkeys(lines)):  # Every rank that fails writes its error.
            require_version(message["format_version"], messages)
            text = re.sub(
                re.escape(str(case)) + r"(:\d+)*: ", "", message["text"]
            )  # A dictionary has no lines.
            if message["kind"] == "warning":
                warnings.warn(text, SolverWarning, stacklevel=3)
            else:
                reasons.append(text)
    reasons = reasons or [log.read_text(encoding="utf-8", errors="replace").strip()]  # As after a crash.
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
        written, log, messages = (Path(scratch, name) for name in ("case.toml", "stderr", "messages"))
        directory = Path(scratch, "out") if output is None else Path(output).absolute()
        if isinstance(case, Mapping):
            written.write_text(_toml.document(case), encoding="utf-8")
        flags = {"--overwrite": overwrite, "--restart": restart, "--quiet": quiet}
        command = [str(find_program()), "run", "--output", str(directory)]
        command += [flag for flag, wanted in flags.items() if wanted]
        command += [f"--set={assignment}" for assignment in _toml.assignments(overrides or {})]
        command += ["--", str(written) if isinstance(case, Mapping) else os.fspath(case)]
        status = _execute(command, log, messages, keeps_results=output is not None)
        message = _warn_and_explain(messages, written, log, status)
        if status != 0 and status not in _UNFINISHED:
            raise (InputError if status == _BAD_INPUT else SolverError)(message)
        result = read_result(directory, temporary=output is None)
    if status in _UNFINISHED:
        error = NotConvergedError(message)
        error.result = result
        raise error
    return result

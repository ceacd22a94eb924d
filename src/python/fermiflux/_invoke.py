"""Starts the program, and tells how it ended."""

import json
import os
import re
import signal
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _toml
from ._errors import InputError, SolverError
from ._files import reading, require_version
from ._program import find_program

Case = str | os.PathLike[str] | Mapping[str, Any]

FAILED, BAD_INPUT, NOT_CONVERGED, STOPPED = 1, 2, 3, 4


@dataclass(frozen=True)
class Ending:
    status: int
    reason: str
    has_error: bool  # As opposed to a remark on unfinished work.
    warnings: list[str]

    def require_success(self) -> None:
        if self.status != 0:
            raise (InputError if self.status == BAD_INPUT else SolverError)(self.reason)


def _show(line: str) -> None:
    """A notebook shows only what goes through sys.stdout, so the progress is passed on."""
    print(line, end="", flush=True)


def _execute(
    command: list[str], log: Path, messages: Path, on_line: Callable[[str], None], can_restart: bool
) -> int:
    environment = os.environ | {"FERMIFLUX_MESSAGES": str(messages)}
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
                on_line(line)
            return process.wait()
        except KeyboardInterrupt as interrupt:
            if can_restart:
                # The program may have had the same SIGINT, and a second one would cost it the checkpoint.
                process.terminate()
                process.communicate()
                if process.returncode in (NOT_CONVERGED, STOPPED):
                    interrupt.add_note("The run has left a checkpoint. Continue with restart=True.")
            raise
        finally:
            process.kill()
            process.wait()


def _read_ending(status: int, messages: Path, log: Path, case: Path) -> Ending:
    """Each message is a line of JSON."""
    reasons: list[str] = []
    warnings: list[str] = []
    has_error = False
    with reading(messages):
        lines = messages.read_bytes().split(b"\n")[:-1] if messages.exists() else []
        for message in map(json.loads, dict.fromkeys(lines)):  # Every rank that fails writes its error.
            require_version(message["format_version"], messages)
            # A dictionary has no lines.
            text = re.sub(re.escape(str(case)) + r"(:\d+)*: ", "", message["text"])
            (warnings if message["kind"] == "warning" else reasons).append(text)
            has_error |= message["kind"] == "error"
    has_error |= status != 0 and not reasons
    reasons = reasons or [log.read_text(encoding="utf-8", errors="replace").strip()]  # As after a crash.
    if status < 0:
        hint = ", perhaps for lack of memory" if status == -signal.SIGKILL else ""
        reasons.append(f"the program was ended by signal {-status} ({signal.strsignal(-status)}){hint}")
    reason = "\n".join(filter(None, reasons)) or f"the program ended with status {status}"
    return Ending(status, reason, has_error, warnings)


def invoke(
    command: str,
    case: Case,
    overrides: Mapping[str, Any],
    options: Sequence[str] = (),
    on_line: Callable[[str], None] = _show,
    can_restart: bool = False,
) -> Ending:
    """With `can_restart`, an interrupt gives the program the time to save its work."""
    with tempfile.TemporaryDirectory(prefix="fermiflux-") as scratch:
        written, log, messages = (Path(scratch, name) for name in ("case.toml", "stderr", "messages"))
        if isinstance(case, Mapping):
            written.write_text(_toml.document(case), encoding="utf-8")
        words = [str(find_program()), command, *options]
        words += [f"--set={assignment}" for assignment in _toml.assignments(overrides)]
        words += ["--", str(written) if isinstance(case, Mapping) else os.fspath(case)]
        return _read_ending(_execute(words, log, messages, on_line, can_restart), messages, log, written)

"""Finds the compiled program."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from ._errors import SolverError


def _is_program(path: Path) -> bool:
    """Scripts do not count: the one that pip installs would only come back here."""
    try:
        with path.open("rb") as file:
            return file.read(2) != b"#!" and os.access(path, os.X_OK)
    except OSError:
        return False


def _candidates() -> Iterator[Path]:
    package = Path(__file__).resolve().parent
    yield package / "bin/fermiflux"
    if package.parts[-3:-1] == ("src", "python"):
        yield package.parents[2] / "build/bin/fermiflux"
    for folder in os.get_exec_path():
        yield Path(folder, "fermiflux")


def find_program() -> Path:
    if chosen := os.environ.get("FERMIFLUX_BINARY"):
        if (found := shutil.which(chosen)) is None:
            raise SolverError(f"FERMIFLUX_BINARY is {chosen}, which is not a program")
        # A script of the user's may start the program, for instance under mpirun.
        if not _is_program(Path(found)) and b"fermiflux.__main__" in Path(found).read_bytes():
            raise SolverError(f"FERMIFLUX_BINARY is {chosen}, which is this package's own script; unset it")
        return Path(found).absolute()
    for path in _candidates():
        if _is_program(path):
            return path.absolute()
    raise SolverError(
        "cannot find the compiled program fermiflux; build it with ci/quickstart.sh, "
        "put it on PATH, or name it in FERMIFLUX_BINARY"
    )

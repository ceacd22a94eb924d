"""Fits keys of a case to measured curves."""

import fcntl
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ._errors import InputError, optional_imports, warn
from ._files import Array
from ._fit_result import Fit, read_fit, write_fit
from ._fitting.keys import FreeKey, Start, free_keys
from ._fitting.measurements import Data, read_curves
from ._fitting.solves import Solves
from ._invoke import Case
from ._load import Directory

_JOURNAL = "fit.journal"


class _Progress:
    """A line for each trial. On a terminal, the count of solves ticks below it."""

    def __init__(self, keys: list[FreeKey], solves: Solves) -> None:
        self._keys, self._solves, self._last = keys, solves, ""
        self._clear = "\r\033[K" if sys.stdout.isatty() else ""

    def tick(self) -> None:
        if self._clear:
            print(f"{self._clear}{self._solves.count:5} solves\r", end="", flush=True)

    def trial(self, at: Array, chi_squared: float) -> None:
        values = (f"{k.key} {k.value(x):.5g} {k.unit}".strip() for k, x in zip(self._keys, at, strict=True))
        if (line := f"chi squared {chi_squared:<10.5g} {'  '.join(values)}") != self._last:
            print(f"{self._clear}{self._solves.count:5} solves  {line}", flush=True)
        self._last = line


@contextmanager
def _claimed(directory: Path, overwrite: bool, restart: bool) -> Iterator[None]:
    """Keeps a second fit out of the directory."""
    if overwrite and restart:
        raise InputError("choose either to overwrite or to restart")
    if restart and not (directory / _JOURNAL).exists():
        raise InputError(f"{directory} holds no fit to continue; start without a restart")
    directory.mkdir(parents=True, exist_ok=True)
    with (directory / ".fit.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another fit is writing to {directory}") from None
        except OSError:
            pass  # Some network file systems have no locks.
        if not (overwrite or restart) and any((directory / name).exists() for name in ("fit.json", _JOURNAL)):
            raise InputError(f"{directory} holds a fit already; overwrite it, or continue it with a restart")
        yield


def fit(
    case: Case,
    data: Data | Sequence[Data],
    free: str | Iterable[str] | Mapping[str, Start],
    overrides: Mapping[str, Any] | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    output: Directory | None = None,
    overwrite: bool = False,
    restart: bool = False,
    quiet: bool = True,
) -> Fit:
    """Fits keys of a case to measured curves, by least squares. Each reason to doubt it is a warning.

    Args:
        case: A case file, or a dictionary with the same tables.
        data: A file with columns named as in sweep.csv, or a dictionary of such columns, or a list of these.
        free: The keys to fit, from their values in the case. A dictionary gives each a start such as "1 ps",
            or (low, start, high).
        overrides: Other keys to change, as for `run`.
        columns: What headings of the data stand for: `{"Rxx": "resistances.xx"}`. "" passes over one.
        output: The directory for the files. Without it the results are in memory alone.
        overwrite: Replace the fit in `output`.
        restart: Take the points that a fit in `output` has solved already.
        quiet: False prints the progress.
    """
    with optional_imports("fit"):
        from ._fitting.assessment import assess
        from ._fitting.model import Model
        from ._fitting.search import Search

    if restart and output is None:
        raise InputError("restart=True needs output, the directory to continue from")
    solves = Solves(case, overrides or {})
    starts = free if isinstance(free, Mapping) else dict.fromkeys([free] if isinstance(free, str) else free)
    keys = free_keys(starts, solves.case)
    solves.grids({key.key: key.setting(key.position(key.start)) for key in keys})  # Refuses a wrong key.
    sources = [data] if isinstance(data, str | os.PathLike | Mapping) else list(data)
    curves, passed_over = read_curves(sources, columns or {}, solves.case)
    if not curves:
        raise InputError("there is no data")
    if both := [key.key for key in keys if any(key.key in curve.units for curve in curves)]:
        raise InputError(f"{both[0]} is free, but the data has a column for it")
    model, progress = Model(solves, curves, keys), _Progress(keys, solves)
    search = Search(model, (lambda *_: None) if quiet else progress.trial)
    if not quiet:
        solves.on_progress = progress.tick
        print(f"Fitting {len(model.measured)} values. Each trial takes {model.nodes} solves or more.")
        if passed_over:
            print(f"These columns are passed over: {', '.join(passed_over)}")

    with tempfile.TemporaryDirectory(prefix="fermiflux-") as scratch:
        directory = Path(scratch if output is None else output)
        with _claimed(directory, overwrite, restart):
            if restart:
                solves.recall(directory / _JOURNAL)
            search.try_start()  # Until this has passed, an earlier fit stays as it is.
            for name in ("fit.json", "fit.png"):
                (directory / name).unlink(missing_ok=True)
            solves.keep_in(directory / _JOURNAL)
            content = assess(model, search.run())
            write_fit(directory, {"title": solves.case.get("title", "")} | content)
        fitted = read_fit(directory, temporary=output is None)
    warn(fitted.warnings)
    return fitted

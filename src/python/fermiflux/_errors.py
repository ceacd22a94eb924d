"""What the package raises."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result


class SolverError(Exception):
    """The program failed, with this message. The package's other errors derive from it."""


class InputError(SolverError, ValueError):
    """A case, an option or a directory of results was refused."""


class NotConvergedError(SolverError):
    """A run ended before its tolerance or end time, or was stopped. `result` has what it reached."""

    result: "Result"


class SolverWarning(UserWarning):
    """The program printed this warning, or the results that were loaded are unfinished."""

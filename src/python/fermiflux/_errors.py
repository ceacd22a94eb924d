"""What the package raises."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class SolverError(Exception):
    """The program failed, with this message. The package's other errors derive from it."""


class InputError(SolverError, ValueError):
    """A case, an option or a directory of results was refused."""


class SolverWarning(UserWarning):
    """The program printed this warning, or the results are unfinished or doubtful."""


def warn(messages: Iterable[str], depth: int = 0) -> None:
    """In the name of the user's code. `depth` counts the calls since the public function."""
    for message in messages:
        warnings.warn(message, SolverWarning, stacklevel=3 + depth)


@contextmanager
def optional_imports(extra: str) -> Iterator[None]:
    """Says how to get a library that only some commands need."""
    try:
        yield
    except ImportError as error:
        raise SolverError(f"{error}. Install it with: pip install 'fermiflux[{extra}]'") from error

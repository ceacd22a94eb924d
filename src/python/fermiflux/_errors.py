"""What the package raises."""


class SolverError(Exception):
    """The program failed, with this message. The package's other errors derive from it."""


class InputError(SolverError, ValueError):
    """A case, an option or a directory of results was refused."""


class SolverWarning(UserWarning):
    """The program printed this warning, or the results that were loaded are unfinished."""

"""The command `fermiflux`: it draws pictures itself, and hands everything else to the program."""

import os
import signal
import subprocess
import sys

from ._errors import InputError, SolverError
from ._plot_command import plot_command
from ._program import find_program


def main() -> int:
    arguments = sys.argv[1:]
    try:
        if arguments[:1] == ["plot"]:
            plot_command(arguments[1:])
            return 0
        program = find_program()
        if arguments in (["--help"], ["-h"]):
            status = subprocess.run([program, *arguments], check=False).returncode
            print("Pictures: fermiflux plot DIR; see fermiflux plot --help.")
            return status
        # Python ignores these, and the program would inherit that.
        for number in (signal.SIGPIPE, signal.SIGXFSZ):
            signal.signal(number, signal.SIG_DFL)
        os.execv(program, [str(program), *arguments])
    except (SolverError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1


if __name__ == "__main__":
    sys.exit(main())

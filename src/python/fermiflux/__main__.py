"""The command `fermiflux`: it serves layouts, fits and pictures, and hands the rest to the program."""

import os
import signal
import subprocess
import sys
import warnings

from ._commands import fit, layout, plot
from ._errors import InputError, SolverError
from ._invoke import BAD_INPUT, FAILED, STOPPED
from ._program import find_program

_COMMANDS = {"layout": layout.main, "fit": fit.main, "plot": plot.main}
_HELP = """
Further subcommands, each with its own --help:
  layout                      Make a mesh and a case from a GDSII, OASIS, DXF or SVG file
  fit                         Fit keys of a case to measured curves
  plot                        Draw results"""


def _serve(command: str, arguments: list[str]) -> int:
    os.environ["MPLBACKEND"] = "agg"
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that what was started is ended too.
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
        try:
            return _COMMANDS[command](arguments)
        except KeyboardInterrupt:
            print("stopped" + (". Continue with --restart." if command == "fit" else ""), file=sys.stderr)
            return STOPPED


def main() -> int:
    arguments = sys.argv[1:]
    try:
        if arguments and arguments[0] in _COMMANDS:
            return _serve(arguments[0], arguments[1:])
        program = find_program()
        if arguments in (["--help"], ["-h"]):
            status = subprocess.run([program, *arguments], check=False).returncode
            print(_HELP)
            return status
        # Python ignores these, and the program would inherit that.
        for number in (signal.SIGPIPE, signal.SIGXFSZ):
            signal.signal(number, signal.SIG_DFL)
        os.execv(program, [str(program), *arguments])
    except (SolverError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED


if __name__ == "__main__":
    sys.exit(main())

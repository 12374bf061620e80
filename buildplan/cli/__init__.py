"""The command line. Each command is a small module that exposes `command`."""

import sys
from collections.abc import Sequence
from typing import NoReturn

from buildplan.cli import exits, terminal
from buildplan.errors import InputError


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run one command, and leave with its exit code."""
    terminal.prepare_streams()
    try:
        # Imported here so that Ctrl-C is clean from the first moment.
        from buildplan.cli.app import build_app

        build_app()(args=arguments, prog_name="buildplan")
    except InputError as error:
        _refuse(str(error))
    except OSError as error:
        _refuse(f"{error}. Check the path, the permissions and the free space.")
    except MemoryError:
        _refuse("out of memory. Close other programs, or use a lower order or a coarser series.")
    except KeyboardInterrupt:
        sys.exit(exits.INTERRUPTED)
    sys.exit(exits.DONE)


def _refuse(message: str) -> NoReturn:
    terminal.note(f"Error: {message}")
    sys.exit(exits.BAD_INPUT)

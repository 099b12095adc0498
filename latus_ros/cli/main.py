"""The `latus` command. Each subcommand's module is imported only when it runs."""

import importlib
import io
import os
import sys
from collections.abc import Sequence

from latus_ros.base.errors import InputError
from latus_ros.protocol.discovery_range import on_interface, replace_environment

BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one subcommand, and returns its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A user's names must not end the command where the locale cannot encode them.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from latus_ros.cli.arguments import parser  # Here, so that an early Ctrl-C is caught too.

        arguments = parser().parse_args(argv)
        if interface := getattr(arguments, "interface", ""):
            replace_environment(on_interface(os.environ, interface))
        status: int = importlib.import_module(f"latus_ros.cli.{arguments.command}").run(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"latus: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("latus: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # Python would flush again at exit, and complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except ModuleNotFoundError as error:
        print(f"latus: the Python package {error.name!r} is missing; run `latus doctor`", file=sys.stderr)
        return BAD_INPUT
    except ImportError as error:
        cause = str(error).strip().partition("\n")[0]
        print(f"latus: a Python package does not load ({cause}); run `latus doctor`", file=sys.stderr)
        return BAD_INPUT
    return status

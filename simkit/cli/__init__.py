"""The command line: the only place that prints or exits."""

import contextlib
import io
import os
import signal
import sys
from importlib import import_module
from types import FrameType

from simkit.cli.help import COMMANDS, command_help, overview
from simkit.errors import InputError, RunError, unknown

__all__ = ["main"]

_FAILED = 1
_BAD_INPUT = 2
_SIGNALLED = 128  # a shell reports this plus the signal's number
_SIGPIPE = 13  # which `signal` lacks on Windows


class _Terminated(KeyboardInterrupt):
    """SIGTERM, raised like Ctrl-C so that finished work is saved on the way out."""


def _terminate(_signal: int, _frame: FrameType | None) -> None:
    raise _Terminated


def main(arguments: list[str] | None = None) -> int:
    """Run a command, and give its exit status."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a file or a pipe in a code page that lacks τ.
            as_set = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if as_set else "utf-8", errors="backslashreplace")
    # Cubes are replaced whole, never changed in place, and many cluster file systems have no locks.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    previous = signal.signal(signal.SIGTERM, _terminate)
    try:
        _dispatch(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
    except (InputError, RunError) as error:
        print(f"simkit: error: {error}", file=sys.stderr)
        return _BAD_INPUT if isinstance(error, InputError) else _FAILED
    except KeyboardInterrupt as stop:
        print("simkit: stopped. Finished work is saved; the same command resumes.", file=sys.stderr)
        return _SIGNALLED + (signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT)
    except BrokenPipeError:  # as in `simkit table ... | head`
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _SIGNALLED + _SIGPIPE
    except OSError as error:
        print(f"simkit: error: {error}", file=sys.stderr)
        return _FAILED
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _is_option(argument: str) -> bool:
    return argument.startswith("--") or ("=" in argument and not os.path.exists(argument))


def _dispatch(arguments: list[str]) -> None:
    name, *rest = arguments or ["--help"]
    if name == "--version":
        print(f"simkit {import_module('simkit').__version__}")
        return
    if name in ("-h", "--help", "help"):
        if not rest:
            print(overview())
            return
        name, rest = rest[0], ["--help"]
    if name == "analyze":
        name = "analyse"
    if name not in COMMANDS:
        raise unknown("command", name, COMMANDS)
    command = COMMANDS[name]
    if {"-h", "--help"} & set(rest):
        print(command_help(name))
        return
    function = getattr(import_module(f"simkit.cli.{command.module}"), f"{name}_command")
    if not command.argument:
        function(rest)
        return
    if not rest or _is_option(rest[0]):
        raise InputError(f"{name} needs {command.argument} first, as in: {command.examples[0]}")
    with import_module("simkit.cli.output").messages():
        function(rest[0], rest[1:])

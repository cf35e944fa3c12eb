"""The message and the exit status of each way in which a command can end."""

import functools
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import typer

from flowfront_solvers.errors import InputError

FAILED = 1
BAD_INPUT = 2
REGRESSION = 3
INTERRUPTED = 130
BROKEN_PIPE = 141  # as if by SIGPIPE, like any other command before `| head`


def with_exit_status(command: Callable[..., Any]) -> Callable[..., None]:
    @functools.wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        try:
            command(*arguments, **options)
            sys.stdout.flush()
        except (Exception, KeyboardInterrupt) as error:
            if type(error).__module__.startswith(("typer", "click")):  # exits and usage errors
                raise
            if os.environ.get("FLOWFRONT_TRACEBACK"):
                traceback.print_exc()
            raise typer.Exit(_report(error)) from None

    return guarded


@contextmanager
def resumable() -> Iterator[None]:
    """Around work that stores its runs as it goes, to say so if it is interrupted."""
    try:
        yield
    except KeyboardInterrupt:
        print("Interrupted. Finished runs are kept; the same command resumes.", file=sys.stderr)
        raise


def _report(error: BaseException) -> int:
    if isinstance(error, BrokenPipeError):
        _discard_output()
        return BROKEN_PIPE
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED
    if isinstance(error, InputError):
        status, message = BAD_INPUT, str(error)
    elif isinstance(error, OSError) and error.strerror:
        place = f"{error.filename}: " if error.filename else ""
        status, message = BAD_INPUT, f"{place}{error.strerror}."
    elif isinstance(error, MemoryError):
        status, message = FAILED, "This needs more memory than the machine has."
    else:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        status = FAILED
        message = (
            f"{frame.filename}:{frame.lineno}: {type(error).__name__}: {error}\n"
            "Set FLOWFRONT_TRACEBACK=1 to see the calls that led here."
        )
    try:
        sys.stdout.flush()
    except OSError:
        _discard_output()
    print(message, file=sys.stderr)
    return status


def _discard_output() -> None:
    """Python flushes standard output again as it exits, and would complain a second time."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

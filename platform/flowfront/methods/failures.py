"""Why a run has no result: in one line, as a traceback, or as a cause for another try."""

import signal
import sys
import traceback
from pathlib import Path

import flowfront_solvers
from flowfront_solvers.errors import InputError
from flowfront_solvers.functions import line_in_words


class Rejected(InputError):
    """The method says that it cannot work with these values, so another try is of no use."""


class Interrupted(Exception):
    """The machine may have ended the run, so it gets another try. Its text follows "because"."""


def ending_in_words(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    return f"was ended by signal {-status} ({signal.strsignal(-status)})"


def explain(error: BaseException) -> str:
    """With the last place in the user's own code."""
    if isinstance(error, InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    ours = *flowfront_solvers.__path__, str(Path(__file__).parents[1]), sys.base_prefix
    others = *ours, sys.prefix, "<frozen "
    theirs = [frame for frame in frames if not frame.filename.startswith(others)]
    return f"{type(error).__name__}: {error} ({line_in_words((theirs or frames)[-1])})"


def traceback_text(error: BaseException) -> str:
    """From the first call that leaves Flowfront. A refusal of Flowfront's own has none."""
    if isinstance(error, InputError | Interrupted):
        return ""
    ours, start = (*flowfront_solvers.__path__, str(Path(__file__).parents[1])), error.__traceback__
    while start and start.tb_next and start.tb_frame.f_code.co_filename.startswith(ours):
        start = start.tb_next
    return "".join(traceback.format_exception(type(error), error, start))

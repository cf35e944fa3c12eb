"""Catches all that a child process prints, also from compiled code and from its own children."""

import ctypes
import faulthandler
import fcntl
import os
import sys
import tempfile
from contextlib import suppress
from functools import cache

from flowfront.methods.log import Log

_CHUNK_BYTES = 2**20
_MOST_FILE_BYTES = 8 * 2**20
_FREE_THE_SPACE = 3  # FALLOC_FL_PUNCH_HOLE and FALLOC_FL_KEEP_SIZE
_c_library = cache(lambda: ctypes.CDLL(None))


class Capture:
    """A file, since a pipe would stop a run that prints while nobody reads. Make it, then fork."""

    def __init__(self) -> None:
        try:
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        except OSError:  # a node without room for logs can still run
            self._file = open(os.devnull, "r+b", buffering=0)  # noqa: SIM115
        fcntl.fcntl(self._file, fcntl.F_SETFL, os.O_APPEND)
        self._taken = 0

    def redirect(self) -> None:
        """In the child. A crash in compiled code then leaves its Python traceback too."""
        for number in (1, 2):
            os.dup2(self._file.fileno(), number)
        sys.stdout, sys.stderr = (
            open(number, "w", 1, "utf-8", "backslashreplace", closefd=False)  # noqa: SIM115
            for number in (1, 2)
        )
        faulthandler.enable(2, all_threads=False)

    def move_to(self, log: Log) -> None:
        """What has been printed since the last call."""
        number = self._file.fileno()
        end = os.fstat(number).st_size
        for start in range(self._taken, end, _CHUNK_BYTES):
            log.add(os.pread(number, min(_CHUNK_BYTES, end - start), start))
        self._taken = end
        if (
            end > _MOST_FILE_BYTES and sys.platform == "linux"
        ):  # to cut the file short would lose what is written meanwhile
            _c_library().fallocate(number, _FREE_THE_SPACE, ctypes.c_long(0), ctypes.c_long(end))


def flush_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):  # the user's code may have closed it
            stream.flush()
    _c_library().fflush(None)

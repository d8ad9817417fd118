"""Standard error, for messages that must never cost a result; and pipes that close."""

import errno
import os
import sys
from contextlib import suppress

_TROUBLE = (AttributeError, OSError, ValueError)  # missing, broken or full, and closed


class Messages:
    """A stand-in for standard error that drops what cannot be written."""

    def __init__(self) -> None:
        self._stream = sys.stderr
        self.encoding = getattr(self._stream, "encoding", None)

    def say(self, line: str) -> None:
        self.write(f"{line}\n")
        self.flush()

    def write(self, text: str) -> int:
        with suppress(*_TROUBLE):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(*_TROUBLE):
            self._stream.flush()

    def isatty(self) -> bool:
        with suppress(*_TROUBLE):
            return self._stream.isatty()
        return False

    def fileno(self) -> int:
        return self._stream.fileno()


def is_closed_pipe(error: Exception) -> bool:
    """Windows reports one as an invalid argument, but names no file, as it does for a bad name."""
    is_bare = isinstance(error, OSError) and error.filename is None
    is_invalid = is_bare and error.args == (errno.EINVAL, os.strerror(errno.EINVAL))
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_invalid)

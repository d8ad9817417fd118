"""Standard error, for messages that must never cost a result."""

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

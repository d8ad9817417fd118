"""Counting a file's entries while it is read, so that one past the limit is refused at once."""

import re
from itertools import pairwise

from ..._base.checks import MAX_D

_COMMENT = re.compile(rb"#[^\r\n]*")
_FROM_FIRST_DIGIT = re.compile(rb"[0-9].{0,19}|$", re.S)
_MOST_COLUMNS = 5  # Lines with more numbers than this are a wrapped list, and not a table.
_MOST_LINES = 8 * MAX_D  # with the empty ones

# Each byte is replaced by the first of its kind, or by x if it is of none.
_KINDS = b"0123456789", b"\n\r", b" \t;|=:\"'\xa0", b",", b"[({", b"])}"
_CLASSES = bytes(next((kind for kind in _KINDS if byte in kind), b"x")[0] for byte in range(256))
_IGNORED = b"\0.+-\xef\xbb\xbf\xfe\xff"  # within a number, in a wide encoding or in its mark


class _Tally:
    """The numbers in a stretch of classified text, and the lines that have any."""

    def __init__(self, fractions: bool) -> None:
        self._fractions = fractions
        self._spaced = self._after_commas = self.rows = 0
        self._last, self._last_mark = b"\n", b"\n"

    def add(self, piece: bytes) -> None:
        text, marks = self._last + piece, self._last_mark + piece.translate(None, b" ,x[]")
        self._spaced += text.translate(bytes.maketrans(b"\n[]", b"   ")).count(b" 0")
        self._after_commas += text.count(b",0")
        self.rows += marks.count(b"\n0")
        self._last, self._last_mark = text[-1:], marks[-1:]

    @property
    def numbers(self) -> int:
        """Commas that are no more than the other separators may be decimal ones."""
        are_decimal = self._fractions and self._after_commas <= self._spaced
        return self._spaced + (0 if are_decimal else self._after_commas)


class EntryCount:
    """The entries are the rows of a table, or the numbers of a list. Comments do not count."""

    def __init__(self, fractions: bool) -> None:
        """`fractions` says whether the numbers are more than integers."""
        self._fractions, self._loose = fractions, _Tally(fractions)
        self._listed: _Tally | None = None  # since a bracket that is not yet closed
        self._lines, self._in_comment, self._head = 0, False, b""

    def add(self, chunk: bytes) -> None:
        """Take the next bytes of the file, and raise ValueError once it has too many entries."""
        chunk = b"#" + chunk if self._in_comment else chunk
        self._in_comment = chunk.rfind(b"#") > max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        chunk = _COMMENT.sub(b"", chunk).translate(None, _IGNORED)
        self._head = next(_FROM_FIRST_DIGIT.finditer(self._head + chunk))[0]
        text = chunk.translate(_CLASSES)
        self._lines += text.count(b"\n")
        # A list that begins and ends within one chunk is far below the limit.
        brackets = {find(each) for find in (text.find, text.rfind) for each in b"[]"} - {-1}
        for begin, end in pairwise(sorted({0, *brackets, len(text)})):
            if begin in brackets:
                self._listed = None if b"]" in text[begin:end] else _Tally(self._fractions)
            (self._listed or self._loose).add(text[begin:end])
            self._check()

    def _check(self) -> None:
        loose = self._loose
        entries = loose.numbers if loose.numbers > _MOST_COLUMNS * loose.rows else loose.rows
        if re.match(rb"1\][ \t]+[0-9]", self._head):  # R begins each line with a place.
            entries = loose.numbers - loose.rows
        if re.match(rb"(%d|%d)\s" % (MAX_D, MAX_D - 1), self._head):
            entries -= 2  # They are the d and n of the `lattice` format.
        if max(entries, self._listed.numbers if self._listed else 0) > MAX_D:
            raise ValueError(f"it has more than the limit of {MAX_D} entries")
        if self._lines > _MOST_LINES:
            raise ValueError(f"it has far more lines than the limit of {MAX_D} entries allows")

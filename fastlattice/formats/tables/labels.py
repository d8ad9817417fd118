"""Labels that hold a number, such as `order 2` or `x3`. They are an index, and never skipped."""

import re
from collections.abc import Sequence
from typing import NamedTuple

# What a label's number counts. In a remark such as "run 3" or "12ms" it counts none of these.
ORDERS = re.compile(r"(?<![a-z])orders?(?![a-z])")
COORDINATES = re.compile(r"\b(coord|dim|variable)")
SYMBOLS = re.compile(r"(?<![a-z])([wxyzj\u03b3]|gamma)(?![a-z])")

_DIGITS = re.compile(r"([0-9]+)")
_SUBSCRIPTS = {0x2080 + digit: str(digit) for digit in range(10)}
_NAMED = re.compile(r"(?<![a-z])(order|coord[a-z]*|dim[a-z]*)\W*([0-9]{1,18})")


class Index(NamedTuple):
    """The number in each row's label, and the words that all labels share."""

    numbers: list[int]
    words: str

    def says(self, *kinds: re.Pattern[str]) -> bool:
        """Whether the words say that the numbers count one of some kinds."""
        return any(kind.search(self.words) for kind in kinds)

    def is_like(self, text: str) -> bool:
        """Whether a text begins as one of the labels would."""
        lead = re.match(r"[^\W\d_]+", self.words)
        return bool(lead and re.match(rf"{lead[0]}[\W_]*[0-9]", _plain(text)))


def index_of(labels: Sequence[str]) -> Index | None:
    """The index of labels that are the same but for one number, or that name what it counts."""
    named = [match for label in labels if (match := _NAMED.search(_plain(label)))]
    if len(named) == len(labels) and len({match[1] for match in named}) == 1:
        numbers = [int(match[2]) for match in named]
        if len(set(numbers)) > 1 or named[0][1] == "order":
            return Index(numbers, named[0][1])
    parts = [_DIGITS.split(_plain(label)) for label in labels]
    if any(len(each) != len(parts[0]) for each in parts):
        return None
    varying = [place for place, each in enumerate(zip(*parts, strict=True)) if len(set(each)) > 1]
    if not varying and len(parts[0]) == 3 and (len(parts) == 1 or ORDERS.search(parts[0][0])):
        varying = [1]
    if len(varying) != 1 or varying[0] % 2 == 0:
        return None
    return Index([int(each[varying[0]][:18]) for each in parts], " ".join(parts[0][::2]))


def check_stray_numbers(labels: Sequence[str], lines: Sequence[int]) -> None:
    """Among unlike labels, one with a number must stand in that row."""
    if len(set(labels)) == 1:
        return
    for place, (label, line) in enumerate(zip(labels, lines, strict=True), 1):
        own = Index([int(digits[:18]) for digits in _DIGITS.findall(_plain(label))], _plain(label))
        if own.numbers and own.says(ORDERS, COORDINATES):
            raise ValueError(f"line {line}: not all labels are like {label[:40]!r}; keep one kind")
        if own.numbers and (place not in own.numbers or re.search(r"\b[0-9]+[,; ]+[0-9]", label)):
            raise ValueError(
                f"line {line}: the label {label[:40]!r} holds other numbers than that of its row, "
                f"{place}; if the labels are only names, add a first column 1, 2, 3, ..."
            )


def _plain(label: str) -> str:
    """Without what varies between labels that mean the same."""
    text = re.sub(r"(?<=[0-9])(st|nd|rd|th)\b", "", label.lower().translate(_SUBSCRIPTS))
    return re.sub(r"\s*([0-9]+)\s*", r"\1", " ".join(text.split()))

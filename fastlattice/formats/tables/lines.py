"""From text to lines of cells. All lines are split in one way: that which most numbers ask for."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .cells import ERROR_CODE, NUMBER, SIZE, VALUE, kind_of, without_powers

Splitter = Callable[[str], list[str]]
Comments = list[tuple[int, str]]

_COMMENT = re.compile(rf'"[^"]*"|{ERROR_CODE}(?=\s*(?:[,;|\t#:]|$)| .*[0-9]\W*$)|(#.*)')
_OTHER_COMMENT = re.compile(r"^\s*(%+|//+)(?![,;|\t])")
_EMPTY = re.compile(r'(?!\s*+""\s*+$)(?:[\s,;|]|"")*+')  # A lone "" is an empty cell.
_MARKUP = re.compile(
    r"\s*+(```\w*+|(?=.*(---|===|\|:?--))[-=|:+ ]++|[{}]|(\\\w++(\{[^}]*+\})*+\s*+)++)[,;\s]*+"
)
_TOKEN = re.compile(r'"[^"]*"(?!\S)|\S+')
_QUOTED = re.compile(r'"[^"]*"')
_PAIR = re.compile(  # as in "dim= 2, z= 275" or "gamma[3]: 0,5"
    r"""([^\W\d][^=:,;|\t".]{0,60}?|[0-9]+)\s*[=:]\s*([-+.0-9][^\s,;=:]*(?:,[0-9][^\s,;=:]*)?)[\s,;]*"""
)
_REMARK = re.compile(r"(\(|[^\W\d])[^=:]*|")
_VOTERS = 200  # lines from each end of a file


class Line(NamedTuple):
    """A line that holds more than a comment or markup."""

    number: int
    text: str
    cells: list[str]
    kinds: str
    blanks: int
    """The empty lines just above it."""

    def __str__(self) -> str:
        return f"line {self.number}: {self.text.strip()[:40]!r}"


class Text(NamedTuple):
    """The contents of the lines that hold any, with their numbers and the empty lines above."""

    lines: list[tuple[int, str, int]]
    comments: Comments


def without_comments(text: str) -> Text:
    """A spreadsheet's error code is no comment. Markup, such as a rule, counts as an empty line."""
    found, blanks = Text([], []), 0
    for number, line in enumerate(text.split("\n"), 1):
        line = _OTHER_COMMENT.sub("#", line) if "%" in line or "//" in line else line
        if "#" in line and (comment := next((m for m in _COMMENT.finditer(line) if m[1]), None)):
            found.comments.append((number, comment[1][1:].strip().rstrip(',;"\t')))
            if _EMPTY.fullmatch(line := line[: comment.start()]) and comment[1].strip("#"):
                blanks = 0
                continue
        if line[:1].isalnum() or not (_EMPTY.fullmatch(line) or _MARKUP.fullmatch(line)):
            found.lines.append((number, line, blanks))
            blanks = 0
        else:
            blanks += 1
    return found


def split(text: Text, splitter: Splitter, kind: Callable[[str], str] = kind_of) -> list[Line]:
    """The cells of each line, and their kinds."""
    lines = []
    for number, content, blanks in text.lines:
        cells = splitter(content)
        lines.append(Line(number, content, cells, "".join(map(kind, cells)), blanks))
    return lines


def splitter_for(text: Text, *, fractions: bool, has_sets: bool = False) -> Splitter:
    """`fractions` says whether the values are more than integers."""
    ends = text.lines[:_VOTERS] + text.lines[_VOTERS:][-_VOTERS:]
    voters = [(number, line) for number, line, _ in ends if not SIZE.fullmatch(line.strip())]
    votes = Counter[str]()
    for _, line in reversed(voters):
        separator = _separator_of(line)
        votes[separator] += "".join(map(kind_of, _splitter(separator)(line))).count(VALUE)
    separator = max(votes, key=votes.__getitem__, default=" ")
    if separator == "," and _has_decimal_commas(voters, fractions, has_sets):
        separator = " "
    if separator == "\t" and _is_only_aligned(voters):
        separator = " "
    splitter = _splitter(separator)
    return splitter if fractions else lambda line: splitter(without_powers(line))


def _splitter(separator: str) -> Splitter:
    return {" ": at_spaces, "=": _at_keys}.get(separator) or partial(_at_separator, separator)


def _separator_of(line: str) -> str:
    """What one line asks for: = for keys and values, and a space if it has no other separator."""
    if _pairs(line):
        return "="
    bare = _QUOTED.sub("_", line).strip(" ")
    inner = bare[:-1] if bare.endswith((",", ";")) and " " in bare else bare
    return next((each for each in ";\t|&," if each in inner), " ")


def _at_separator(separator: str, line: str) -> list[str]:
    line = re.sub(r"\\\\(\s*\\hline)?\s*$", "", line) if separator == "&" else line  # LaTeX
    if '"' not in line or len(line) > csv.field_size_limit():
        return [cell.strip() for cell in line.split(separator)]
    return [c.strip() for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def words_of(line: str) -> list[str]:
    """What stands between spaces, without quotes. A last comma or semicolon only ends the line."""
    line = line.strip().rstrip(",;")
    words = [token.strip('"') for token in _TOKEN.findall(line)] if '"' in line else line.split()
    return words or [""]


def at_spaces(line: str) -> list[str]:
    """The words before a line's numbers are one label, and all that follows them is one remark."""
    words = words_of(line)
    are_numbers = list(map(bool, map(NUMBER.fullmatch, words)))
    if all(are_numbers) or len(words) == 1:
        return words
    first = are_numbers.index(True) if any(are_numbers) else len(words)
    end = (*are_numbers, False).index(False, first)
    has_one_name = first == 0 and are_numbers[-1] and sum(are_numbers) == end + 1
    if has_one_name and (end + 2 == len(words) or not words[-1].isdecimal()):  # as in "1 rate 0.5"
        return [*words[:end], " ".join(words[end:-1]), words[-1]]
    return list(filter(None, [" ".join(words[:first]), *words[first:end], " ".join(words[end:])]))


def _at_keys(line: str) -> list[str]:
    return _pairs(line) or [cell.strip() for cell in re.split("[=:]", line, maxsplit=1)]


def _pairs(line: str) -> list[str]:
    """The keys and values of a line that holds nothing else but a last remark; else nothing."""
    line, cells, place = line.strip().removeprefix("- "), list[str](), 0
    while pair := _PAIR.match(line, place):
        cells += pair.groups()
        place = pair.end()
    is_keyed = cells and _REMARK.fullmatch(rest := line[place:])
    return [*cells, *filter(None, [rest])] if is_keyed else []


def _has_decimal_commas(lines: list[tuple[int, str]], fractions: bool, has_sets: bool) -> bool:
    """Whether every comma that could part two cells is a decimal one."""
    tight = [(number, line) for number, line in lines if re.search(r",(?! )|[0-9],", line)]
    tight = [
        (number, line) for number, line in tight if not re.match(r"\W*[^\W\d].*[^0-9], ", line)
    ]
    words = [[word for word in line.split() if "," in word] for _, line in tight]
    if not words or not all(NUMBER.fullmatch(w) for row in words for w in row):
        return False
    if has_sets:  # Any other number with a comma may be a set.
        return all(word.startswith("0,") for row in words for word in row)
    if not fractions:  # Only another column than the components can have them.
        return all(sum(map(bool, map(NUMBER.fullmatch, line.split()))) > 1 for _, line in tight)
    counts = [sum(map(bool, map(NUMBER.fullmatch, line.split()))) for _, line in lines]
    heads = sorted(int(row[0].partition(",")[0][:18]) for row in words)
    may_count = len(heads) == 1 or heads in (list(range(k, k + len(heads))) for k in (0, 1))
    if may_count and sum(counts) == len(heads):
        raise ValueError(
            f"line {tight[0][0]}: {words[0][0]!r} may be one number or two; "
            "use a decimal point, or a semicolon between columns"
        )
    return True


def _is_only_aligned(lines: list[tuple[int, str]]) -> bool:
    """Whether tabs only line up columns of numbers, as spaces would."""
    rows = [words for _, line in lines if any(map(NUMBER.fullmatch, words := line.split()))]
    is_rectangle = len(rows) > 1 and len(set(map(len, rows))) == 1
    return is_rectangle and all(NUMBER.fullmatch(word) for row in rows for word in row)

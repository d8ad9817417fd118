"""Finding the one run of numbers in code or prose, whatever its language.

A run is numerals with only separators between them, and a list is a run in brackets.
"""

import re
from itertools import filterfalse

from .cells import ERROR_CODE, NUMBER, is_missing, without_powers, without_types
from .decoration import GAP, NUMERAL, has_numbers, line_of, other_data, stated_sizes
from .statements import is_computed, other_use

_LONGEST_NOTE = 2**20  # characters; a longer text without a list can only be a damaged table
_REACH = 200  # characters on each side of a run that may bear on its meaning
_NOISE = re.compile(
    r"""(?=[/(#%!\\.\[@=])(?:  # This first look only saves time.
    /\*(?s:.*?)(?:\*/|\Z) | \(\*\s(?s:.*?)(?:\*\)|\Z) | //(?!(?<=[0-9]//)[0-9]).*  # comments
    | \#(?!define|CODE(?:\s|[,;\]]|$)).* | [%!](?<![^\s,;&\])}].).*
    | (?<!\\)\\(?:[,;! \n]|left|right|q?quad|hline)  # spacing
    | \.\.\.(?=[ ]*\n(?!\s*(?:[^\s,]+\s+){2}[^\s,]+\](?![;'])))  # a continuation, unlike NumPy's
    | (?<=\b[ijl][ ])=[ ]1,[ ]?2,[ ]?3[0-9, ]*  # an index that counts
    | \[0,[ ]?1[\])]\^\w+ | @)  # the unit cube, and our own mark""".replace(
        "CODE", ERROR_CODE[1:]
    ),
    re.X | re.M,
)
_RUN = re.compile(rf"(?<![\w.^:-])(?<!\w/){NUMERAL}(?:{GAP}++{NUMERAL})++")
_LIST = re.compile(
    rf"(?:[\[{{]|\(/?)(?P<body>{GAP}*+{NUMERAL}\.?{GAP}*+"
    rf"(?P<more>(?<![\w.]){NUMERAL}[^\[\](){{}}]*+)?)(?P<close>[\])}}])?"
)
_SUFFIX = re.compile(
    r"(?<=[0-9.])(?:_?[uif](?:8|16|32|64|size)|u?ll?u?|[ufdn]|_(?:[a-z]\w*|[48]|16))\b", re.I
)
_HEXADECIMAL = re.compile(r"\b0[xX][0-9a-fA-F]{1,16}+")
_ASSIGNED = re.compile(r"(?:^|=|<-|(?:\bz|vector|weights|gamma)\W*:)\s*[\w.!]*\(?$", re.I)
_VALUE = re.compile(r"=|<-|^\s*(c|vec!|.*array\()?$")
# Without brackets, a run @ must be introduced and ended within its line.
_IN_A_LINE = re.compile(r"""[\w=:<$`/}&]["` ]*@ *(?:$|[`"$;/\\]|\.(?!\.)|,? [a-z]{2,} )""", re.M)
_BULLETS = re.compile(r"(?:^[ \t]*[-*](?: .*)?\n?){2,}", re.M)
_PLACE = re.compile(r"^[ \t]*\[([0-9]+)\](?=[ \t]+\S)([^\n#]*)", re.M)


def find_runs(text: str) -> list[re.Match[str]]:
    """The lists in a text; or if it has none, the runs that a sentence sets off."""
    header_end = next(re.finditer(r"(?:# .*\n)*", text)).end()
    if len(text) > _LONGEST_NOTE and all(text.find(each, header_end) < 0 for each in "[({"):
        return []
    code = _NOISE.sub(_blank, _with_brackets(text))
    lists = [each for each in _LIST.finditer(code) if each["more"] or _is_alone(each)]
    return lists or list(filter(_is_set_off, _RUN.finditer(code)))


def is_assigned(run: re.Match[str]) -> bool:
    """Whether a run is a list that stands alone or is given a name, and so no remark in a table."""
    return run.re is _LIST and bool(_ASSIGNED.search(_lead(run)))


def only_run(
    text: str, runs: list[re.Match[str]], fractions: bool
) -> tuple[list[str], tuple[int, int], list[str]]:
    """The cells of the longest run, its first and last line, and the remarks above it."""
    run, text = max(runs, key=lambda each: len(each[0])), _with_brackets(text)
    line, (begin, end), lead = line_of(run), run.span(), _lead(run)
    cells = _cells(run, fractions, raw_tail=text[end : end + _REACH])
    hole = "@" + "\n" * run[0].count("\n")
    decoration = run.string[:begin] + hole + run.string[end:]
    second = next((each for each in runs if each is not run), None)
    if other := second or other_data(decoration, run.re is _LIST, is_assigned(run)):
        raise ValueError(
            f"line {line} has a run of numbers, but line {line_of(other)} has more; "
            "keep only the numbers to be read"
        )
    if use := other_use(lead + run[0][0], decoration):
        statement = decoration[slice(*use.span())].strip()[:40]
        raise ValueError(
            f"line {line_of(use)}: {statement!r} may be a computation on the list of line {line}; "
            "keep only a list of the final values"
        )
    sizes = stated_sizes(text[:begin] + hole + text[end:], lead, len(cells))
    above = [each.strip("#/*%! \t") for each in text[:begin].split("\n")[:-1]]
    lines = line, line + run[0].rstrip("]) \n").count("\n")
    return cells, lines, [*above, *(f"n = {size}" for size in sizes)]


def _cells(run: re.Match[str], fractions: bool, raw_tail: str) -> list[str]:
    """The numbers of a run, spelled plainly."""
    is_list, lead, line = run.re is _LIST, _lead(run), line_of(run)
    body = run["body"].rstrip("/\\") if is_list else run[0]
    if is_list and not run["close"]:
        last = line + body.rstrip().count("\n")
        raise ValueError(f"line {last}: the list is cut short before its closing bracket")
    is_repetition = lead.endswith("vec!") and ";" in body  # Rust's vec![1; 3]
    if is_list and (is_repetition or is_computed(_statement(run), _around(run)[1], raw_tail)):
        raise ValueError(f"line {line}: the list is part of a computation; give its result")
    if ";" in body and re.search(r"[0-9.][, \t]+[-+0-9.]", body):
        raise ValueError(f"line {line}: the list is a matrix, and not one row or column")
    if not is_list and re.search("[0-9],[0-9]", body) and re.search(', |"', body):
        raise ValueError(f"line {line}: the separators differ; put a space after each comma")
    if gap := re.search(r"""(^|[,;])\s*((""|'')\s*)?[,;]""", body):
        raise ValueError(f"line {line + line_of(gap) - 1}: the list has an empty cell")
    if re.search(r"[^0-9.,\s]", body):
        body = re.sub(r"(?<=[0-9])[_'](?=[0-9]{3}(?![0-9]))", "", body)  # as in 1_024
        body = _HEXADECIMAL.sub(lambda match: str(int(match[0], 16)), body)
        body = re.sub(r"(?<=[0-9.])(?:[dDf]|\*\^)(?=[-+]?[0-9])", "e", body)  # as in 2.5d-1
        body = without_powers(_SUFFIX.sub("", body)).replace("//", "/")
    words = body.split()  # With decimal commas, only spaces part the numbers.
    is_spaced = len(words) > 1 and all(map(NUMBER.fullmatch, words))
    if not (fractions and is_spaced):
        body = re.sub(r"""[,;&"']|\\\\""", " ", body)
    for number, content in enumerate(body.split("\n"), line):
        for cell in filterfalse(NUMBER.fullmatch, content.split()):
            raise ValueError(f"line {number}: {cell[:40]!r} is not a number")
    return body.split()


def _is_alone(single: re.Match[str]) -> bool:
    """Whether one number in brackets is a list, and not a subscript or a remark."""
    if not single["close"] or len(single.string) > single.end() + _REACH:
        return False
    before, after = _around(single)
    is_a_value = _VALUE.search(_lead(single)) and not after[:1].isalpha()
    return bool(is_a_value) and not has_numbers(before.rpartition("\n")[0] + after)


def _is_set_off(run: re.Match[str]) -> bool:
    """Whether a run without brackets is whole, and not a piece of a damaged table."""
    before, after = _around(run)
    if any(map(is_missing, before.split()[-1:] + after.split()[:1])) and after[:1] != ".":
        return False
    if len(re.findall(NUMERAL, run[0])) == 2 and not re.search(r"[=:`]\s*$", before):
        return False  # After a word, a pair may be an index and a value.
    return "\n" not in run[0] and bool(_IN_A_LINE.search(f"{before}@{after}"))


def _around(run: re.Match[str]) -> tuple[str, str]:
    """The text just before a run, and just after it."""
    begin, end = run.span()
    return run.string[max(begin - _REACH, 0) : begin], run.string[end : end + _REACH]


def _lead(run: re.Match[str]) -> str:
    """What introduces a run: the start of its line, with the line above if that is unfinished."""
    return re.sub(r"(?<=[=:\]])\s+", " ", _around(run)[0]).rpartition("\n")[2]


def _statement(run: re.Match[str]) -> str:
    """The code before a list, with its bracket. That goes back to where a bracket was opened."""
    before, depth = _around(run)[0], 0
    lines = before.split("\n")
    first = len(lines) - 1
    for number in reversed(range(len(lines) - 1)):
        depth += sum(map(lines[number].count, "([")) - sum(map(lines[number].count, ")]"))
        goes_on = first == number + 1 and re.search(r"[-+*/^=]\s*$", lines[number])
        first = number if depth > 0 or (goes_on and re.search(r"\w", lines[number])) else first
        depth = min(depth, 0)
    return re.split(r";(?![^\[]*\])", " ".join(lines[first:]))[-1] + run[0][0]


def _blank(match: re.Match[str]) -> str:
    return "\n".join(" " * len(line) for line in match[0].split("\n"))


def _with_brackets(text: str) -> str:
    """Write the lists that have no brackets as others are, on the same lines."""

    def bracketed(bullets: re.Match[str]) -> str:
        items = [
            line.strip()[2:].partition(" #")[0] for line in bullets[0].rstrip("\n").split("\n")
        ]
        is_list = 2 * sum(bool(NUMBER.fullmatch(item)) for item in items) >= len(items)
        return "[" + ",\n".join(item or "," for item in items) + "]\n" if is_list else bullets[0]

    return _without_places(_BULLETS.sub(bracketed, without_types(text)))


def _without_places(text: str) -> str:
    """A printed vector may begin each line with the place of its first entry, as in R."""
    if not (first := _PLACE.search(text, 0, 2**16)) or first[1] != "1":
        return text
    rows, count = list(_PLACE.finditer(text)), 0
    for row in rows:
        if int(row[1]) != count + 1:
            raise ValueError(
                f"line {line_of(row)} begins at entry {row[1]}, but {count} come before it"
            )
        count += len(row[2].split())
    inside = _PLACE.sub(r"\2", text[rows[0].start() : rows[-1].end()])
    return f"{text[: rows[0].start()]}[{inside}]{text[rows[-1].end() :]}"

"""Finding the one run of numbers in code or prose, whatever its language.

A run is numerals with only separators between them, and a list is a run in brackets.
"""

import re
from re import Match

from .decoration import (
    GAP,
    NUMERAL,
    computes,
    line_of,
    other_data,
    stated_sizes,
    without_statements,
)
from .table import Row, Table
from .text import checked, has_decimal_commas, tabulate, without_powers

_LONGEST_NOTE = 2**20  # characters; a longer text without a list can only be a damaged table
_REACH = 200  # characters on each side of a run that may bear on its meaning
_NOISE = re.compile(
    r"""(?=[/(#%!\\.\n\[@=])(?:  # This first look only saves time.
    /\*(?s:.*?)(?:\*/|\Z) | \(\*\s(?s:.*?)(?:\*\)|\Z) | //(?!(?<=[0-9]//)[0-9]).*  # comments
    | \#(?!define|N/A|[A-Z/0]+[!?]).* | [%!](?<![^\s,;&\])}].).*
    | (?<!\\)\\(?:[,;! \n]|left|right|q?quad|hline)  # spacing
    | \.\.\.(?=[ ]*\n(?!\s*(?:[^\s,]+\s+){2}[^\s,]+\](?![;'])))  # a continuation, unlike NumPy's
    | (?<=\b[ijl][ ])=[ ]1,[ ]?2,[ ]?3[0-9, ]*  # an index that counts
    | \n[ ]*[-*](?=[ ][0-9]) | \[0,[ ]?1[\])]\^\w+ | @)  # bullets, the unit cube, our own mark""",
    re.X,
)
_TYPED = re.compile(r"\b(?:np\.|Big)?u?(?:int|float|long|double)\w*\(([^()\[, ]*)\)", re.I)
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
# Without brackets, a run must be introduced and ended, within a line or as whole lines.
_IN_A_LINE = re.compile(r"""[\w=:<$`/}&]["` ]*@ *(?:$|[`"$;/\\]|\.(?!\.)|,? [a-z]{2,} )""", re.M)
_AS_LINES = re.compile(
    r"(?:```\w*(?:\n[^\d\n]*)?|[:=}\\]|--:?\|?|[a-z]\n) *\n[\s|]*@[ \\|]*"
    r"(?:\s*\Z|\n\s*(?:```|\\end|[^\W\d]+[ :]))"
)
_PLACE = re.compile(r"^[ \t]*\[([0-9]+)\](?=[ \t]+\S)([^\n#]*)", re.M)


def read_table(text: str, *, fractions: bool) -> Table:
    """The numbers in a text: a list that is assigned, else a table, else the one run in prose."""
    lists, header_end = [], next(re.finditer(r"(?:# .*\n)*", text)).end()
    if any(text.find(bracket, header_end) >= 0 for bracket in "[({"):
        text = _without_places(_TYPED.sub(r"\1", text))
        code = _NOISE.sub(_blank, text)
        lists = [each for each in _LIST.finditer(code) if each["more"] or _is_alone(each)]
    if any(_ASSIGNED.search(_lead(each)) for each in lists):
        return _only_run(text, lists, fractions)
    try:
        table = tabulate(text, fractions)
    except ValueError:
        if not (runs := lists or _runs_in_prose(text)):
            raise
        return _only_run(text, runs, fractions)
    # Sentences with a number in each pass for a table of names and values.
    if table.is_labelled and not table.index and len(text) <= _LONGEST_NOTE:
        is_sentence = re.match(r"\W*[^\W\d][^,;|\t\d]* ", text.split("\n")[table.last_line - 1])
        if is_sentence and (runs := lists or _runs_in_prose(text)):
            return _only_run(text, runs, fractions)
    return table


def _runs_in_prose(text: str) -> list[Match[str]]:
    code = _NOISE.sub(_blank, text) if len(text) <= _LONGEST_NOTE else ""
    return list(filter(_is_set_off, _RUN.finditer(code)))


def _only_run(text: str, runs: list[Match[str]], fractions: bool) -> Table:
    """The longest run, unless its decoration casts doubt on it."""
    run = max(runs, key=lambda each: each.end() - each.start())
    line, (begin, end) = line_of(run), run.span()
    if run.re is _LIST:
        table = checked([Row(line, _cells(run, fractions))])
    else:
        rows = re.sub(r"\\\\[ \n]*", "\n", run[0]).replace("&", "|")
        if re.search("[0-9],[0-9]", rows) and ", " in rows:  # It may separate thousands.
            raise ValueError(f"line {line}: the separators differ; put a space after each comma")
        table = tabulate("\n" * (line - 1) + rows, fractions)
    hole = "\n" * run[0].count("\n") + "@"
    other = next((each for each in runs if each is not run), None) or other_data(
        run.string[:begin] + hole + run.string[end:],
        is_assigned=bool(_ASSIGNED.search(_lead(run))),
        is_enclosed=run.re is _LIST,
    )
    if other:
        raise ValueError(
            f"line {line} has a run of numbers, but line {line_of(other)} has more; "
            "keep only the numbers to be read"
        )
    length = len(table.rows) + len(table.rest) if table.rows[1:] else len(table.rows[0].cells)
    sizes = stated_sizes(text[:begin] + hole + text[end:], _lead(run), length)
    table.comments.extend(above.strip("#/*%! \t") for above in text[:begin].split("\n")[:-1])
    table.comments.extend(f"n = {size}" for size in sizes)
    return table


def _cells(run: Match[str], fractions: bool) -> list[str]:
    """The numbers of a list in brackets, spelled plainly."""
    body, lead, line = run["body"].rstrip("/\\"), _lead(run), line_of(run)
    if not run["close"]:
        last = line + body.rstrip().count("\n")
        raise ValueError(f"line {last}: the list is cut short before its closing bracket")
    is_repetition = lead.endswith("vec!") and ";" in body  # Rust's vec![1; 3]
    if is_repetition or computes(lead + run[0][0], _after(run)):
        raise ValueError(f"line {line}: the list is part of a computation; give its result")
    if ";" in body and re.search(r"[0-9.][, \t]+[-+0-9.]", body):
        raise ValueError(f"line {line}: the list is a matrix, and not one row or column")
    if fractions and len(body.split()) > 1 and has_decimal_commas([(line, body)]):
        body = body.replace(",", ".")
    if re.search(r"[^0-9.,\s]", body):
        body = re.sub(r"(?<=[0-9])[_'](?=[0-9]{3}(?![0-9]))", "", body)  # as in 1_024
        body = _HEXADECIMAL.sub(lambda match: str(int(match[0], 16)), body)
        body = re.sub(r"(?<=[0-9.])(?:[dD]|\*\^)(?=[-+]?[0-9])", "e", body)  # as in 2.5d-1
        body = without_powers(_SUFFIX.sub("", body)).replace("//", "/")
    return re.sub(r"""[,;&"']|\\\\""", " ", body).split()


def _is_alone(single: Match[str]) -> bool:
    """Whether one number in brackets is a list, and not a subscript or a remark."""
    if (
        len(single.string) > single.end() + _REACH
        or not single["close"]
        or _after(single)[:1].isalpha()
    ):
        return False
    others = without_statements(_before(single).rpartition("\n")[0] + _after(single))
    is_a_value = re.search(r"=|<-|^\s*(c|.*array\()?$", _lead(single))
    return bool(is_a_value) and not re.search(r"\b[0-9]", others)


def _is_set_off(run: Match[str]) -> bool:
    """Whether a run without brackets is whole, and not a piece of a damaged table."""
    before, after = _before(run), _after(run)
    if len(re.findall(NUMERAL, run[0])) == 2 and not re.search(r"[=:`]\s*$", before):
        return False  # After a word, a pair may be an index and a value.
    is_in_a_line = "\n" not in run[0] and _IN_A_LINE.search(f"{before}@{after}")
    return bool(is_in_a_line or _AS_LINES.search(f"{before}@{after}"))


def _before(run: Match[str]) -> str:
    return run.string[max(run.start() - _REACH, 0) : run.start()]


def _after(run: Match[str]) -> str:
    return run.string[run.end() : run.end() + _REACH]


def _lead(run: Match[str]) -> str:
    """What introduces a run: the start of its line, with the line above if that is unfinished."""
    return re.sub(r"(?<=[=:\]])\s+", " ", _before(run)).rpartition("\n")[2]


def _blank(match: Match[str]) -> str:
    return "\n".join(" " * len(line) for line in match[0].split("\n"))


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

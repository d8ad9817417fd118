"""Finding the one run of numbers in code or prose, whatever its language.

A run is numerals with only separators between them, and a list is a run in brackets.
"""

import re

from .decoration import COMPUTATION, GAP, NUMERAL, has_numbers, line_of, other_data, stated_sizes
from .table import Table
from .text import checked, has_decimal_commas, tabulate, without_powers
from .words import Row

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
_VALUE = re.compile(r"=|<-|^\s*(c|vec!|.*array\()?$")
# Without brackets, a run @ must be introduced and ended: within a line, or as whole lines.
_IN_A_LINE = re.compile(r"""[\w=:<$`/}&]["` ]*@ *(?:$|[`"$;/\\]|\.(?!\.)|,? [a-z]{2,} )""", re.M)
_AS_LINES = re.compile(
    r"(?:```\w*(?:\n[^\d\n]*)?|[:=}\\]|--:?\|?|[a-z]\n) *\n[\s|]*@[ \\|]*"
    r"(?:\s*\Z|\n\s*(?:```|\\end|[^\W\d]+[ :]))"
)
_SENTENCE = re.compile(r"\W*[^\W\d][^,;|\t\d]* ")
_PLACE = re.compile(r"^[ \t]*\[([0-9]+)\](?=[ \t]+\S)([^\n#]*)", re.M)


def read_table(text: str, *, fractions: bool) -> Table:
    """The numbers in a text: a list that is assigned, else a table, else the one run in prose."""
    header_end = next(re.finditer(r"(?:# .*\n)*", text)).end()
    if len(text) > _LONGEST_NOTE and all(text.find(each, header_end) < 0 for each in "[({"):
        return tabulate(text, fractions)
    text = _without_places(_TYPED.sub(r"\1", text))
    code = _NOISE.sub(_blank, text)
    lists = [each for each in _LIST.finditer(code) if each["more"] or _is_alone(each)]
    runs = lists or list(filter(_is_set_off, _RUN.finditer(code)))
    try:
        if not any(_ASSIGNED.search(_lead(each)) for each in lists):
            table = tabulate(text, fractions)
            # Sentences with a number in each pass for a table of names and values.
            last = text.split("\n")[table.rows[-1].line - 1]
            if not runs or table.labels or not _SENTENCE.match(last):
                return table
    except ValueError:
        if not runs:
            raise
    return _only_run(text, runs, fractions)


def _only_run(text: str, runs: list[re.Match[str]], fractions: bool) -> Table:
    """The longest run, unless its decoration casts doubt on it."""
    run = max(runs, key=lambda each: len(each[0]))
    line, (begin, end), is_list = line_of(run), run.span(), run.re is _LIST
    if is_list:
        table = Table(checked([Row(line, _cells(run, fractions))], fractions))
    else:
        rows = re.sub(r"\\\\[ \n]*", "\n", run[0]).replace("&", "|")
        if re.search("[0-9],[0-9]", rows) and re.search(', |"', rows):  # It may mark thousands.
            raise ValueError(f"line {line}: the separators differ; put a space after each comma")
        table = tabulate("\n" * (line - 1) + rows, fractions)
    hole, lead = "\n" * run[0].count("\n") + "@", _lead(run)
    decoration = run.string[:begin] + hole + run.string[end:]
    second = next((each for each in runs if each is not run), None)
    if other := second or other_data(decoration, is_list, bool(_ASSIGNED.search(lead))):
        raise ValueError(
            f"line {line} has a run of numbers, but line {line_of(other)} has more; "
            "keep only the numbers to be read"
        )
    width = len(table.rows[0].cells)
    length = len(table.rows) + len(table.rest) // width if table.rows[1:] else width
    sizes = stated_sizes(text[:begin] + hole + text[end:], lead, length)
    above = [each.strip("#/*%! \t") for each in text[:begin].split("\n")[:-1]]
    return table._replace(comments=[*above, *(f"n = {size}" for size in sizes)])


def _cells(run: re.Match[str], fractions: bool) -> list[str]:
    """The numbers of a list in brackets, spelled plainly."""
    body, lead, line = run["body"].rstrip("/\\"), _lead(run), line_of(run)
    if not run["close"]:
        last = line + body.rstrip().count("\n")
        raise ValueError(f"line {last}: the list is cut short before its closing bracket")
    is_repetition = lead.endswith("vec!") and ";" in body  # Rust's vec![1; 3]
    if is_repetition or COMPUTATION.search(f"{lead}{run[0][0]}@{_around(run)[1]}"):
        raise ValueError(f"line {line}: the list is part of a computation; give its result")
    if ";" in body and re.search(r"[0-9.][, \t]+[-+0-9.]", body):
        raise ValueError(f"line {line}: the list is a matrix, and not one row or column")
    if re.search(r"[^0-9.,\s]", body):
        body = re.sub(r"(?<=[0-9])[_'](?=[0-9]{3}(?![0-9]))", "", body)  # as in 1_024
        body = _HEXADECIMAL.sub(lambda match: str(int(match[0], 16)), body)
        body = re.sub(r"(?<=[0-9.])(?:[dD]|\*\^)(?=[-+]?[0-9])", "e", body)  # as in 2.5d-1
        body = without_powers(_SUFFIX.sub("", body)).replace("//", "/")
    if fractions and len(body.split()) > 1 and has_decimal_commas([(line, body)]):
        return body.split()
    return re.sub(r"""[,;&"']|\\\\""", " ", body).split()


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
    if len(re.findall(NUMERAL, run[0])) == 2 and not re.search(r"[=:`]\s*$", before):
        return False  # After a word, a pair may be an index and a value.
    is_in_a_line = "\n" not in run[0] and _IN_A_LINE.search(f"{before}@{after}")
    return bool(is_in_a_line or _AS_LINES.search(f"{before}@{after}"))


def _around(run: re.Match[str]) -> tuple[str, str]:
    """The text just before a run, and just after it."""
    begin, end = run.span()
    return run.string[max(begin - _REACH, 0) : begin], run.string[end : end + _REACH]


def _lead(run: re.Match[str]) -> str:
    """What introduces a run: the start of its line, with the line above if that is unfinished."""
    return re.sub(r"(?<=[=:\]])\s+", " ", _around(run)[0]).rpartition("\n")[2]


def _blank(match: re.Match[str]) -> str:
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

"""Finding the one run of numbers in code or prose, whatever its language.

A run is numerals with only separators between them. What surrounds it is decoration, unless it
holds other data, computes with the run, or states a size that disagrees.
"""

import re
from itertools import chain
from re import Match

from .origin import check_length, statements
from .table import Row, Table
from .text import checked, has_decimal_commas, tabulate, without_powers

_LONGEST_NOTE = 2**20  # characters; a longer text without a list can only be a damaged table
_REACH = 200  # characters on each side of a run that may bear on its meaning
_NOISE = re.compile(
    r"""/\*(?s:.*?)(?:\*/|\Z) | \(\*\s(?s:.*?)(?:\*\)|\Z) | //(?!(?<=[0-9]//)[0-9]).*  # comments
    | \#(?!define|N/A|[A-Z/0]+[!?]).* | [%!](?<![^\s,;&\])}].).*
    | (?<!\\)\\(?:[,;! \n]|left|right|q?quad|hline)  # spacing
    | \.\.\.(?=[ ]*\n(?!\s*(?:[^\s,]+\s+){2}[^\s,]+\](?![;'])))  # a continuation, unlike NumPy's
    | \n[ ]*[-*](?=[ ][0-9]) | \[0,[ ]?1[\])]\^\w+  # bullets, and the unit cube""",
    re.X,
)
_TYPED = re.compile(r"\b(?:np\.\w+|(?:Big|[Uu]?)(?:[Ii]nt|[Ff]loat)[0-9]*)\(([^()\[, ]*)\)")
_NUMERAL = (
    r"[-+]?\.?[0-9](?:[\w^*+-]|['.](?=\w)|//?(?=\d)|\.(?=,))*+"  # It may yet prove no number.
)
_GAP = r"""(?:[\s,;&|"']|\\\\)"""
_RUN = re.compile(rf"(?<![\w.^:-])(?<!\w/){_NUMERAL}(?:{_GAP}++{_NUMERAL})++")
_LIST = re.compile(
    rf"(?:[\[{{]|\(/?)(?P<body>{_GAP}*+{_NUMERAL}\.?{_GAP}*+"
    rf"(?P<more>(?<![\w.]){_NUMERAL}[^\[\](){{}}]*+)?)(?P<close>[\])}}])?"
)
_SUFFIX = re.compile(
    r"(?<=[0-9.])(?:_?[uif](?:8|16|32|64|size)|u?ll?u?|[ufdn]|_(?:[a-z]\w*|[48]|16))$", re.I
)
_ASSIGNED = re.compile(r"(?:^|=|<-|(?:\bz|vector|weights|gamma)\W*:)\s*[\w.!]*\(?$", re.I)
_CALL = re.compile(r"(\w+)(?:\((?=[^)]*$)|$)")
_CONTAINER = re.compile(r"^c$|list|array|vec|of$|tuple|tensor|int|float|double|lattice", re.I)
_OPERATOR_BEFORE = re.compile(r"(?:[\w)\]] *\.?[*/^+]|[=(] *-|[0-9)\]] *(?:-|\*\*)) *[\w.(]*$")
_OPERATOR_AFTER = re.compile(
    r"(?:[^\n()]*\))*?(?:\[|\.(?!as|to)\w+\(| *\.?[*/^+-]\*? *(?![a-z]+ |T\b)[-\w(\[.])"
)
# Numbers in the decoration that may be data. There, @ stands for the run.
_DATA = rf"(?<![\w.^/:-]){_NUMERAL}(?:{_GAP}++{_NUMERAL}){{2}}|^(?:[ \t,;|]*+{_NUMERAL})+[ ,;|%]*$"
_ELEMENT = rf"^ *\w+[\[(]?[0-9][\])]? *[=:] *{_NUMERAL};?$"
_ROWS = rf"^(?:[^\W\d][^(\n]*[=:,;|\t ](?:{_NUMERAL}%?|@)(?:\n|\Z)){{2}}"
_NESTED = rf"[\[({{] *{_NUMERAL}[ ,;]+[\w.(\[{{]*@|@[\])}}]*[,;] *[\w.]*?[\[({{]?{_NUMERAL}[\])}},]"
_CELL = rf"(?:^|[,;|\t]){_NUMERAL}[,;|\t].*@"
_NEIGHBOUR = r"(?<![\w.])[0-9].*@|@.*(?:\n[a-z ]*)?(?<![\w.])[0-9]"
# Without brackets, a run must be introduced and ended, within a line or as whole lines.
_IN_A_LINE = re.compile(r"""[\w=:<$`/}&]["` ]*@ *(?:$|[`"$;/\\]|\.(?!\.)|,? [a-z]{2,} )""", re.M)
_AS_LINES = re.compile(
    r"(?:```\w*(?:\n[^\d\n]*)?|[:=}\\]|--:?\|?) *\n[\s|]*@[ \\|]*"
    r"(?:\s*\Z|\n\s*(?:```|\\end|[^\W\d]+[ :]))"
)
_PLACE = re.compile(r"^[ \t]*\[([0-9]+)\](?=[ \t]+\S)([^\n#]*)", re.M)


def read_table(text: str, *, fractions: bool) -> Table:
    """The numbers in a text: a list that is assigned, else a table, else the one run in prose."""
    lists = []
    if any(bracket in text for bracket in "[({"):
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
    line, (begin, end) = _line(run), run.span()
    if run.re is _LIST:
        table = checked([Row(line, _cells(run, fractions))])
    else:
        rows = re.sub(r"\\\\[ \n]*", "\n", run[0]).replace("&", "|")
        if re.search("[0-9],[0-9]", rows) and ", " in rows:  # It may separate thousands.
            raise ValueError(f"line {line}: the separators differ; put a space after each comma")
        table = tabulate("\n" * (line - 1) + rows, fractions)
    hole = "\n" * run[0].count("\n") + "@"
    decoration, _ = statements(run.string[:begin] + hole + run.string[end:])
    patterns = [_DATA, _ELEMENT, _NESTED]
    patterns += [] if _ASSIGNED.search(_lead(run)) else [_ROWS, _CELL]
    patterns += [] if run.re is _LIST else [_NEIGHBOUR]
    for other in chain(runs, re.finditer("|".join(patterns), decoration, re.M)):
        if other is not run:
            raise ValueError(
                f"line {line} has a run of numbers, but line {_line(other)} has more; "
                "keep only the numbers to be read"
            )
    _, stated = statements(text[:begin] + hole + text[end:])
    length = len(table.rows) + len(table.rest) if table.rows[1:] else len(table.rows[0].cells)
    check_length(_lead(run), stated, length)
    table.comments.extend(above.strip("#/*%! \t") for above in text[:begin].split("\n")[:-1])
    table.comments.extend(f"n = {value}" for _, kind, value in stated if kind == "n")
    return table


def _cells(run: Match[str], fractions: bool) -> list[str]:
    """The numbers of a list in brackets, spelled plainly."""
    body, lead, line = run["body"].rstrip("/\\"), _lead(run), _line(run)
    if not run["close"]:
        last = line + body.rstrip().count("\n")
        raise ValueError(f"line {last}: the list is cut short before its closing bracket")
    called = _CALL.findall(lead + "(" if run[0][0] == "(" else lead + " ")
    if (
        not all(map(_CONTAINER.search, called))
        or _OPERATOR_BEFORE.search(lead)
        or _OPERATOR_AFTER.match(run.string, run.end(), run.end() + _REACH)
        or (lead.endswith("vec!") and ";" in body)
    ):
        raise ValueError(f"line {line}: the list is part of a computation; give its result")
    if ";" in body and re.search(r"[0-9.][, \t]+[-+0-9.]", body):
        raise ValueError(f"line {line}: the list is a matrix, and not one row or column")
    if fractions and len(body.split()) > 1 and has_decimal_commas([(line, body)]):
        body = body.replace(",", ".")
    body = re.sub(r"(?<=[0-9])[_'](?=[0-9]{3}(?![0-9]))", "", without_powers(body))
    cells = re.sub(r"""[,;&"']|\\\\""", " ", body).split()
    return [cell if cell.isdigit() else _plain(cell) for cell in cells]


def _plain(numeral: str) -> str:
    """Without a suffix for its type, in the base 10, and with an e for its exponent."""
    if hexadecimal := re.fullmatch(r"(0x[0-9a-f]{1,16})(u?l*|n|_?[ui][0-9]+)", numeral, re.I):
        return str(int(hexadecimal[1], 16))
    bare = _SUFFIX.sub("", numeral).replace("//", "/")
    return re.sub(r"(?<=[0-9.])(?:[dD]|\*\^)(?=[-+]?[0-9])", "e", bare)


def _is_alone(single: Match[str]) -> bool:
    """Whether one number in brackets is a list, and not a subscript or a remark."""
    if (
        len(code := single.string) > 1000
        or not single["close"]
        or code[single.end() :][:1].isalpha()
    ):
        return False
    others = statements(code[: single.start()].rpartition("\n")[0])[0] + code[single.end() :]
    is_a_value = re.search(r"=|<-|^\s*(c|.*array\()?$", _lead(single))
    return bool(is_a_value) and not re.search(r"\b[0-9]", others)


def _is_set_off(run: Match[str]) -> bool:
    """Whether a run without brackets is whole, and not a piece of a damaged table."""
    before, after = _before(run), run.string[run.end() : run.end() + _REACH]
    if len(re.findall(_NUMERAL, run[0])) == 2 and not re.search(r"[=:`]\s*$", before):
        return False  # After a word, a pair may be an index and a value.
    is_in_a_line = "\n" not in run[0] and _IN_A_LINE.search(f"{before}@{after}")
    return bool(is_in_a_line or _AS_LINES.search(f"{before}@{after}"))


def _before(run: Match[str]) -> str:
    return run.string[max(run.start() - _REACH, 0) : run.start()]


def _lead(run: Match[str]) -> str:
    """What introduces a run: the start of its line, with the line above if that is unfinished."""
    return re.sub(r"(?<=[=:\]])\s+", " ", _before(run)).rpartition("\n")[2]


def _line(match: Match[str]) -> int:
    return match.string.count("\n", 0, match.start()) + 1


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
                f"line {_line(row)} begins at entry {row[1]}, but {count} come before it"
            )
        count += len(row[2].split())
    inside = _PLACE.sub(r"\2", text[rows[0].start() : rows[-1].end()])
    return f"{text[: rows[0].start()]}[{inside}]{text[rows[-1].end() :]}"

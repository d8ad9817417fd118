"""What one cell holds, and the words by which a column or a row says what it is."""

import re

NUMBER = re.compile(
    r"[-+]?((?!0[0-9])[0-9]++/[0-9]++|([0-9]++(\.[0-9]*|,[0-9]+)?|\.[0-9]+)([edq][-+]?[0-9]{1,4})?"
    r"|nan|inf(inity)?)",
    re.I,
)
ERROR_CODE = r"#[\xa1\xbf]?[^\W\d_a-z](?:[^\Wa-z]|[/.])+[!?]?"  # of a spreadsheet, in any language
_MISSING = re.compile(
    rf"{ERROR_CODE}|Err:\d+|[-?.*_\u2014\u2026]+|(?i:<?n[./]?[adv]\.?>?|k\. ?a\.|nan|null|none|nil"
    r"|undefined|unknown|missing|not available|error|tb[acd]|todo|unbekannt|fehlt|inconnu)"
)
_ALMOST = re.compile(r"[-+~<>=.,(\[{]*[0-9](?!.*[^\W\d]{3}).*")  # such as 50% or 27S
_POWER = re.compile(r"(?<![\w.^])([0-9]{1,13})\s*(?:\^|\*\*)\s*([0-9]{1,2})(?![\w.^])")
_TYPED = re.compile(r"\b(?:np\.|Big)?u?(?:int|float|long|double)\w*\(([^()\[, ]*)\)", re.I)

SIZE = re.compile(
    r"(n|d|s|points|dimensions?)\s*[=:,;\s]\s*([0-9]{1,13}(?:(?:\^|\*\*)[0-9]{1,2})?)[,;\s]*", re.I
)
VALUE_HEADING = re.compile(
    r"weight|gamma|\u03b3|value|gewicht|wert|poids|peso|component|vector|^\W*[wz](_?j)?\W*$", re.I
)
INDEX_HEADING = re.compile(
    r"\W*(j|index|idx|id|n[or]|n\xb0|row|obs|unnamed: 0"
    r"|[ck]oord\w*|variable|dim\w*|orders?)(\W+[a-z\u2113])?\W*",
    re.I,
)
UNIT = re.compile(r"|-|%|[(\[].*[)\]]|1/[a-z]+|(?i:units?|\w*less)")

VALUE, WORD, GAP, DAMAGED = "n", "w", "-", "x"
"""The kinds of cell. A line's kinds are a string of these."""


def kind_of(cell: str) -> str:
    """A cell is damaged if it stands for a missing value, or is almost a number."""
    if NUMBER.fullmatch(cell):
        return VALUE
    if not cell:
        return GAP
    return DAMAGED if is_missing(cell) or _ALMOST.fullmatch(cell) else WORD


def is_missing(cell: str) -> bool:
    """Whether a cell stands for a missing value, alone or before the numbers of its row."""
    first, _, others = cell.partition(" ")
    return bool(_MISSING.fullmatch(cell) or (others[-1:].isdigit() and _MISSING.fullmatch(first)))


def value_of(cell: str) -> float:
    """The number in a cell that matches NUMBER."""
    top, _, bottom = plainly(cell).partition("/")
    return float(top) / (float(bottom or 1) or float("nan"))


def plainly(number: str) -> str:
    """A number with a point for a decimal comma, and an e for Fortran's exponent."""
    return number.lower().replace(",", ".").replace("d", "e").replace("q", "e")


def without_types(text: str) -> str:
    """Write a number such as np.float64(0.5) plainly."""
    return _TYPED.sub(r"\1", text) if "(" in text else text


def without_powers(text: str) -> str:
    """Write out the integers that are given as powers, such as 2^10, 2^{10} or 1 << 10."""
    if "^" not in text and "**" not in text and "<<" not in text:
        return text
    text = re.sub(r"\b1[uUlL]* *<< *", "2^", re.sub(r"\^\{(\d+)\}", r"^\1", text))
    return _POWER.sub(lambda match: str(int(match[1]) ** int(match[2])), text)

"""Whether the code or prose around a run of numbers is mere decoration.

It is not if it holds other data, or states a length that disagrees. In the texts and patterns
here, @ stands in the place of the run.
"""

import re

from .cells import without_powers

NUMERAL = r"[-+]?\.?[0-9](?:[\w^*+-]|['.](?=\w)|//?(?=\d)|\.(?=,))*+"  # It may prove no number.
GAP = r"""(?:[\s,;&|"']|\\\\)"""

_OTHER_DATA = (
    rf"(?<![\w.^/:-]){NUMERAL}(?:{GAP}++{NUMERAL}){{2}}",  # three numbers in a row
    rf"^(?:[ \t,;|]*+{NUMERAL})+[ ,;|%]*$",  # a line of nothing but numbers
    rf"^ *\w+[\[(]?[0-9][\])]? *[=:] *{NUMERAL};?$",  # z[2] = 433
    rf"[\[({{] *{NUMERAL}[ ,;]+[\w.(\[{{]*@",  # [1, @]
    rf"@[\])}}]*[,;] *[\w.]*?[\[({{]?{NUMERAL}[\])}},]",  # [@, 167]
)
_TABLE_ROWS = (
    rf"^(?:[^\w\n]*[^\W\d][^(\n]*[=:,;|\t ]\"?(?:{NUMERAL}%?|@)[ \t,;|\"]*$\n?){{2}}",  # two rows
    rf"(?:^|[,;|\t]){NUMERAL}[,;|\t].{{0,200}}@",  # a row, with the run in a remark
)
_NEIGHBOURS = (*_TABLE_ROWS, r"(?<![\w.])[0-9].{0,200}@", r"@.*(?:\n[a-z ]*)?(?<![\w.])[0-9]")

_SIZE = r"n|(?:n|num|number)?[_ ]?(?:of[_ ])?points|modulus"
_LENGTH = r"[ds]|n?dims?|dimension(?:s|al)?|components|length"
_INTEGER = r"[1-9]\d{0,12}(?:[,_']\d{3}(?!\d))*+"
_STATEMENT = re.compile(
    rf"""(?<!from\ )(?<!between\ )(?<!to\ )(?<![\w\\])(?P<name>{_SIZE}|{_LENGTH})  # no range
        (?:["'$*&\ ]*(?::\ *\w+\ *=|:?=|:|<-)|(?<=define\ .))\ *  # as in n = 1024
        (?P<value>{_INTEGER})[ul]*\b
        (?![.:\ ]\d|,\ *\d|\ to\b|;\ *\w+\ *[<>])  # no part of a number, a list or a loop
        (?!\ *[-+*/^<]+[\w({{]|\ [-+*/^<]+\ )  # nor of a formula
    | (?:\b(?:with|for|in|has|an?)\ |\(|(?P<argument>(?<=lattice\(@),\ ?))  # as in for 1024 points
        (?P<count>{_INTEGER})(?(argument)\)|[-\ ](?P<unit>points?|dimension(?:s|al)|components))""",
    re.I | re.X,
)
# As in `int z[3]`, `integer :: z(3)`, `[3]int`, `[u64; 3]` and `array<int, 3>`:
_DECLARED = re.compile(r"[\w)][ :,]+\w+[\[(] *(\w+) *[\])]|\[(\w+)\]\w|; *(\w+)\]|, *(\w+)>")


def line_of(match: re.Match[str]) -> int:
    """The number of the line in which a match begins."""
    return match.string.count("\n", 0, match.start()) + 1


def other_data(decoration: str, is_list: bool, is_assigned: bool) -> re.Match[str] | None:
    """The first numbers that may be data too. The less a run is set off, the more of them count."""
    patterns = _OTHER_DATA + (_TABLE_ROWS * (not is_assigned) if is_list else _NEIGHBOURS)
    return re.search("|".join(patterns), _STATEMENT.sub("_", without_powers(decoration)), re.M)


def has_numbers(text: str) -> bool:
    """Whether a text has numbers besides what it says of n and d."""
    return bool(re.search(r"\b[0-9]", _STATEMENT.sub("_", without_powers(text))))


def stated_sizes(decoration: str, declaration: str = "", length: int | None = None) -> list[int]:
    """Each n that is stated. A stated or declared d must be the `length`, if that is given."""
    declared = {name for names in _DECLARED.findall(declaration) for name in names}
    sizes, lengths = list[int](), [int(name) for name in declared if name.isdecimal()]
    for match in _STATEMENT.finditer(without_powers(decoration)):
        name, digits = match["name"] or match["unit"] or "n", match["value"] or match["count"]
        is_length = name in declared or re.fullmatch(_LENGTH, name, re.I)
        (lengths if is_length else sizes).append(int(re.sub(r"\D", "", digits)))
    for stated in set(lengths) - {length} if length else ():
        raise ValueError(f"it is declared with {stated} entries, but has {length}")
    return sizes

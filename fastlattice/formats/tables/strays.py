"""Rows that are written like values, but are a sum of the others or a setting."""

import math
import re

from .cells import VALUE_HEADING, value_of
from .columns import Column

_TOTAL = re.compile(
    r"(.*\W)?((grand |sub-?)?total(s|e|es)?|totaal|sums?|summ[ea]|som(me|ma|a)?|suma"
    r"|(ins)?gesamt\w*|razem|\u0438\u0442\u043e\u0433\u043e|\u5408[\u8a08\u8ba1]|\u03a3|\u2211)(\W.*)?",
    re.I,
)
_MEAN = re.compile(
    r"\W*(mean|average|avg|mittel\w*|durchschnitt|moyenne|media|promedio|median|max|min)\W*", re.I
)
_SETTING = re.compile(
    r"\W*[dmn]\W*|(.*\W)?(\w*(points|samples|dims?|dimensions?|shifts|steps|threads)|seed|size"
    r"|count|base|version|table|run|year)\W*",
    re.I,
)
_TOLERANCE = re.compile(r"(.*[\W_])?((a|r|abs|rel)?tol|toleran(ce|z))\W*", re.I)
_ADVICE = "delete it; or if it is a value, add a first column 1, 2, 3, ..."


def check_for_strays(column: Column, *, may_add_up: bool = False) -> None:
    """An index vouches for its rows. Only some values `may_add_up` to the last by chance."""
    entries, last = column.entries, column.entries[-1]
    if len(entries) < 2 or len(column.rest):
        return
    values = [value_of(entry.cell) for entry in entries]
    if column.places:
        sums = [last] if _TOTAL.fullmatch(last.label) and ends_in_its_sum(values) else []
    else:
        are_unlike = entries[0].label != last.label
        sums = [each for each in entries if are_unlike and _TOTAL.fullmatch(each.label)]
        is_mean = math.isclose(values[-1] * (len(values) - 1), sum(values[:-1]), rel_tol=0.01)
        is_mean |= values[-1] in values[:-1]  # as a median or a maximum is
        if (is_mean and _MEAN.fullmatch(last.label)) or (
            not may_add_up and ends_in_its_sum(values)
        ):
            sums.append(last)
    for entry in sums:
        raise ValueError(f"line {entry.line} may sum the others; {_ADVICE}")
    titles = [
        each.label for each in entries if VALUE_HEADING.search(each.label) and " " in each.label
    ]
    titles = titles if len(titles) == 1 else []
    second, largest = sorted(values)[-2:]
    wordiest = sorted(len(entry.label.split()) for entry in entries)[-2]
    for entry, value in zip(entries, values, strict=True):
        is_whole = not column.places and entry.label and entry.cell.isdecimal() and value > 1
        stands_out = value == largest > 30 * second and second % 1 + min(values) % 1 > 0
        is_sentence = len(entry.label.split()) > wordiest + 1 or entry.label in titles
        is_count = is_whole and (_SETTING.fullmatch(entry.label) or stands_out or is_sentence)
        if is_count or (not column.places and _TOLERANCE.fullmatch(entry.label)):
            raise ValueError(
                f"line {entry.line}: {entry.label[:40]!r} may be a setting or a note; {_ADVICE}"
            )


def ends_in_its_sum(values: list[float]) -> bool:
    """Whether the last value is the sum of the others, as far as those may have been rounded."""
    *others, last = values
    if len(others) < 2 or last <= max(others):
        return False
    if others[-1] < others[0] or (others[-1] == others[0] and len(others) > 2):
        is_whole = all(value % 1 == 0 for value in others)
        return math.isclose(last, sum(others), rel_tol=0 if is_whole else 0.01)
    return len(others) > 2 and last != 2 * others[-1] and math.isclose(last, sum(others))

"""Code is read only if it is one statement with one list of literals, which nothing computes on.

So all that stands around the list must be known to leave it alone.
"""

import re

_CONTAINER = re.compile(
    r"c|vec!?|print\w*|from|of|\w*(list|array|vector|tuple|tensor|series|lattice)(of)?"
    r"|(big)?u?(int(eger)?|long|float|double|single|real|numeric)\d*(_t)?",
    re.I,
)
_ASSIGNMENT = re.compile(r"(?<![=!<>*/+^%-])(?:=|<-|<<)(?!=)")
_BRACKET = re.compile(r"(\w[\w!]*|[.)\]]?)([(\[{])|[)\]}]")
_OPERAND = re.compile(r"\.?[-+*/^%@\\]|\b(?:for|in|if|else|and|or|lambda|div|mod)\b")
_LAST_OPERATOR = re.compile(r"([\w)\]] *\.?[*/^+]|[0-9)\]] *(-|\*\*)|\bfor\b.*\bin) *[\w.(\[]*$")
# Brackets that close, arguments and conversions that keep the values, and transposition:
_HARMLESS = re.compile(
    r"""(?:[ \t]|[)\]}']|\\(?:right|[\]}])|\.[T']|\^\{?(?:T|\\top)\}?|\$|`
    | ,\s*(?:\w+\s*=\s*[\w.*"']+|[0-9*]+|[\w.]*(?:int|float)\w*)\s*(?=[,)])
    | ,\s*(?=[)\]}]) | \s+(?=[)\]}])
    | \.(?:as|to|into|copy)\w*\([\w."']*\))*+""",
    re.X,
)
_GOES_ON = re.compile(
    r"\[|\(|\.?[-+*/^%@\\|<>!](?![a-z]+\b|\])|\s*(\.\w+\(|\|>)|(for|if|div|mod)\b|[-+*/]"
)
_MORE_ITEMS = re.compile(r",\s*[\w.]+\s*[)\]]|\n\s*[-+*/][^\n(]*\)")  # or an operator on a new line
_HIDDEN_OPERATOR = re.compile(
    r"[)\] ]*(@|%\S*%|(//|%) *[0-9]+[ ;)]*$)", re.M
)  # It looks like a comment.
_READS_ONLY = re.compile(
    r"\b(\w*(print|disp|write|save|len|size|plot|Lattice|construct)[\w.]*|cat|str|type)\(", re.I
)


def is_computed(lead: str, tail: str, raw_tail: str) -> bool:
    """Whether an operator or a function applies to a list.

    `lead` is its statement up to its bracket, inclusive, and `tail` is what follows it. The
    `raw_tail` still has its comments.
    """
    if re.search(r"\s\*\*.$", lead) and tail.startswith("**"):  # Markdown's emphasis
        lead, tail = lead[:-3] + lead[-1], tail[2:]
    *target, value = _ASSIGNMENT.split(lead)
    if (_OPERAND if target else _LAST_OPERATOR).search(_without_types(value[:-1])):
        return True
    if re.search(r"[-+*/^%]=", lead) or (not target and re.search(r"[=(] *-[\w.(]*.$", lead)):
        return True
    if not all(map(_keeps_values, _open_brackets(lead))):
        return True
    rest = tail[next(_HARMLESS.finditer(tail)).end() :]
    is_inner = re.search(r"[\[(]\s*[\w.]+\s*,[\s\w.]*[\[(]$", lead) or _MORE_ITEMS.match(rest)
    return bool(is_inner or _GOES_ON.match(rest) or _HIDDEN_OPERATOR.match(raw_tail))


def _without_types(text: str) -> str:
    """Without template arguments, sizes of arrays, and LaTeX's commands."""
    return re.sub(r"<[\w:, ]*>|\[\.\.\.\]|\\[a-z]+|\\$|\(/$|\$", "", text)


def _open_brackets(lead: str) -> list[tuple[str, str]]:
    """The brackets that enclose the list, each with the name before it."""
    stack: list[tuple[str, str]] = []
    for match in _BRACKET.finditer(lead):
        stack = [*stack, (match[1], match[2])] if match[2] else stack[:-1]
    return stack


def _keeps_values(opening: tuple[str, str]) -> bool:
    name, bracket = opening
    return bracket == "{" or name in ("", "left") or bool(_CONTAINER.fullmatch(name))


def other_use(lead: str, decoration: str) -> re.Match[str] | None:
    """Another statement that names the list, and does more than declare, print or measure it.

    In the `decoration`, @ stands in the place of the list.
    """
    target = _ASSIGNMENT.split(re.sub(r"\([^()]*\)|\[[^\]]*\]|:\s*&?[\w<> ]*(?==)", "", lead))[0]
    if not (names := re.findall(r"[^\W\d][\w.]*", target)) or not re.search("[=<{]", lead):
        return None
    name, begin = re.escape(names[-1]), decoration.index("@") - len(lead)
    code = re.sub(r"""(["'])[^"'\n]*\1""", lambda string: " " * len(string[0]), decoration)
    for statement in re.finditer(r"[^;\n]+", code):
        is_own = statement.end() > begin and statement.start() <= begin + len(lead)
        use = rf"(?<![\w.\\$]){name}(?![\w$])"
        if is_own or not re.search(use, text := statement[0]):
            continue
        is_code = re.search(
            rf"=|<-|{use}\s*[.\[]\w|{use}\s*[\[*/^+]|\w[(!][^)]*{use}|\bdel\b", text
        )
        has_operator = re.search(rf"^\s*{name}\b|{use}\s*\.?[-+*/^]|[-+*/^]\s*{use}", text)
        is_changed = has_operator or not _READS_ONLY.search(text)
        if is_code and is_changed:
            return statement
    return None

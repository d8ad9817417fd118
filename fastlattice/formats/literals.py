"""Lists as programming languages write or print them, brought to the one form `[1, 2, 3]`."""

import re

_CODE_COMMENT = re.compile(r"/\*.*?\*/|^[ \t]*%[^\r\n]*|//[^\r\n]*", re.S | re.M)
_LEADING_COMMENTS = re.compile(r"(?:\s*+(?:/\*.*?\*/|(?:%|//|#)[^\r\n]*)(?=[ \t]*[\r\n]))*", re.S)
_LITERAL = re.compile(
    r"""(?P<head>(?:[ \t]*+(?:\#[^\r\n]*+)?[\r\n])*+)  # empty lines and comments
    (?:(?P<name>[^\r\n=#]{1,200}?)(?:=|<-))?\s*+  # a name or a declaration
    (?:(?:c|vec!|(?:np\.|numpy\.)?array)?\s*+(?P<open>\(\[|\(/|[\[({]))
    (?P<body>(?:[-+0-9.,;&/\s]|(?<=[0-9.])[a-zA-Z]{1,3}+)*+)
    (?P<close>\](?:,[^()]*)?\)|[\])}])?[\s;]*+""",
    re.X,
)
_SUFFIX = re.compile(r"(?<=[0-9.])(?:[uU]?[lL]{1,2}|[uU]|[fF])\b")
_DECLARED_SIZE = re.compile(r"\w\s+\w+\[\s*([0-9]+)\s*\]\s*$")
_R_PLACE = re.compile(r"(?:^|(?<=\r))[ \t]*\[([0-9]+)\](?=[ \t]+\S)([^\r\n#]*)", re.M)


def as_bracketed(text: str) -> str:
    """Rewrite a list of C, R, MATLAB, Fortran or Python. Every line keeps its number."""
    if (place := _R_PLACE.search(text, 0, 2**16)) and place[1] == "1":
        return _printed_by_r(text)
    if not any(bracket in text for bracket in "[({"):
        return text
    # Comments above the list stay comments, since one may state n.
    head = next(_LEADING_COMMENTS.finditer(text)).end()
    code = _CODE_COMMENT.sub(_as_our_comment, text[:head])
    code += _CODE_COMMENT.sub(lambda match: _line_ends(match[0]), text[head:])
    if not (match := _LITERAL.fullmatch(code)):
        return text
    if not match["close"]:
        line = len(text.rstrip().splitlines())
        raise ValueError(f"line {line}: the list is cut short before its closing bracket")
    body = match["body"].removesuffix("/") if match["open"] == "(/" else match["body"]
    body = _SUFFIX.sub("", body).replace("&", " ")
    if ";" in body:
        if re.search(r"[0-9.][, \t]+[-+0-9.]", body):
            return text  # It is a matrix, or has decimal commas.
        body = body.replace(";", ",")
    if declared := _DECLARED_SIZE.search(match["name"] or ""):
        count = len(body.replace(",", " ").split())
        if count != int(declared[1]):
            raise ValueError(f"the array is declared with {declared[1]} entries, but has {count}")
    return f"{match['head']}{_line_ends(code[match.end('head') : match.start('body')])}[{body}]"


def _printed_by_r(text: str) -> str:
    """R begins each line with the place of its first entry."""
    rows, count = list(_R_PLACE.finditer(text)), 0
    for row in rows:
        if int(row[1]) != count + 1:
            line = len(text[: row.end()].splitlines())
            raise ValueError(f"line {line} begins at entry {row[1]}, but {count} come before it")
        count += len(row[2].split())
    inside = _R_PLACE.sub(r"\2", text[rows[0].start() : rows[-1].end()])
    return f"{text[: rows[0].start()]}[{inside}]{text[rows[-1].end() :]}"


def _as_our_comment(match: re.Match[str]) -> str:
    return re.sub(r"[^\r\n]+", lambda line: "# " + line[0].strip("/*% \t"), match[0])


def _line_ends(text: str) -> str:
    return re.sub(r"[^\r\n]", "", text)

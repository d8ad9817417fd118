"""Rules in what programs print: our own JSON, and the older outputs of LatNet Builder."""

import json
import re

from .text import without_powers

_SENTENCE = re.compile(
    r"(?:\b(\w{1,20}) Lattice - Modulus = |\blattice\()([^\[\n]{0,40}?)"
    r"(?:, | - Generating vector = )\[([^]]*)\]",
    re.I,
)
_METHOD = re.compile(r"\s*(\w+)\s*//\s*Construction method", re.I)


def read_report(text: str) -> tuple[list[int], int] | None:
    """The components and n, if the text is such a report."""
    if text.lstrip().startswith("{"):
        return _from_json(text)
    if method := _METHOD.match(text):
        _require_ordinary(method[1])
        return _from_lines(text)
    if "[" not in text or text.lstrip().startswith("#") or not (found := _SENTENCE.findall(text)):
        return None
    if len(set(found)) > 1:
        raise ValueError(f"it reports {len(set(found))} different rules; keep only one")
    kind, size, vector = found[0]
    _require_ordinary(kind or "ordinary")
    return list(map(_integer, vector.split(","))), _integer(size)


def _from_json(text: str) -> tuple[list[int], int]:
    try:
        fields = json.loads(text, parse_float=_whole_if_exact)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it begins as JSON, but is damaged or cut short: {error}") from None
    z, n = fields.get("z"), fields.get("n")
    if not (isinstance(z, list) and z and all(type(entry) is int for entry in [n, *z])):
        raise ValueError('it is a JSON object without the integer "n" and the list of integers "z"')
    if fields.get("d", len(z)) != len(z):
        raise ValueError(f"it promises {fields['d']!r:.20} components, but {len(z)} are found")
    return z, n


def _whole_if_exact(text: str) -> int | float:
    return int(text.partition(".")[0]) if re.fullmatch(r"[0-9]+\.0+", text) else float(text)


def _from_lines(text: str) -> tuple[list[int], int]:
    """The method, n, d, a base and a level, each with a comment; the components; more comments."""
    lines = [line.partition("//") for line in text.splitlines() if line.strip()][1:]
    named = {comment.strip().lower(): value for value, _, comment in lines if comment}
    z = [_integer(value) for value, _, comment in lines if not comment]
    try:
        n, d = _integer(named["number of points"]), _integer(named["dimension of points"])
    except KeyError as error:
        raise ValueError(f"it lacks the {error.args[0]}") from None
    if d != len(z):
        raise ValueError(f"it promises {d} components, but {len(z)} are found")
    return z, n


def _require_ordinary(kind: str) -> None:
    if kind.lower() != "ordinary":
        raise ValueError(f"it is no rank-1 lattice rule: it says {kind[:40]!r}")


def _integer(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,30}", digits := without_powers(text.strip())):
        raise ValueError(f"{text.strip()[:40]!r} is not an integer")
    return int(digits)

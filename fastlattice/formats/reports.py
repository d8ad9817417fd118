"""Rules in what programs print: our own JSON, and the older outputs of LatNet Builder."""

import json
import re

_SENTENCE = re.compile(
    r"(?:\b(\w{1,20}) Lattice - Modulus = |\blattice\()([^\[\n]{0,40}?)"
    r"(?:, | - Generating vector = )\[([^]]*)\]",
    re.I,
)
_METHOD = re.compile(r"\s*(\w+)\s*//\s*Construction method", re.I)


def as_lattice(text: str) -> str:
    """A report's rule in the `lattice` format. Any other text comes back as it is."""
    kind, d = "ordinary", None
    if re.match(r'\s*\{\s*"', text) and '"n"' in text and '"z"' in text:
        d, n, z = _from_json(text)
    elif method := _METHOD.match(text):  # Each line has a comment, but for the components.
        lines = [line.partition("//") for line in text.splitlines() if line.strip()]
        named = {comment.strip().lower(): value for value, _, comment in lines}
        kind, z = method[1], [value for value, _, comment in lines if not comment]
        n, d = named.get("number of points", "?"), named.get("dimension of points", "?")
    elif "[" in text and text.lstrip()[0] != "#" and (found := set(_SENTENCE.findall(text))):
        if len(found) > 1:
            raise ValueError(f"it reports {len(found)} different rules; keep only one")
        named_kind, n, vector = found.pop()
        kind, z = named_kind or kind, vector.replace(",", " ").split()
    else:
        return text
    if kind.lower() != "ordinary":
        raise ValueError(f"it is no rank-1 lattice rule: it says {kind[:40]!r}")
    if d is not None and d.strip() != str(len(z)):
        raise ValueError(f"it promises {d.strip()[:20]} components, but {len(z)} are found")
    return "\n".join(["# lattice", str(len(z)), n, *z])


def _from_json(text: str) -> tuple[str | None, str, list[str]]:
    """d, n and the components, as they are spelled."""
    try:
        fields = json.loads(text, parse_int=str, parse_float=lambda x: re.sub(r"\.0+$", "", x))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it begins as JSON, but is damaged or cut short: {error}") from None
    z, n = fields.get("z"), fields.get("n")
    if not (isinstance(z, list) and z and all(str(x).lstrip("-").isdigit() for x in [n, *z])):
        raise ValueError('it is a JSON object without the integer "n" and the list of integers "z"')
    return str(fields.get("d", len(z))), n, z

"""The comments of a saved rule: its recipe and its merits, as `key: value` lines."""

import json
import zlib
from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from ..._base.checks import MAX_D, warn
from ..._base.system.pool import spans
from ..._base.types import Integers
from ..._record import Recipe, Record
from ...criteria import MIXED, OWN, resolve_criterion
from ...weights import POD, Terms, resolve_weights
from .structures import criteria_from, plain_criteria, plain_weights, weights_from

# A file has the lowest version that holds it. Each adds keys, which in earlier ones are remarks.
_ADDED_KEYS = {"1": (), "2": ("kernel",), "3": ("criteria", "terms")}
VERSIONS = tuple(_ADDED_KEYS)
_MARK = "fastlattice format"


def write_header(z: Integers, n: int, record: Record | None) -> list[str]:
    """The lines, without their `#`. They hold numbers and our own words, never a user's text."""
    if record is None:
        return [f"{_MARK}: 1"]
    recipe, weights = record.recipe, record.recipe.weights
    is_general = isinstance(weights, Terms) or bool(recipe.criteria)
    fields: dict[str, object] = {
        _MARK: 3 if is_general else 2 if recipe.kernel else 1,
        "criterion": recipe.criterion,
        "kernel": _listed(recipe.kernel),
        "criteria": recipe.criteria and _as_json(plain_criteria(recipe.criteria)),
    }
    if isinstance(weights, Terms):
        fields["terms"] = _as_json(plain_weights(weights))
    else:
        fields["weights"] = weights.formula or _listed(weights.product.tolist())
        fields["order weights"] = weights.order and _listed(weights.order)
    fields |= {
        "w": ",".join(f"{w}*{len(list(run))}" for w, run in groupby(recipe.w.tolist())),
        "distinct": "yes" if recipe.distinct else None,
        "embedded from": recipe.embedded_from,
        "given components": recipe.given,
        "merit": record.format_merit(digits=12),
        "log merits": _listed(record.log_merits.tolist()),
        "upper bounds up to": record.unresolved,
    }
    lines = [f"{key}: {value}" for key, value in fields.items() if value]
    return [*lines, f"checksum: {_checksum(z, n, lines)}"]


def read_header(comments: Sequence[str], z: Integers, n: int) -> Record | None:
    """The record in a file's comments; None if they hold none that can be used."""
    marks = [i for i, comment in enumerate(comments) if comment.startswith(f"{_MARK}:")]
    if not marks:
        return None
    pairs = (comment.partition(":") for comment in comments[marks[0] :])
    fields = {key: value.strip() for key, _, value in pairs if key in _KEYS}
    if fields[_MARK] not in VERSIONS:
        warn(f"the file has the newer format {fields[_MARK]:.20}; only its vector is read")
        return None
    for later in VERSIONS[VERSIONS.index(fields[_MARK]) + 1 :]:
        fields = {key: value for key, value in fields.items() if key not in _ADDED_KEYS[later]}
    if len(fields) == 1:
        return None
    checksum = fields.pop("checksum", None)
    if checksum != _checksum(z, n, [f"{key}: {value}" for key, value in fields.items()]):
        raise ValueError(
            "it was changed or cut short after it was saved, as its checksum shows; "
            f"to read the vector as it stands, delete the line '# {_MARK}: {fields[_MARK]}'"
        )
    try:
        return _parse(fields, len(z))
    except (KeyError, IndexError, TypeError) as error:
        raise ValueError(f"its header is incomplete at {error}") from None


_KEYS = (
    *(_MARK, "criterion", "kernel", "weights", "order weights", "w", "distinct", "embedded from"),
    *(
        "given components",
        "merit",
        "log merits",
        "upper bounds up to",
        "checksum",
        *_ADDED_KEYS["3"],
    ),
)


def _parse(fields: dict[str, str], d: int) -> Record:
    runs = np.array([run.split("*") for run in fields["w"].split(",")], dtype=np.int64)
    log_merits = np.fromstring(fields["log merits"], sep=",")
    if not len(log_merits) == d <= runs[:, 1].sum() <= MAX_D:
        raise ValueError(f"its header does not describe {d} components")
    w = np.repeat(runs[:, 0], runs[:, 1])
    if "terms" in fields:
        table = weights_from(json.loads(fields["terms"]), len(w))
    else:
        product, order = fields["weights"], fields.get("order weights")
        table = resolve_weights(POD(order, product) if order else product, len(w))
    criteria = criteria_from(json.loads(fields.get("criteria", "[]")))
    kernel = tuple(map(float, fields["kernel"].split(","))) if "kernel" in fields else ()
    recipe = Recipe(
        MIXED if criteria else OWN if kernel else resolve_criterion(fields["criterion"]).name,
        table,
        w,
        "distinct" in fields,
        int(fields.get("embedded from", 0)) or None,
        int(fields.get("given components", 0)),
        kernel,
        criteria,
    )
    return Record(recipe, log_merits, int(fields.get("upper bounds up to", 0)))


def _as_json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def _listed(numbers: Iterable[object]) -> str:
    return ",".join(map(str, numbers))


def _checksum(z: Integers, n: int, lines: list[str]) -> str:
    checksum = zlib.crc32("\n".join([*lines, str(n)]).encode())
    for begin, end in spans(len(z), 2**16):
        checksum = zlib.crc32("\n".join(["", *map(str, z[begin:end].tolist())]).encode(), checksum)
    return f"{checksum:08x}"

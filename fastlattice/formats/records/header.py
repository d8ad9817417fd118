"""The comments of a saved rule: the facts of its record, as `key: value` lines."""

import json
import zlib
from collections.abc import Iterable, Sequence
from itertools import dropwhile, groupby

import numpy as np

from ..._base.checks import MAX_D, warn
from ..._base.system.pool import spans
from ..._base.types import Integers
from ..._record import Record
from ...criteria import MIXED, OWN, resolve_criterion
from ...weights import Terms
from .pickles import facts_of, record_from

VERSIONS = ("1", "2", "3")
_MARK = "fastlattice format"
_KEYS = (
    *(_MARK, "criterion", "kernel", "criteria", "terms", "weights", "order weights", "w"),
    *("distinct", "embedded from", "given components", "merit", "log merits", "upper bounds up to"),
)
# A file has the lowest version that holds its keys. In earlier versions these keys are remarks.
_SINCE = {"kernel": "2", "criteria": "3", "terms": "3"}


def write_header(z: Integers, n: int, record: Record | None) -> list[str]:
    """The lines, without their `#`. They hold numbers and our own words, never a user's text."""
    if record is None:
        return [f"{_MARK}: 1"]
    fields = facts_of(record)
    if not isinstance(table := record.recipe.weights, Terms):
        fields["weights"] = table.formula or _listed(table.product.tolist())
        fields["order weights"] = _listed(table.order or ())
    for key in fields.keys() & {"criteria", "terms"}:
        fields[key] = json.dumps(fields[key], separators=(",", ":"))
    fields |= {
        _MARK: max((_SINCE[key] for key in _SINCE if fields.get(key)), default="1"),
        "kernel": _listed(fields["kernel"]),
        "w": _listed(f"{w}*{len(list(run))}" for w, run in groupby(fields["w"].tolist())),
        "distinct": fields["distinct"] and "yes",
        "merit": record.format_merit(digits=12),
        "log merits": _listed(fields["log merits"].tolist()),
    }
    lines = [f"{key}: {fields[key]}" for key in _KEYS if fields.get(key)]
    return [*lines, f"checksum: {_checksum(z, n, lines)}"]


def read_header(comments: Sequence[str], z: Integers, n: int) -> Record | None:
    """The record in a file's comments; None if they hold none that can be used."""
    ours = dropwhile(lambda comment: not comment.startswith(f"{_MARK}:"), comments)
    pairs = (comment.partition(":") for comment in ours)
    fields = {key: value.strip() for key, _, value in pairs if key in (*_KEYS, "checksum")}
    if (version := fields.get(_MARK, "1")) not in VERSIONS:
        warn(f"the file has the newer format {version:.20}; only its vector is read")
        return None
    fields = {key: value for key, value in fields.items() if _SINCE.get(key, "1") <= version}
    if fields.keys() <= {_MARK}:
        return None
    checksum = fields.pop("checksum", None)
    if checksum != _checksum(z, n, [f"{key}: {value}" for key, value in fields.items()]):
        raise ValueError(
            "it was changed or cut short after it was saved, as its checksum shows; "
            f"to read the vector as it stands, delete the line '# {_MARK}: {version}'"
        )
    try:
        return _parse(fields, len(z))
    except (KeyError, IndexError, TypeError) as error:
        raise ValueError(f"its header is incomplete at {error}") from None


def _parse(fields: dict[str, str], d: int) -> Record:
    runs = np.array([run.split("*") for run in fields["w"].split(",")], dtype=np.int64)
    log_merits = np.fromstring(fields["log merits"], sep=",")
    if not len(log_merits) == d <= runs[:, 1].sum() <= MAX_D:
        raise ValueError(f"its header does not describe {d} components")
    if "terms" in fields:
        terms = json.loads(fields["terms"])
    else:  # Product or POD weights are a sum of one term.
        order = {"order": fields["order weights"]} if "order weights" in fields else {}
        terms = [{"products": [fields["weights"]], **order}]
    criteria = json.loads(fields.get("criteria", "[]"))
    kernel = tuple(map(float, fields["kernel"].split(","))) if "kernel" in fields else ()
    name = MIXED if criteria else OWN if kernel else resolve_criterion(fields["criterion"]).name
    facts = {
        "criterion": name,
        "kernel": kernel,
        "criteria": criteria,
        "terms": terms,
        "w": np.repeat(runs[:, 0], runs[:, 1]),
        "distinct": "distinct" in fields,
        "embedded from": int(fields.get("embedded from", 0)) or None,
        "given components": int(fields.get("given components", 0)),
        "log merits": log_merits,
        "upper bounds up to": int(fields.get("upper bounds up to", 0)),
    }
    return record_from(facts)


def _listed(numbers: Iterable[object]) -> str:
    return ",".join(map(str, numbers))


def _checksum(z: Integers, n: int, lines: list[str]) -> str:
    checksum = zlib.crc32("\n".join([*lines, str(n)]).encode())
    for begin, end in spans(len(z), 2**16):
        checksum = zlib.crc32("\n".join(["", *map(str, z[begin:end].tolist())]).encode(), checksum)
    return f"{checksum:08x}"

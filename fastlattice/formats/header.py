"""The comments of a saved rule: its recipe and its merits, as `key: value` lines."""

import zlib
from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from .._base.checks import MAX_D, warn
from .._base.pool import spans
from .._base.types import Integers
from .._record import Recipe, Record
from ..criteria import OWN, resolve_criterion
from ..weights import POD, resolve_weights

VERSIONS = ("1", "2")  # The second adds the key "kernel", and is written only with it.
_MARK = "fastlattice format"


def write_header(z: Integers, n: int, record: Record | None) -> list[str]:
    """The lines, without their `#`. They hold numbers and our own words, never a user's text."""
    if record is None:
        return [f"{_MARK}: 1"]
    recipe, weights = record.recipe, record.recipe.weights
    fields = {
        _MARK: 2 if recipe.kernel else 1,
        "criterion": recipe.criterion,
        "kernel": _listed(recipe.kernel),
        "weights": weights.formula or _listed(weights.product.tolist()),
        "order weights": weights.order and _listed(weights.order),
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
    if fields[_MARK] == "1":
        fields.pop("kernel", None)  # There it is someone's remark.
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
    except (KeyError, IndexError) as error:
        raise ValueError(f"its header is incomplete at {error}") from None


_KEYS = (
    *(_MARK, "criterion", "kernel", "weights", "order weights", "w", "distinct", "embedded from"),
    *("given components", "merit", "log merits", "upper bounds up to", "checksum"),
)


def _parse(fields: dict[str, str], d: int) -> Record:
    runs = np.array([run.split("*") for run in fields["w"].split(",")], dtype=np.int64)
    log_merits = np.fromstring(fields["log merits"], sep=",")
    if not len(log_merits) == d <= runs[:, 1].sum() <= MAX_D:
        raise ValueError(f"its header does not describe {d} components")
    w, product = np.repeat(runs[:, 0], runs[:, 1]), fields["weights"]
    weights = POD(fields["order weights"], product) if "order weights" in fields else product
    kernel = tuple(map(float, fields["kernel"].split(","))) if "kernel" in fields else ()
    recipe = Recipe(
        OWN if kernel else resolve_criterion(fields["criterion"]).name,
        resolve_weights(weights, len(w)),
        w,
        "distinct" in fields,
        int(fields.get("embedded from", 0)) or None,
        int(fields.get("given components", 0)),
        kernel,
    )
    return Record(recipe, log_merits, int(fields.get("upper bounds up to", 0)))


def _listed(numbers: Iterable[object]) -> str:
    return ",".join(map(str, numbers))


def _checksum(z: Integers, n: int, lines: list[str]) -> str:
    checksum = zlib.crc32("\n".join([*lines, str(n)]).encode())
    for begin, end in spans(len(z), 2**16):
        checksum = zlib.crc32("\n".join(["", *map(str, z[begin:end].tolist())]).encode(), checksum)
    return f"{checksum:08x}"

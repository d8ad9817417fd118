"""The arguments that name the weights and the criterion."""

from argparse import Action, ArgumentParser, Namespace
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..formats.projections import parse_projections, read_projections
from ..formats.source import Report
from ..formats.weights import read_weights
from ..weights import POD, SPOD, Sum, Weights


class _Term(NamedTuple):
    """The flags between two `--plus`."""

    weights: str | None
    order_weights: str | None
    spod_weights: list[str] | None
    projection_weights: list[str] | None


class _Plus(Action):
    """Puts the weights so far aside, so that the same flags can name more."""

    def __call__(self, _parser: ArgumentParser, options: Namespace, *_others: Any) -> None:
        options.plus = _terms(options)
        vars(options).update(dict.fromkeys(_Term._fields))


def add_figure(parser: ArgumentParser, *, default: str | None = None) -> None:
    """The criterion, and the arguments that `weights_of` reads.

    Without a `default` to describe, the criterion is star.
    """
    group = parser.add_argument_group(
        "weights and criterion",
        default and "Without weights, those that the rule was constructed for are taken.",
    )
    group.add_argument(
        "--weights",
        metavar="W",
        help="how much each coordinate j matters: a formula such as j^-3, a list, or @FILE",
    )
    group.add_argument(
        "--order-weights",
        metavar="G",
        help="a further factor on each set of l coordinates (POD weights): a formula such as "
        "'l!^2', a list 1,1 (larger sets get 0), or @FILE",
    )
    group.add_argument(
        "--spod-weights",
        metavar="W",
        nargs="+",
        help="SPOD weights: one W for each degree of smoothness, between spaces; in the place of "
        "--weights, with --order-weights, and with a --criterion other than star",
    )
    group.add_argument(
        "--projection-weights",
        metavar="P",
        action="append",
        help="a weight for each listed set of coordinates, as in '1,2:0.6 2,3,4:0.1', or @FILE",
    )
    group.add_argument(
        "--plus", action=_Plus, nargs=0, help="add the weights that follow to those before"
    )
    group.add_argument(
        "--criterion",
        metavar="C",
        type=lambda text: text.replace(" ", "").split(",") if "," in text else text,
        default=None if default else "star",
        help="the measure of quality: sobolev (for integration), star (for the discrepancy), "
        "P2, P4, P6, P8, R<alpha> such as R2, or a list with one for each coordinate; by default "
        + (default or "star"),
    )


def weights_of(options: Namespace, d: int) -> Weights | None:
    """The weights that the arguments name, if any. A projection beyond d draws a warning."""
    terms = _terms(options)
    if not all(any(flag is not None for flag in term) for term in terms):
        if len(terms) > 1:
            raise ValueError("--plus needs weights before it and after it")
        return None
    parts = [part for term in terms for part in _parts(options, term, d)]
    return parts[0] if len(parts) == 1 else Sum(*parts)


def files_of_weights(options: Namespace) -> list[str]:
    """The names behind every @."""
    flags = [flag for term in _terms(options) for flag in term if flag]
    texts = [text for flag in flags for text in ([flag] if isinstance(flag, str) else flag)]
    return [text[1:] for text in texts if text.startswith("@")]


def _terms(options: Namespace) -> list[_Term]:
    last = _Term(*(getattr(options, name, None) for name in _Term._fields))
    return [*(getattr(options, "plus", None) or []), last]


def _parts(options: Namespace, term: _Term, d: int) -> Iterator[Weights]:
    def numbers(text: str, label: str = "weights") -> str | list[float]:
        if not text.startswith("@"):
            return text
        return read_weights(text[1:], of_orders=label == "orders", report=reporter(options, label))

    order = None if term.order_weights is None else numbers(term.order_weights, "orders")
    if term.spod_weights is not None:
        if order is None or term.weights is not None:
            raise ValueError(
                "--spod-weights needs --order-weights, and takes the place of --weights"
            )
        yield SPOD(order, list(map(numbers, term.spod_weights)))
    elif term.weights is not None:
        yield numbers(term.weights) if order is None else POD(order, numbers(term.weights))
    elif order is not None:
        raise ValueError("--order-weights needs --weights; give --weights 1 for none")
    for text in term.projection_weights or []:
        if text.startswith("@"):
            yield read_projections(text[1:], d, reporter(options, "projections"))
        else:
            yield parse_projections(text, d)


def reporter(options: Namespace, label: str) -> Report:
    """Notes what was read from a file, for the command's summary."""
    return lambda text: vars(options).setdefault("read", {}).setdefault((label, text))


def read_rows(options: Namespace) -> list[tuple[str, str]]:
    """The summary's rows on the files that were read, each once."""
    return list(getattr(options, "read", ()))

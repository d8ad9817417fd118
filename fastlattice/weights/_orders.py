"""Order weights, which may lie far beyond the range of a double."""

import numbers
import re
import sys
from contextlib import suppress
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, InvalidOperation
from typing import Any

from ._entries import first_entries
from ._parsing import parse
from ._values import Decimals

# Order weights such as 1000! need the digits of a double but far more range.
WIDE = Context(prec=17, Emax=MAX_EMAX, Emin=MIN_EMIN)

_ADVICE = (
    "a double cannot hold it, so give a formula as text, such as 'l!^1.5', "
    "or return int, Fraction, Decimal or mpmath numbers"
)


def order_values(order: Any, d: int) -> tuple[Decimal, ...]:
    """Γ_1 up to the last positive one of the first d, from any form."""
    if isinstance(order, str):
        values = list(map(WIDE.plus, _from_text(order, d)))
    else:
        values = list(map(_decimal, first_entries("order weights", order, d, ("order", _ADVICE))))
    if not values:
        raise ValueError("order weights must hold at least one number")
    for size, value in enumerate(values, 1):
        if not value.is_finite() or value < 0:
            advice = f"; {_ADVICE}" if value.is_infinite() and not isinstance(order, str) else ""
            raise ValueError(
                "order weights must be finite and not negative, "
                f"but order {size} has {value}{advice}"
            )
    while len(values) > 1 and not values[-1]:
        values.pop()
    return tuple(values)


def is_one_order(text: str) -> bool:
    """Whether valid order weights are a single number, which is Γ_1 alone."""
    return "," not in text and not re.search(r"(?<![a-z])[l\u2113](?![a-z])", text, re.I)


def _from_text(text: str, d: int) -> list[Decimal]:
    """A formula in l; or a list, which a lone constant is too."""
    values, entries = [], text.split(",")
    for entry in entries[:d]:
        with suppress(InvalidOperation):
            values.append(Decimal(entry))
            continue
        try:
            tree = parse(entry, "l")
        except ValueError as error:
            raise ValueError(
                f"cannot read the order weights {text!r:.80}: {error}; "
                "write them like l!, ((l+1)!)^(4/3) or 1,1"
            ) from None
        if not tree.is_constant and len(entries) > 1:
            raise ValueError(f"a list of order weights holds numbers only, unlike {text!r:.80}")
        values += map(Decimals(tree).at, range(1, 2 if tree.is_constant else d + 1))
    return values


def _decimal(number: Any) -> Decimal:
    if isinstance(number, numbers.Rational):
        return WIDE.divide(int(number.numerator), int(number.denominator))
    if isinstance(number, Decimal):
        return WIDE.plus(number)
    if not sys.float_info.min <= abs(float(number)) <= sys.float_info.max:
        sign, mantissa, exponent, _ = getattr(number, "_mpf_", (0, 0, 0, 0))  # mpmath's
        if mantissa:
            power = Context(prec=40, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[]).power(2, int(exponent))
            return WIDE.multiply((-1) ** sign * int(mantissa), power)
        if number != float(number):
            with suppress(AttributeError, ValueError):
                return WIDE.divide(*number.as_integer_ratio())  # a long double
    return WIDE.plus(Decimal(repr(float(number))))

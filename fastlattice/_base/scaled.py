"""Numbers of any size, as mantissas and powers of two."""

import math
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

import numpy as np

from .series import safe_log
from .types import Floats, Integers

Scaled = tuple[Floats, Integers]
"""The numbers mantissa·2^exponent."""


def log_of(numbers: Scaled) -> Floats:
    """The natural logarithms; −inf for what is not positive."""
    return safe_log(numbers[0]) + math.log(2) * numbers[1]


def split_decimals(numbers: Sequence[Decimal]) -> Scaled:
    """Numbers of any size, as mantissas and exponents."""
    wide = Context(prec=40, Emax=MAX_EMAX, Emin=MIN_EMIN)
    rough = [int(number.adjusted() * math.log2(10)) for number in numbers]
    near_one = [wide.divide(x, wide.power(2, e)) for x, e in zip(numbers, rough, strict=True)]
    mantissas, exponents = np.frexp(np.array(near_one, dtype=np.float64))
    return mantissas, exponents + np.array(rough, dtype=np.int64)

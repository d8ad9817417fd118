"""Student's t distribution, so that confidence intervals do not need SciPy."""

import math
from functools import lru_cache

import numpy as np


@lru_cache(maxsize=64)
def t_factor(confidence: float, freedom: int) -> float:
    """The t with P(|T| ≤ t) = confidence.

    With t = √ν·tan θ, that probability is a finite sum of powers of cos θ. It rises with θ.
    """
    odd = freedom % 2
    powers = np.arange(odd, freedom - 1, 2)
    coefficients = np.cumprod(np.where(powers > 1, 1 - 1 / np.maximum(powers, 1), 1.0))
    low, high = 0.0, math.pi / 2
    for _ in range(60):
        theta = (low + high) / 2
        series = math.sin(theta) * float((coefficients * math.cos(theta) ** powers).sum())
        probability = (theta + series) * 2 / math.pi if odd else series
        low, high = (theta, high) if probability < confidence else (low, theta)
    return math.sqrt(freedom) * math.tan(high)

"""The progress bar of a search."""

import datetime
import shutil
import sys
import time
from typing import Self

import numpy as np

from ._types import Integers

_STEP_OVERHEAD = 2**8  # in points: what a step costs however small it is
_KNOWN_STEP = 0.2  # the cost of a step without its search


class Progress:
    """Shows the share of the work done, which in a reduced search is not that of the steps."""

    def __init__(self, periods: Integers, known: int) -> None:
        costs = periods + float(_STEP_OVERHEAD)
        costs[:known] *= _KNOWN_STEP
        self._shares = np.concatenate(([0.0], np.cumsum(costs) / costs.sum()))
        self._interval = 0.1 if sys.stderr.isatty() else 5.0
        self._began = self._shown = time.monotonic()
        self._first: tuple[float, float] | None = None

    def __enter__(self) -> Self:
        self._draw(0, "")
        return self

    def __exit__(self, *_exception: object) -> None:
        print(file=sys.stderr, flush=True)

    def show(self, count: int) -> None:
        """Report that `count` components are found."""
        now, share = time.monotonic(), self._shares[count]
        if count == len(self._shares) - 1:
            self._draw(count, f"in {_clock(now - self._began)}, {_clock(0)} left")
        elif self._first is None:
            self._first = now, share  # The set-up says nothing about the pace.
        elif now >= self._shown + self._interval and share > self._first[1]:
            pace = (now - self._first[0]) / (share - self._first[1])
            self._draw(count, f"{_clock(pace * (1 - share))} left")
            self._shown = now

    def _draw(self, count: int, note: str) -> None:
        share, room = self._shares[count], min(shutil.get_terminal_size().columns - 1, 72)
        width = max(room - 48, 4)
        bar = "#" * round(share * width)
        line = f"[{bar:{width}}] {share:4.0%}  {count}/{len(self._shares) - 1}  {note}"
        print(f"\r{line:{room}.{room}}", end="", file=sys.stderr, flush=True)


def _clock(seconds: float) -> str:
    return str(datetime.timedelta(seconds=round(seconds)))

"""The progress bar."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from .compiler.waiting import announcing, working_clock
from .system.streams import Messages

Show = Callable[[int, int, float], None]
"""show(count, total, share) reports `count` of `total` things as done: this share of the work."""


@contextmanager
def progress_bar(total: int, wanted: bool) -> Iterator[Show]:
    """Yield the function that moves a bar on standard error, if one is `wanted`.

    `total` is 0 if it is not yet known.
    """
    if not wanted:
        yield lambda _count, _total, _share: None
        return
    messages, began = Messages(), working_clock()
    firsts: dict[int, tuple[float, float]] = {}
    bar = _bar_class()(
        total=1.0,
        file=messages,
        bar_format="{percentage:3.0f}%|{bar}| {desc}",
        desc=f"0/{total}" if total else "",
        mininterval=0.1 if messages.isatty() or "ipykernel" in sys.modules else 2.0,
        miniters=0,
        dynamic_ncols=messages.isatty(),
    )

    def show(count: int, total: int, share: float) -> None:
        now = working_clock()
        text = f"{count}/{total} in {bar.format_interval(now - began)}"
        then, before = firsts.setdefault(total, (now, share))  # The set-up tells nothing of pace.
        if share > before:
            left = (now - then) / (share - before) * (1 - share)
            text += f", {bar.format_interval(left + 0.5)} left"
        bar.set_description_str(text, refresh=False)
        bar.n = min(share, 1.0)
        bar.last_print_n = min(bar.last_print_n, bar.n)  # A larger total sets the bar back.
        bar.update(0)

    with bar, announcing(lambda line: bar.write(line, file=messages)):
        yield show


@cache
def _bar_class() -> Any:
    """tqdm's bar for a terminal or a notebook, without its lasting thread and its process lock."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A notebook without widgets gets the bar as text.
        from tqdm.auto import tqdm

    bar: Any = type("Bar", (tqdm,), {"monitor_interval": 0})
    bar.set_lock(threading.RLock())
    return bar

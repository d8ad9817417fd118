"""The progress bar."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from .compiler.waiting import announcing, working_clock
from .streams import Messages

Show = Callable[[int, float], None]
"""show(count, share) reports `count` things as done, which are this share of the work."""


@contextmanager
def progress_bar(total: int, wanted: bool) -> Iterator[Show]:
    """Yield the function that moves a bar on standard error, if one is `wanted`."""
    if not wanted:
        yield lambda _count, _share: None
        return
    messages, began = Messages(), working_clock()
    first: tuple[float, float] | None = None
    bar = _bar_class()(
        total=1.0,
        file=messages,
        bar_format="{percentage:3.0f}%|{bar}| {desc}",
        desc=f"0/{total}",
        mininterval=0.1 if messages.isatty() or messages.encoding is None else 2.0,
        miniters=0,
        dynamic_ncols=messages.isatty(),
    )

    def show(count: int, share: float) -> None:
        nonlocal first
        now = working_clock()
        text = f"{count}/{total} in {bar.format_interval(now - began)}"
        first = first or (now, share)  # The set-up says nothing about the pace.
        if share > first[1]:
            pace = (now - first[0]) / (share - first[1])
            text += f", {bar.format_interval(pace * (1 - share) + 0.5)} left"
        bar.set_description_str(text, refresh=False)
        bar.update(min(share, 1.0) - bar.n)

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

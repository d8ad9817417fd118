"""What was read from a file, in a line. No reader knows every file, so the user gets to check."""

from collections.abc import Callable, Sequence

from .._base.system.files import PathLike

Report = Callable[[str], object]


def describe(path: PathLike, count: int, lines: tuple[int, int] | None, ends: Sequence[str]) -> str:
    """As in "16 from lines 2 to 17 of w.csv: 1, 0.25, ..., 0.00391".

    `ends` are the first two values and the last, or all of them if they are fewer.
    """
    place = ""
    if lines:
        place = (
            f"line {lines[0]} of " if lines[0] == lines[1] else "lines {} to {} of ".format(*lines)
        )
    shown = [*ends[:2], "...", ends[-1]] if count > 3 else ends
    return f"{count} from {place}{path}: {', '.join(shown)}"

"""The copies between FFTW's batches, with the arithmetic that rides on them.

Complex numbers are written out in real and imaginary parts, which vectorises better. `planes`
holds a spectral row as a row of real parts and a row of imaginary parts; FFTW's own buffers
alternate the two.
"""

import math

from ..._base.compiler.arithmetic import complex_multiply
from ..._base.compiler.jit import compiled, unsigned
from ..._base.types import Floats, Integers


@compiled
def load_columns(
    source: Floats,
    weight: float,
    repeat: bool,
    length: int,
    columns: tuple[int, int],
    block: Floats,
) -> None:
    """Copy columns of weight·source, seen as rows of `length`. Zeros or repeats follow its end."""
    width = columns[1] - columns[0]
    for row in range(len(block)):
        done = 0
        while done < width:
            position = row * length + columns[0] + done
            if position >= len(source) and not repeat:
                break
            position %= len(source)
            count = min(width - done, len(source) - position)
            for i in range(count):
                block[row, unsigned(done + i)] = weight * source[unsigned(position + i)]
            done += count
        for i in range(block.shape[1] - done):
            block[row, unsigned(done + i)] = 0


@compiled
def transform_low_columns(
    source: Floats, places: Integers, weights: Floats, repeat: bool, length: int, planes: Floats
) -> None:
    """Load, transform and separate the columns of the levels that have only a few rows.

    Plain sums do that in less time than three calls for each level. A row of `places` gives a
    level's start in `source`, its size, and its first row in `planes`.
    """
    for level in range(len(places)):
        start, size, first = places[level, 0], places[level, 1], places[level, 2]
        height, width = max(size // length, 1), min(size, length)
        for k in range(height // 2 + 1):
            out = unsigned(first + k)
            for c in range(length):
                planes[out, 0, c] = planes[out, 1, c] = 0
            for row in range(height):
                angle = -2 * math.pi * (k * row % height) / height
                u, v = 2 * weights[level] * math.cos(angle), 2 * weights[level] * math.sin(angle)
                for c in range(width):
                    x = source[unsigned(start + row * length + c)]
                    planes[out, 0, c] += u * x
                    planes[out, 1, c] += v * x
        for c in range(length - width if repeat else 0):
            planes[first, 0, unsigned(width + c)] = planes[first, 0, c]


@compiled
def separate_columns(block: Floats, columns: tuple[int, int], planes: Floats) -> None:
    """FFTW took two real columns for one complex one. Store twice the spectrum of each."""
    for k in range(len(planes)):
        mirror = unsigned(len(block) - k if k else 0)
        for i in range((columns[1] - columns[0] + 1) // 2):
            left, right = unsigned(2 * i), unsigned(2 * i + 1)
            a, b, c, d = block[k, left], block[k, right], block[mirror, left], block[mirror, right]
            left, right = unsigned(columns[0] + 2 * i), unsigned(columns[0] + 2 * i + 1)
            planes[k, 0, left], planes[k, 0, right] = a + c, b + d
            planes[k, 1, left], planes[k, 1, right] = b - d, c - a


@compiled
def join_columns(planes: Floats, columns: tuple[int, int], block: Floats) -> None:
    """The reverse: pack two spectra of real columns, with their mirror images, as one."""
    pairs = (columns[1] - columns[0] + 1) // 2
    for row in range(len(block)):
        mirrored = row >= len(planes)
        k = unsigned(len(block) - row if mirrored else row)
        for i in range(pairs):
            left, right = unsigned(columns[0] + 2 * i), unsigned(columns[0] + 2 * i + 1)
            a, b = planes[k, 0, left], planes[k, 0, right]
            c, d = planes[k, 1, left], planes[k, 1, right]
            block[row, unsigned(2 * i)] = a + d if mirrored else a - d
            block[row, unsigned(2 * i + 1)] = b - c if mirrored else b + c


@compiled
def twiddle(
    planes: Floats,
    ranks: Integers,
    coarse: Floats,
    fine: Floats,
    length: int,
    rows: Floats,
    back: bool,
) -> None:
    """rows ← planes·e^(−2πi·k·c/L) for row rank k and column c; with `back`, planes ← rows·(same).

    The factor is coarse[k, c // step]·fine[k, c % step], where step is the length of `fine`.
    """
    step = fine.shape[2]
    for row in range(len(planes)):
        k = unsigned(ranks[row])
        if back:  # An odd last column is packed with this one.
            planes[row, 0, length] = planes[row, 1, length] = 0
        for part in range(coarse.shape[2]):
            p, q, count = coarse[k, 0, part], coarse[k, 1, part], min(step, length - part * step)
            if back:  # Two loops, since a branch inside one would not vectorise.
                for i in range(count):
                    c = part * step + i
                    u, v = complex_multiply(p, q, fine[k, 0, i], fine[k, 1, i])
                    x, y = rows[row, unsigned(2 * c)], rows[row, unsigned(2 * c + 1)]
                    x, y = complex_multiply(x, y, u, v)
                    planes[row, 0, unsigned(c)], planes[row, 1, unsigned(c)] = x, y
            else:
                for i in range(count):
                    c = part * step + i
                    u, v = complex_multiply(p, q, fine[k, 0, i], fine[k, 1, i])
                    x, y = planes[row, 0, unsigned(c)], planes[row, 1, unsigned(c)]
                    x, y = complex_multiply(x, y, u, v)
                    rows[row, unsigned(2 * c)], rows[row, unsigned(2 * c + 1)] = x, y


@compiled
def multiply_spectra(
    spectra: Floats,
    omega_spectra: Floats,
    firsts: Integers,
    strides: Integers,
    span: tuple[int, int],
    rows: Floats,
    adds: bool,
) -> None:
    """rows ← Σ spectrum·conj(spectrum of ω) over the levels, for a span of the top level's rows.

    Row k of a level lies at row k·stride of the top level. With `adds`, the rows keep their values.
    """
    for row in range(span[1] - span[0]):
        if not adds:
            for i in range(rows.shape[1]):
                rows[row, i] = 0
        for level in range(len(firsts)):
            if (span[0] + row) % strides[level] == 0:
                k = unsigned(firsts[level] + (span[0] + row) // strides[level])
                for i in range(rows.shape[1] // 2):
                    real, imag = unsigned(2 * i), unsigned(2 * i + 1)
                    u, v = omega_spectra[k, real], -omega_spectra[k, imag]
                    x, y = complex_multiply(spectra[k, real], spectra[k, imag], u, v)
                    rows[row, real] += x
                    rows[row, imag] += y


@compiled
def close_gaps(rows: Floats, length: int, pitch: int) -> None:
    """Move rows that begin `pitch` apart to the front, so that they follow each other."""
    for row in range(1, len(rows) // pitch):
        for c in range(length):
            rows[unsigned(row * length + c)] = rows[unsigned(row * pitch + c)]

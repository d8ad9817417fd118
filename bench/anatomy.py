"""The sections on where a step's time goes."""

import tempfile
import time
from collections import Counter
from functools import partial

from fastlattice._search.choice import lazy
from fastlattice._search.omega import harmonic
from fastlattice._search.product import blocked, copies

from .measure import best_run, construction, every_transform, fresh_process
from .page import seconds, table

PARTS = {
    "sum and update of η": [(lazy, "prove"), (lazy, "run_batch")],
    "active set": [(lazy, "refill")],
    "columns in and out": [
        (copies, name)
        for name in ("load_columns", "transform_low_columns", "separate_columns", "join_columns")
    ],
    "twiddles": [(copies, "twiddle")],
    "product of spectra": [(copies, "multiply_spectra")],
    "table of ω": [(harmonic, "_harmonic")],
}
FFTW, REST = "**FFTW's transforms**", "the rest: copies and Python"


def profile(m, d):
    """The seconds that each part takes in a standard search on one thread."""
    spent = Counter()

    def timed(part, function):
        def call(*arguments):
            began = time.perf_counter()
            result = function(*arguments)
            spent[part] += time.perf_counter() - began
            return result

        return call

    class Batch(blocked._Batch):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.execute = timed(FFTW, self.execute)

    blocked._Batch = Batch
    for part, functions in PARTS.items():
        for module, name in functions:
            setattr(module, name, timed(part, getattr(module, name)))
    timed(REST, every_transform)(construction(2**m, d, threads=1))
    spent[REST] -= spent.total() - spent[REST]
    return spent


def step(options):
    sizes = [(m, d) for m, d in ((19, 200), (24, 20)) if m <= options.largest]
    if not sizes:
        return None
    profiles = [best_run(partial(profile, *size)).result for size in sizes]
    with tempfile.TemporaryDirectory() as cache:
        scalar = Counter()
        for _ in range(2):
            with fresh_process(NUMBA_LOOP_VECTORIZE="0", NUMBA_CACHE_DIR=cache) as run:
                spent = run(partial(profile, *sizes[0])).result
            scalar = scalar & spent if scalar else spent
    rows = [
        [
            part,
            *(f"{spent[part] / spent.total():.0%}" for spent in profiles),
            f"{scalar[part] / profiles[0][part]:.1f}" if part in PARTS else "",
        ]
        for part in (FFTW, *PARTS, REST)
    ]
    return table(["part", *(f"share at 2^{m}" for m, _ in sizes), "gain from vectorising"], rows)


def threads(options):
    rows = []
    for m, d, reduction in (
        (18, 400, "none"),
        (20, 200, "none"),
        (24, 20, "none"),
        (24, 1000, "log:1.5"),
    ):
        if m <= options.largest:
            one, two = (
                best_run(construction(2**m, d, reduction=reduction, threads=t)).seconds
                for t in (1, 2)
            )
            rows.append([f"2^{m}", d, reduction, seconds(one), seconds(two), f"{one / two:.2f}"])
    return table(["n", "d", "reduction", "1 thread", "2 threads", "gain"], rows)

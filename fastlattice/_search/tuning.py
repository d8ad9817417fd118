"""The thresholds between the paths of a search. None of them changes a vector.

Tests pass in other values, to send small problems down the paths of large ones. Benchmarks do so
to measure what a path gains. Sizes count the entries of η, and costs count sums of one candidate.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # Storing η
    by_levels: bool = True
    """Whether η is stored by levels wherever it can be."""
    opens_by_formula: bool = True
    """Whether a formula may give the first step of a reduced search."""
    drops_rows: bool = True
    """Whether the negligible high orders of POD weights stop being updated."""
    trial_from: int = 2**15
    """The size from which doubles are tried early. Below it, double-double costs little."""
    turns_from: int = 2**22
    """The size from which, in double-double, the table of ω makes room for the spectra of η."""
    halves_from: int = 2**26
    """The size from which a step may transform the top level and the others in turn."""

    # Ω·η′
    small_up_to: int = 2**16
    """The most candidates for which each level is one transform. Beyond, blocks are faster."""
    dense_up_to: int = 64
    """A level up to this size is faster as a dense matrix than by FFT."""
    plan_cost: int = 2**21
    """So is a level whose dense products, in all steps, have fewer terms than this."""
    block_size: int = 2**16
    """The doubles in a block of transforms. With its result, it fits the second-level cache."""
    fewest_rows: int = 16
    """The spectra of ω outlast a fold if its top level keeps so many rows."""
    always_sharp: bool = False
    """Whether every step of the Python loop takes the split transform."""
    split_from: int = 512
    """The exact scores of so many candidates take less time by split transforms than by sums."""

    # The lazy search
    active_size: int = 512
    """The most candidates in the active set."""
    fft_cost: float = 56.0
    """The cost of scoring all candidates by FFT."""
    fft_cost_a_candidate: float = 1 / 8
    """A small FFT costs no more than this for each candidate."""
    common_rise_at: int = 48
    """The first step at which to measure the common rise. It grows at first, and then settles."""
    common_rise_steps: int = 160
    common_rise_candidates: int = 2**14
    """Measuring it costs some sixteen transforms, so it needs so many steps and candidates."""
    most_wasted: int = 24
    most_fresh: int = 12
    """An embedded search transforms after so many sums for losers: in all, and in one step."""
    longest_pause: int = 32
    """The most steps for which it then does not try its lower bounds."""

    # Threads, and Ctrl-C
    team_from: int = 2**16
    """The size from which threads share a pass over η, or the transforms of the divisors of n."""
    fft_threads_from: int = 2**17
    """The number of candidates from which they share blocked transforms."""
    worth_waking: int = 2**20
    """The entries in all passes of a compiled call for which waking the threads pays."""
    work_a_call: int = 2**27
    """The entries that a compiled call may touch, in some tens of milliseconds. Ctrl-C is answered
    between calls. At 1 a batch has one step, and at 0 the Python loop makes all steps."""
    touched_from: int = 2**25
    """The size from which new memory is mapped in pieces, since one pass would take too long."""


DEFAULT_TUNING = Tuning()

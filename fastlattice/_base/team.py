"""Sharing out the tasks of a short pass among threads, without a return to Python.

A leader posts a round, and it and its helpers claim the round's tasks one by one. The leader waits
only for tasks that have been claimed, so a helper that never starts costs nothing. Between rounds
the helpers spin, and offer their core to others if that lasts.
"""

import ctypes
import sys

import numpy as np

from .compiler.jit import inlined
from .compiler.machine import address_of, atomic_add, atomic_load, atomic_max, call
from .types import Integers

# The entries of a board, a cache line apart. From _CLAIMS on it holds each task's latest round.
_ROUND, _DONE, _DISMISSED, _TASKS, _THREADS, _YIELD, _CLAIMS = 0, 8, 16, 17, 18, 19, 24
_PATIENCE = 2**12  # spins before each offer

if sys.platform == "win32":
    _give_way = ctypes.windll.kernel32.SwitchToThread
else:
    _give_way = ctypes.CDLL(None).sched_yield
_GIVE_WAY = address_of(_give_way)


def new_board(tasks: int, threads: int) -> Integers:
    """The shared counters for rounds of so many tasks."""
    board = np.zeros(_CLAIMS + tasks, np.int64)
    board[_TASKS], board[_THREADS], board[_YIELD] = tasks, threads, _GIVE_WAY
    return board


def threads_of(board: Integers) -> int:
    return int(board[_THREADS])


def dismiss(board: Integers, dismissed: bool = True) -> None:
    """Tell the helpers to return, or let new ones stay."""
    board[_DISMISSED] = dismissed


@inlined
def post_round(board: Integers) -> int:
    """For the leader: begin a round, and return its number."""
    board[_DONE] = 0
    return atomic_add(board, _ROUND, 1) + 1


@inlined
def await_round(board: Integers, last: int) -> int:
    """For a helper: the number of the round after `last` or of a later one; 0 once dismissed."""
    spins = 0
    while True:
        number, dismissed = atomic_load(board, _ROUND), atomic_load(board, _DISMISSED)
        if dismissed or number > last:
            return 0 if dismissed else number
        spins = _spin(board, spins)


@inlined
def claim(board: Integers, number: int, worker: int, tried: int) -> tuple[int, int]:
    """A free task of a round or −1, and the new count of tasks tried.

    Each worker begins at a place of its own, so that it mostly finds its data in its own cache.
    """
    tasks = board[_TASKS]
    while tried < tasks:
        task, tried = (worker * tasks // board[_THREADS] + tried) % tasks, tried + 1
        if atomic_load(board, _CLAIMS + task) < number:  # noqa: SIM102 (a read is cheaper)
            if atomic_max(board, _CLAIMS + task, number) < number:
                return task, tried
    return -1, tried


@inlined
def finish_task(board: Integers) -> None:
    atomic_add(board, _DONE, 1)


@inlined
def await_tasks(board: Integers) -> None:
    """For the leader: wait until every task of the round is finished."""
    spins = 0
    while True:
        if atomic_load(board, _DONE) == board[_TASKS]:
            return
        spins = _spin(board, spins)


@inlined
def _spin(board: Integers, spins: int) -> int:
    if spins < _PATIENCE:
        return spins + 1
    call(board[_YIELD])
    return 0

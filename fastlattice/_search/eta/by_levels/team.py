"""Sharing out the tasks of a short pass among threads, without a return to Python.

A leader posts a round, and it and its helpers claim the round's tasks one by one. The leader waits
only for tasks that have been claimed, so a helper that never starts costs nothing. Between rounds
the helpers spin, and offer their core to others if that lasts.
"""

import ctypes
import sys

import numpy as np

from ...._base.compiler.jit import inlined
from ...._base.compiler.machine import (
    IS_COMPILED,
    address_of,
    atomic_add,
    atomic_load,
    atomic_max,
    call,
)
from ...._base.types import Integers

# The entries of a board, a cache line apart. From _CLAIMS on it holds each task's latest round.
_ROUND, _DONE, _DISMISSED, _TASKS, _THREADS, _YIELD, _CLAIMS = 0, 8, 16, 17, 18, 19, 24
_TASK = 2**14  # entries in all rows
_MOST_TASKS = 256
_PATIENCE = 2**12  # spins before each offer

if sys.platform == "win32":
    _give_way = ctypes.windll.kernel32.SwitchToThread
else:
    _give_way = ctypes.CDLL(None).sched_yield
_GIVE_WAY = address_of(_give_way)


def new_board(entries: int, most_tasks: int, most_threads: int) -> Integers:
    """The shared counters for passes over so many entries.

    Tasks are cut by size alone, so that no sum depends on the number of threads.
    """
    tasks = min(max(round(entries / _TASK), 1), _MOST_TASKS, most_tasks)
    threads = min(most_threads, tasks) if IS_COMPILED else 1
    board = np.zeros(_CLAIMS + tasks, np.int64)
    board[_TASKS], board[_THREADS], board[_YIELD] = tasks, threads, _GIVE_WAY
    return board


def threads_of(board: Integers) -> int:
    return int(board[_THREADS])


def admit(board: Integers) -> None:
    """Let helpers stay from now on."""
    board[_DISMISSED] = False


def dismiss(board: Integers) -> None:
    """Tell the helpers to return."""
    board[_DISMISSED] = True


@inlined
def post_round(board: Integers) -> int:
    """For the leader: begin a round, and return its number."""
    board[_DONE] = 0
    return atomic_add(board, _ROUND, 1) + 1


@inlined
def await_round(board: Integers, last: int) -> bool:
    """For a helper: wait for a round after `last`. False if it is dismissed instead."""
    spins = 0
    while not atomic_load(board, _DISMISSED):
        if latest_round(board) > last:
            return True
        spins = _spin(board, spins)
    return False


@inlined
def latest_round(board: Integers) -> int:
    return atomic_load(board, _ROUND)


@inlined
def task_count(board: Integers) -> int:
    count: int = board[_TASKS]
    return count


@inlined
def task_in_turn(board: Integers, worker: int, turn: int) -> int:
    """Each worker begins at a task of its own, so that it mostly finds its data in its cache."""
    task: int = (worker * board[_TASKS] // board[_THREADS] + turn) % board[_TASKS]
    return task


@inlined
def claim(board: Integers, task: int, number: int) -> bool:
    """Whether the caller is the first to ask for a task in a round. Looking first is cheaper."""
    place = _CLAIMS + task
    return atomic_load(board, place) < number and atomic_max(board, place, number) < number


@inlined
def finish_task(board: Integers) -> None:
    atomic_add(board, _DONE, 1)


@inlined
def await_tasks(board: Integers) -> None:
    """For the leader: wait until every task of the round is finished."""
    spins = 0
    while atomic_load(board, _DONE) < board[_TASKS]:
        spins = _spin(board, spins)


@inlined
def _spin(board: Integers, spins: int) -> int:
    if spins < _PATIENCE:
        return spins + 1
    call(board[_YIELD])
    return 0

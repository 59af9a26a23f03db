"""Compile the kernels, or load them from the cache, before any search's clock starts."""

import contextlib
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, wait
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from planner.common.compiled import cache_folder
from planner.common.progress import Progress
from planner.model.search import Search, SolverName
from planner.solvers.hybrid.search import flies_long_round_trips, solve_hybrid
from planner.solvers.oelga.search import solve_oelga
from planner.solvers.problem import Problem, Rules

_COMPILED = {"hybrid": solve_hybrid, "oelga": solve_oelga}
_IMPORT_ROOT = Path(__file__).parents[2]
_LOADING_S = 2
_COMPILING = "Compiling the search: about a quarter of a minute, once after each install"
Extra = Literal["", "waves", "round-trips"]
"""Kernels of the hybrid search that most jobs do without."""
_started: dict[tuple[str, Extra], Future[None]] = {}
_lock = threading.Lock()


def extra_for(problem: Problem) -> Extra:
    if problem.rules.uavs > 1:
        return "waves"
    return "round-trips" if flies_long_round_trips(problem) else ""


def start_compiling(solver: SolverName = "hybrid", extra: Extra = "") -> Future[None]:
    key = solver, extra
    with _lock:
        if key not in _started:
            _started[key] = Future()
            if solver in _COMPILED:
                threading.Thread(target=_prepare, args=key, daemon=True).start()
            else:
                _started[key].set_result(None)
        return _started[key]


def wait_until_compiled(solver: SolverName, progress: Progress, extra: Extra = "") -> None:
    compiling, began = start_compiling(solver, extra), time.monotonic()
    while not wait([compiling], timeout=0.2).done:
        is_cached = time.monotonic() - began < _LOADING_S
        progress.step("Preparing the search" if is_cached else _COMPILING)
    compiling.result()


def _done_mark(solver: SolverName, extra: Extra) -> Path:
    return cache_folder() / f"{solver}{extra}.done"


def compile_ahead(solver: SolverName, uavs: int) -> None:
    """Fill the cache from another process: this one has the flight kernels to compile meanwhile."""
    _helper(solver, "waves" if uavs > 1 else "")


@cache
def _helper(solver: SolverName, extra: Extra) -> subprocess.Popen[bytes] | None:
    if solver not in _COMPILED or _done_mark(solver, extra).exists():
        return None
    # Collecting garbage would take a tenth of its short life.
    code = f"import gc; gc.disable(); import {__name__} as w; w.solve_a_toy({solver!r}, {extra!r})"
    try:
        return subprocess.Popen(
            [sys.executable, "-c", code], cwd=_IMPORT_ROOT,
            stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        )  # fmt: skip
    except OSError:  # then it is compiled here after all
        return None


def _prepare(solver: SolverName, extra: Extra) -> None:
    try:
        if helper := _helper(solver, "" if extra == "round-trips" else extra):
            helper.wait()
        solve_a_toy(solver, extra)
    except Exception as error:
        _started[solver, extra].set_exception(error)
    else:
        _started[solver, extra].set_result(None)


def solve_a_toy(solver: SolverName, extra: Extra) -> None:
    problem = Problem(
        inspect_s=np.ones(2),
        flight_s=1 - np.eye(4, dtype=np.float32),
        drive_s=np.zeros((4, 4), np.float32),
        in_range=np.ones((2, 2), bool),
        rules=Rules(endurance_s=100, uavs=1 + (extra == "waves"), same_spot=extra == "round-trips"),
    )
    search = Search(iterations=500 if extra == "round-trips" else 1, threads=1, population=4)
    _COMPILED[solver](problem, search, Progress())
    with contextlib.suppress(OSError):
        _done_mark(solver, extra).touch()

"""Compile the kernels, or load them from the cache, before any search's clock starts."""

import contextlib
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, wait
from functools import cache
from pathlib import Path

import numpy as np

from planner.common.compiled import cache_folder
from planner.common.progress import Progress
from planner.model.search import Search, SolverName
from planner.solvers.hybrid.search import solve_hybrid
from planner.solvers.oelga.search import solve_oelga
from planner.solvers.problem import Problem, Rules

_COMPILED = {"hybrid": solve_hybrid, "oelga": solve_oelga}
_IMPORT_ROOT = Path(__file__).parents[2]
_LOADING_S = 2
_COMPILING = "Compiling the search: about half a minute, once after each install"
_started: dict[str, Future[None]] = {}
_lock = threading.Lock()


def start_compiling(solver: SolverName = "hybrid") -> Future[None]:
    with _lock:
        if solver not in _started:
            _started[solver] = Future()
            if solver in _COMPILED:
                threading.Thread(target=_prepare, args=[solver], daemon=True).start()
            else:
                _started[solver].set_result(None)
        return _started[solver]


def wait_until_compiled(solver: SolverName, progress: Progress) -> None:
    compiling, began = start_compiling(solver), time.monotonic()
    while not wait([compiling], timeout=0.2).done:
        is_cached = time.monotonic() - began < _LOADING_S
        progress.step("Preparing the search" if is_cached else _COMPILING)
    compiling.result()


def _done_mark(solver: SolverName) -> Path:
    return cache_folder() / f"{solver}.done"


@cache
def compile_ahead(solver: SolverName) -> subprocess.Popen[bytes] | None:
    """Fill the cache from another process: this one has the flight kernels to compile meanwhile."""
    if solver not in _COMPILED or _done_mark(solver).exists():
        return None
    # Collecting garbage would take a tenth of its short life.
    code = f"import gc; gc.disable(); import {__name__} as w; w.solve_a_toy({solver!r})"
    try:
        return subprocess.Popen(
            [sys.executable, "-c", code], cwd=_IMPORT_ROOT,
            stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        )  # fmt: skip
    except OSError:  # then it is compiled here after all
        return None


def _prepare(solver: SolverName) -> None:
    try:
        if helper := compile_ahead(solver):
            helper.wait()
        solve_a_toy(solver)
    except Exception as error:
        _started[solver].set_exception(error)
    else:
        _started[solver].set_result(None)


def solve_a_toy(solver: SolverName) -> None:
    """Solve a problem of two towers, and go on from its plan, which calls every kernel."""
    problem = Problem(
        inspect_s=np.ones(2),
        flight_s=1 - np.eye(4, dtype=np.float32),
        drive_s=np.zeros((3, 3), np.float32),
        in_range=np.ones((2, 2), bool),
        rules=Rules(endurance_s=100),
    )
    search = Search(iterations=1, threads=1, population=4)
    routes = _COMPILED[solver](problem, search, Progress()).routes
    if solver == "hybrid":
        solve_hybrid(problem, search, Progress(), routes)
    with contextlib.suppress(OSError):
        _done_mark(solver).touch()

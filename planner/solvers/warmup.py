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
_started: dict[tuple[str, bool], Future[None]] = {}
_lock = threading.Lock()


def start_compiling(solver: SolverName = "hybrid", in_waves: bool = False) -> Future[None]:
    key = solver, in_waves
    with _lock:
        if key not in _started:
            _started[key] = Future()
            if solver in _COMPILED:
                threading.Thread(target=_prepare, args=key, daemon=True).start()
            else:
                _started[key].set_result(None)
        return _started[key]


def wait_until_compiled(solver: SolverName, progress: Progress, in_waves: bool = False) -> None:
    compiling, began = start_compiling(solver, in_waves), time.monotonic()
    while not wait([compiling], timeout=0.2).done:
        is_cached = time.monotonic() - began < _LOADING_S
        progress.step("Preparing the search" if is_cached else _COMPILING)
    compiling.result()


def _done_mark(solver: SolverName, in_waves: bool) -> Path:
    return cache_folder() / f"{solver}{'-waves' * in_waves}.done"


@cache
def compile_ahead(solver: SolverName, in_waves: bool) -> subprocess.Popen[bytes] | None:
    """Fill the cache from another process: this one has the flight kernels to compile meanwhile."""
    if solver not in _COMPILED or _done_mark(solver, in_waves).exists():
        return None
    code = f"import {__name__} as warmup; warmup.solve_a_toy({solver!r}, {in_waves})"
    try:
        return subprocess.Popen(
            [sys.executable, "-c", code], cwd=_IMPORT_ROOT,
            stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        )  # fmt: skip
    except OSError:  # then it is compiled here after all
        return None


def _prepare(solver: SolverName, in_waves: bool) -> None:
    try:
        if helper := compile_ahead(solver, in_waves):
            helper.wait()
        solve_a_toy(solver, in_waves)
    except Exception as error:
        _started[solver, in_waves].set_exception(error)
    else:
        _started[solver, in_waves].set_result(None)


def solve_a_toy(solver: SolverName, in_waves: bool) -> None:
    problem = Problem(
        inspect_s=np.ones(2),
        flight_s=np.ones((4, 4), np.float32),
        drive_s=np.zeros((4, 4), np.float32),
        in_range=np.ones((2, 2), bool),
        rules=Rules(endurance_s=100, uavs=1 + in_waves),
    )
    _COMPILED[solver](problem, Search(iterations=1, threads=1, population=4), Progress())
    with contextlib.suppress(OSError):
        _done_mark(solver, in_waves).touch()

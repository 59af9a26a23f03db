"""Compile the kernels, or load them from the cache, before any search's clock starts."""

import threading
import time
from concurrent.futures import Future, wait

import numpy as np

from planner.common.progress import Progress
from planner.model.search import Search, SolverName
from planner.solvers.hybrid.search import solve_hybrid
from planner.solvers.oelga.search import solve_oelga
from planner.solvers.problem import Problem, Rules

_COMPILED = {"hybrid": solve_hybrid, "oelga": solve_oelga}
_LOADING_S = 2
_COMPILING = "Compiling the search: about half a minute, once after each install"
_started: dict[tuple[str, bool], Future[None]] = {}
_lock = threading.Lock()


def start_compiling(solver: SolverName = "hybrid", in_waves: bool = False) -> Future[None]:
    key = solver, in_waves and solver == "hybrid"
    with _lock:
        if key not in _started:
            _started[key] = Future()
            threading.Thread(target=_solve_a_toy, args=key, daemon=True).start()
        return _started[key]


def wait_until_compiled(solver: SolverName, progress: Progress, in_waves: bool = False) -> None:
    if solver in _COMPILED:
        compiling, began = start_compiling(solver, in_waves), time.monotonic()
        while not wait([compiling], timeout=0.2).done:
            is_cached = time.monotonic() - began < _LOADING_S
            progress.step("Preparing the search" if is_cached else _COMPILING)
        compiling.result()


def _solve_a_toy(solver: SolverName, in_waves: bool) -> None:
    problem = Problem(
        inspect_s=np.ones(2),
        flight_s=np.ones((4, 4), np.float32),
        drive_s=np.zeros((4, 4), np.float32),
        in_range=np.ones((2, 2), bool),
        rules=Rules(endurance_s=100, uavs=1 + in_waves),
    )
    try:
        _COMPILED[solver](problem, Search(iterations=1, threads=1, population=4), Progress())
    except Exception as error:
        _started[solver, in_waves].set_exception(error)
    else:
        _started[solver, in_waves].set_result(None)

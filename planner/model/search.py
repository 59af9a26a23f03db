"""How to search: which solver, for how long, and from which seed."""

import os
from typing import Literal

from pydantic import Field

from planner.model.record import Record

SolverName = Literal["hybrid", "oelga", "rbpp", "exact"]
SOLVER_LABELS: dict[SolverName, str] = {
    "hybrid": "Hybrid",
    "oelga": "O-ELGA",
    "rbpp": "RBPP",
    "exact": "Exact",
}


class Search(Record):
    """With neither `seconds` nor `iterations`, the solver picks a budget to suit the size."""

    solver: SolverName = "hybrid"
    seconds: float | None = Field(None, gt=0)
    iterations: int | None = Field(None, ge=1, le=10**15)
    """Moves on each thread for the hybrid search; generations for O-ELGA."""
    seed: int = Field(0, ge=0)
    threads: int | None = Field(None, ge=1, le=256)
    # O-ELGA alone reads these three. The defaults are the paper's Table 1.
    population: int = Field(800, ge=2, le=20_000)
    crossover_rate: float = Field(0.7, ge=0, le=1)
    mutation_rate: float = Field(0.2, ge=0, le=1)

    @property
    def thread_count(self) -> int:
        allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
        return self.threads or len(allowed) or os.cpu_count() or 1

"""How long a search may run."""

import math
import threading
import time
from dataclasses import dataclass, field

from planner.common.progress import Progress
from planner.common.wording import duration


@dataclass(frozen=True)
class Budget:
    """Iterations set the pace if given, so that a run repeats; seconds are then only a bound."""

    seconds: float | None
    iterations: int | None
    progress: Progress
    began: float = field(default_factory=time.perf_counter)

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self.began

    def share_used(self, iterations: int) -> float:
        """From 0 to 1. A stopped search has used all of its budget."""
        time_share = self.elapsed_s / (self.seconds or math.inf)
        if self.progress.stopped or time_share >= 1:
            return 1.0
        return min(iterations / self.iterations, 1.0) if self.iterations else time_share


@dataclass
class Scoreboard:
    """The best result so far, over all threads, for the progress line and convergence curves."""

    budget: Budget
    inspection_s: float
    history: list[tuple[float, float]] = field(default_factory=list)
    _best_cost_s: float = math.inf
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def post(self, cost_s: float, mission_s: float, share: float) -> None:
        with self._lock:
            if cost_s < self._best_cost_s - 1e-3:
                self._best_cost_s = cost_s
                self.history.append((self.budget.elapsed_s, mission_s - self.inspection_s))
            best = ""
            if self.history:
                best = f": best so far {duration(self.history[-1][1] + self.inspection_s)}"
            self.budget.progress.report(f"Searching{best}", share)

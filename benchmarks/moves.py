"""What each part of the hybrid search is worth: the mean gap with it switched off."""

import json
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from statistics import mean

from benchmarks.common import data_folder, row, table
from planner.model.search import Search
from planner.progress import Progress
from planner.solvers.cases import Case
from planner.solvers.evaluator import evaluate
from planner.solvers.hybrid.search import solve_hybrid
from planner.solvers.hybrid.tuning import Tuning
from planner.solvers.warmup import start_compiling

CASES = ["field-bad-hersfeld-days", "field-honduras-days", "field-yuma-days", "field-yuma-sight"]
SECONDS, SEEDS = 3, 6
WITHOUT = {
    "nothing": {},
    "reinsertion": {"rewire_rate": 1.0},
    "rewiring": {"rewire_rate": 0.0},
    "reversals": {"reversal_rate": 0.0},
    "trades": {"reversal_rate": 1.0},
    "trades of whole tails": {"tail_rate": 0.0},
    "doubt of estimates": {"rewire_doubt": 0.0, "reinsert_doubt": 0.0},
    "crossover": {"anneal_moves": 1e9},
}


def gap(name, seed, changes):
    case = json.loads((data_folder() / "cases" / f"{name}.json").read_text())
    problem = Case.model_validate(case).problem()
    search = Search(seconds=SECONDS, seed=seed, threads=1)
    start_compiling().result()
    routes = solve_hybrid(problem, search, Progress(), tuning=Tuning(**changes)).routes
    return evaluate(problem, routes).overhead_s / case["best_known_overhead_s"] - 1


def main():
    table("Without", *CASES, "Mean")
    with ProcessPoolExecutor() as pool:
        for part, changes in WITHOUT.items():
            runs = {run: pool.submit(gap, *run, changes) for run in product(CASES, range(SEEDS))}
            gaps = [mean(runs[name, seed].result() for seed in range(SEEDS)) for name in CASES]
            row(part, *(f"{value:+.2%}" for value in (*gaps, mean(gaps))))


if __name__ == "__main__":
    main()

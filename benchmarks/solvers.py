"""Gaps to the best known overheads through `towerhop solve`, and PyVRP beside them."""

import argparse
import json
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import mean

from benchmarks.common import data_folder, row, table, tool
from benchmarks.peer import solve_by_load, solve_with_pyvrp
from planner.solvers.cases import Case

TABLES = ("short", "long", "records", "peer")


def ours(path, seconds, seed, *flags):
    command = [
        sys.executable,
        "-m",
        "planner",
        "solve",
        path,
        f"--seconds={seconds}",
        f"--seed={seed}",
        *flags,
    ]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def is_classic(case):
    return case["name"].startswith("cvrp")


def peers(case, seconds, seed):
    solve = solve_by_load if is_classic(case) else solve_with_pyvrp
    routes = solve(Case.model_validate(case).problem(), seconds, seed)
    return {"routes": [[flight._asdict() for flight in route] for route in routes]}


def overheads(case, solutions):
    return [tool("check_solution")["overhead_s"](case, solution) for solution in solutions]


def gaps(cases, seeds, long):
    table("Case", "Towers", "Budget", "Mean gap", "Worst gap", "Target", "Best found (s)")
    small = []
    for path, case in cases.items():
        size = len(case["towers"])
        budgets = {3: 1} if size <= 70 else {10: 2} if size <= 150 else {10: 4, 60: 1.5}
        for seconds, target in budgets.items():
            if (seconds == 60) != long:
                continue
            found = overheads(case, [ours(path, seconds, seed) for seed in seeds])
            gap = [100 * (overhead / case["best_known_overhead_s"] - 1) for overhead in found]
            small += gap if size <= 70 else []
            verdict = f"{target}%" + " MISSED" * (mean(gap) > target)
            row(
                case["name"],
                size,
                f"{seconds} s",
                f"{mean(gap):+.2f}%",
                f"{max(gap):+.2f}%",
                verdict,
                f"{min(found):.1f}",
            )
    if small:
        print(f"\nMean over the cases of up to 70 towers: {mean(small):+.2f}% (target 0.3%)")


def records(cases, seeds):
    """PyVRP has one thread, so it gets two: the better of two runs, side by side."""
    table("Case", "Towers", "Mean gap", "Worst gap", "PyVRP, mean gap")
    for path, case in cases.items():
        own = [ours(path, 5, seed, "--threads=2") for seed in seeds]
        with ProcessPoolExecutor(2) as pool:
            pairs = [list(pool.map(partial(peers, case, 5), (seed, seed + 100))) for seed in seeds]
        record_s = case["best_known_overhead_s"]
        gap = [overhead / record_s - 1 for overhead in overheads(case, own)]
        peer = mean(min(overheads(case, pair)) / record_s - 1 for pair in pairs)
        cells = (f"{value:+.2%}" for value in (mean(gap), max(gap), peer))
        row(case["name"], len(case["towers"]), *cells)


def beside_the_peer(cases, seeds):
    table("Case", "Budget", "Towerhop (s)", "PyVRP (s)", "Difference")
    field = []
    for path, case in cases.items():
        if seconds := {"carry": 1, "field": 10}.get(case["name"].split("-")[0]):
            own = mean(
                overheads(case, [ours(path, seconds, seed, "--threads=1") for seed in seeds])
            )
            peer = mean(overheads(case, [peers(case, seconds, seed) for seed in seeds]))
            field += [own / peer - 1] if seconds == 10 else []
            row(case["name"], f"{seconds} s", f"{own:.1f}", f"{peer:.1f}", f"{own / peer - 1:+.2%}")
    if field:
        print(f"\nMean difference on field cases: {mean(field):+.1%} (target -10%)")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", default="*", help="a pattern, such as 'field-*'")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", choices=TABLES, help="one of the tables")
    options = parser.parse_args()
    paths = sorted((data_folder() / "cases").glob(f"{options.cases}.json"))
    cases = {path: json.loads(path.read_text()) for path in paths}
    seeds = range(1, options.seeds + 1)
    for part in [options.only] if options.only else TABLES:
        if part == "peer":
            beside_the_peer(cases, seeds)
        elif part == "records":
            records({path: case for path, case in cases.items() if is_classic(case)}, seeds)
        else:
            gaps({p: c for p, c in cases.items() if not is_classic(c)}, seeds, long=part == "long")


if __name__ == "__main__":
    main()

import json
from pathlib import Path
from typing import Annotated

import typer

from planner.cli import console, flags
from planner.wording import duration


def solve(
    case: Annotated[Path, typer.Argument(metavar="CASE.json")],
    output: flags.Output = None,
    solver: flags.Solver = None,
    seconds: flags.Seconds = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = None,
    threads: flags.Threads = None,
    population: flags.Population = None,
    crossover_rate: flags.CrossoverRate = None,
    mutation_rate: flags.MutationRate = None,
) -> None:
    """Solve a case whose travel times are already worked out."""
    values = dict(locals())
    from planner.folders import read_file
    from planner.model.search import Search
    from planner.solvers.cases import MAX_FILE_MB, read_case, solve_case

    console.check_writable(output)
    search = flags.same_names(Search(), values)
    loaded = read_case(read_file(case, MAX_FILE_MB), case.name)
    with console.watched() as progress:
        answer = solve_case(loaded, search, progress)
    console.deliver(json.dumps(answer).encode() + b"\n", output)
    console.tell(f"Skipped tower {skip['tower']}: {skip['reason']}" for skip in answer["skipped"])
    proof = ", proven optimal" if answer["optimal"] else ""
    if answer["bound_s"] is not None and not proof:
        proof = f", not proven optimal: the lower bound is {answer['bound_s']:.1f} s"
    console.tell(
        [f"Overhead {answer['overhead_s']:.1f} s ({duration(answer['overhead_s'])}){proof}."]
    )

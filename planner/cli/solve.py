import json
from pathlib import Path

import typer

from planner.cli import console, flags
from planner.common.wording import duration


def solve(
    case: Path = typer.Argument(metavar="CASE.json"),
    output: Path | None = flags.OUTPUT,
    solver: str | None = flags.SOLVER,
    seconds: float | None = flags.SECONDS,
    iterations: int | None = flags.ITERATIONS,
    seed: int | None = flags.SEED,
    threads: int | None = flags.THREADS,
    population: int | None = flags.POPULATION,
    crossover_rate: float | None = flags.CROSSOVER_RATE,
    mutation_rate: float | None = flags.MUTATION_RATE,
) -> None:
    """Solve a case whose travel times are already worked out."""
    values = dict(locals())
    from planner.common.folders import read_file
    from planner.model.search import Search
    from planner.solvers.cases import MAX_FILE_MB, read_case, solve_case
    from planner.solvers.solve import one_aircraft_notice

    console.check_writable(output)
    search = flags.same_names(Search(), values)
    loaded = read_case(read_file(case, MAX_FILE_MB), case.name)
    with console.watched() as progress:
        answer = solve_case(loaded, search, progress)
    console.deliver(json.dumps(answer).encode() + b"\n", output)
    console.tell(f"Skipped tower {skip['tower']}: {skip['reason']}" for skip in answer["skipped"])
    console.tell(one_aircraft_notice(search.solver, loaded.rules.uavs))
    proof = ", proven optimal" if answer["optimal"] else ""
    if answer["bound_s"] is not None and not proof:
        proof = f", not proven optimal: the lower bound is {answer['bound_s']:.1f} s"
    console.tell(
        [f"Overhead {answer['overhead_s']:.1f} s ({duration(answer['overhead_s'])}){proof}."]
    )

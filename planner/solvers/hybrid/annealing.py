"""The local search: simulated annealing over the moves, in slices short enough to stop."""

import math

import numpy as np

from planner.common.compiled import kernel
from planner.solvers.hybrid.parking import Parking, Records
from planner.solvers.hybrid.reinsertion import reinsert
from planner.solvers.hybrid.rewiring import rewire
from planner.solvers.hybrid.tables import Tables
from planner.solvers.hybrid.tour import Tour, cost, is_unchanged, keep, load, settle, store, undo
from planner.solvers.hybrid.tuning import Tuning
from planner.solvers.randomness import Random, uniform


@kernel
def anneal(
    tables: Tables,
    tuning: Tuning,
    tour: Tour,
    parking: Parking,
    random: Random,
    current: Records,
    best: Records,
    best_s: float,
    moves: int,
    temperature_s: float,
    scale_s: float,
    overtime_weight: float,
) -> tuple[float, float, float]:
    """Walk on from `current`, and copy any valid plan below `best_s` to `best`.

    Returns the best cost, and the current plan's cost and overtime.
    """
    load(tables, tour, current)
    cost_s, overtime_s = cost(tables, tour)
    for _ in range(moves):
        allowance_s = -temperature_s * math.log(1.0 - uniform(random))
        # Estimates miss what new cuts and spots can save, so they get the benefit of the doubt.
        hope_s = allowance_s + overtime_weight * overtime_s
        doubt = uniform(random)
        if uniform(random) < tuning.rewire_rate:
            # Now and then a great deal of it, or the order of whole districts would never change.
            hope_s += scale_s * tuning.rewire_doubt * doubt**6
            moved = rewire(tables, tour, tuning, random, hope_s)
        else:
            hope_s += scale_s * tuning.reinsert_doubt * doubt
            moved = reinsert(tables, tour, tuning, random, hope_s, overtime_weight)
        new_s = new_overtime_s = np.inf
        if moved and not is_unchanged(tour) and settle(tables, tour, parking, tuning.move_width):
            new_s, new_overtime_s = cost(tables, tour)
        if new_s - cost_s + overtime_weight * (new_overtime_s - overtime_s) < allowance_s:
            keep(tour)
            cost_s, overtime_s = new_s, new_overtime_s
            if overtime_s == 0 and cost_s < best_s - 1e-6:
                best_s = cost_s
                store(tables, tour, best)
        else:
            undo(tour)
    store(tables, tour, current)
    return best_s, cost_s, overtime_s

"""Simulated annealing over round trips, many times quicker than with the parking layer.

A sortie may overrun the battery meanwhile, at a price: full sorties could not trade otherwise.
"""

import math

from planner.common.compiled import inlined, kernel, widened
from planner.solvers.hybrid.parking import Records
from planner.solvers.hybrid.regrouping.moves import (
    best_call,
    insert,
    queue_up,
    remove_strings,
    shift_sortie,
)
from planner.solvers.hybrid.regrouping.roster import (
    Roster,
    close_sortie,
    keep,
    open_sortie,
    store,
    undo,
)
from planner.solvers.hybrid.tables import Tables
from planner.solvers.hybrid.tour import limit_s
from planner.solvers.hybrid.tuning import Tuning
from planner.solvers.randomness import Random, below, uniform

_SLACK_S = 1e-5


@kernel
def regroup(
    tables: Tables,
    tuning: Tuning,
    roster: Roster,
    random: Random,
    best: Records,
    best_s: float,
    moves: int,
    temperature_s: float,
    overrun_weight: float,
) -> tuple[float, float]:
    """Walk on, and copy a valid plan below `best_s` to `best`.

    Returns the best cost, and the share of the walk on which every sortie fitted its battery.
    """
    now, before = roster.tally[0], roster.tally[1]
    valid = next_store = 0
    for move in range(moves):
        most_s = before.cost_s + overrun_weight * before.overrun_s
        most_s -= temperature_s * math.log(1.0 - uniform(random))
        seed, kind = below(random, tables.tower_count), uniform(random)
        spot = widened(tables.near_spots[seed, below(random, min(tuning.move_width, tables.depot))])
        source = widened(roster.nodes[seed].sortie)
        is_elsewhere = spot != roster.sorties[source].land
        if is_elsewhere and kind < tuning.spot_rate:
            held = placed = shift_sortie(tables, roster, source, spot)
        else:
            held, placed = remove_strings(tables, tuning, roster, random, seed), 0
            queue_up(tables, roster, random, held)
            if is_elsewhere and kind > 1 - tuning.spot_rate:
                open_sortie(tables, roster, best_call(tables, roster, source, spot), spot)
        while placed < held and insert(tables, tuning, roster, random, placed, overrun_weight):
            placed += 1
        if (
            placed == held
            and _fits_the_shifts(tables, roster)
            and now.cost_s + overrun_weight * now.overrun_s < most_s
        ):
            now.overrun_s *= now.overrun_s > _SLACK_S
            keep(roster)
        else:
            undo(tables, roster, held, placed)
        valid += now.overrun_s == 0
        if now.overrun_s == 0 and now.cost_s < best_s - _SLACK_S and move >= next_store:
            best_s, next_store = now.cost_s, move + tables.tower_count // 32
            store(tables, roster, best)
    return best_s, valid / moves


@inlined
def _fits_the_shifts(tables: Tables, roster: Roster) -> bool:
    """Drop the sorties that the move has left empty, and then see."""
    fits = True
    for entry in range(roster.tally[0].touched):
        index = widened(roster.touched[entry])
        if index >= len(roster.day_s) and roster.sorties[index].towers == 0:
            close_sortie(tables, roster, index)
    for entry in range(roster.tally[0].touched):
        day = roster.sorties[roster.touched[entry]].day
        fits &= roster.day_s[day] <= limit_s(tables, day) + _SLACK_S
    return fits

"""Every tuning value of the hybrid search. docs/benchmarks.md says how a change is judged.

Heats and doubts are multiples of the overhead for each tower, so they suit any size and speed.
"""

from typing import NamedTuple


class Tuning(NamedTuple):
    population: int = 4
    anneal_moves: float = 80.0  # a child gets this many moves, times towers^1.5
    patience: int = 5  # generations without gain, after which a default budget ends
    founder_heat: float = 0.35
    child_heat: float = 0.2
    final_heat: float = 0.01
    weight_step: float = 1.6  # how fast the price of overtime adapts

    strings: int = 2  # at most so many strings of towers are taken out at once
    string_length: int = 10
    neighbours: int = 10  # a tower goes back in beside one of these
    reinsert_doubt: float = 0.4  # a move that looks this much too dear may still be priced in full

    rewire_rate: float = 0.7  # the share of moves on long stretches
    rewire_neighbours: int = 40
    rewire_doubt: float = 15.0  # rarely granted in full: see `anneal`
    boundary_rate: float = 0.7  # of those, the share that start at the end of a sortie
    tail_rate: float = 0.3  # the share of trades that take the rest of the day
    block_sorties: int = 3

    regroup_share: float = 0.0  # of a child's moves, those left to `regrouping`
    regroup_heat: float = 1.3  # times the child's heat
    regroup_towers: float = 10.0  # taken out at once, on average
    regroup_string: float = 10.0
    regroup_neighbours: int = 5  # a tower may join the sorties of so many
    spare_rate: float = 0.5  # the share of strings that leave a stretch in their middle
    spot_rate: float = 0.1  # of moves that shift a sortie to another spot, and that offer a new one
    overlook_one_in: int = 100
    valid_share: float = 0.3  # of the walk, on which no sortie should overrun the battery
    overrun_step: float = 1.06  # how fast the price of that adapts
    overrun_toll: float = 0.1  # of a mean inspection

    move_width: int = 3  # near spots tried for each tower when a move is priced
    polish_width: int = 12  # and when a whole plan is parked


TUNING = Tuning()
FOR_ROUND_TRIPS = Tuning(
    population=6, anneal_moves=10.0, child_heat=0.15, final_heat=0.02, regroup_share=0.85
)

"""Every tuning value of the hybrid search. docs/benchmarks.md says how a change is judged."""

from typing import NamedTuple


class Tuning(NamedTuple):
    strings: int = 3
    string_length: int = 8
    neighbours: int = 14
    blink: int = 40
    overfill_rate: float = 0.2
    rewire_rate: float = 0.5
    rewire_neighbours: int = 24
    boundary_rate: float = 0.5
    reversal_rate: float = 0.4
    tail_rate: float = 0.3
    block_sorties: int = 3
    move_width: int = 3
    polish_width: int = 12
    slack: float = 0.5
    rewire_slack: float = 0.5
    founder_heat: float = 0.5
    final_heat: float = 0.01
    child_heat: float = 0.3
    anneal_moves: float = 50.0
    population: int = 4
    patience: int = 5
    stretch: float = 0.0
    weight_step: float = 1.2


TUNING = Tuning()

"""The move on long stretches: trade two, either way round, so that a tower meets a neighbour."""

from planner.common.compiled import inlined, subroutine, widened
from planner.solvers.hybrid.reinsertion import link_s
from planner.solvers.hybrid.tables import Tables
from planner.solvers.hybrid.tour import Tour, join
from planner.solvers.hybrid.tuning import Tuning
from planner.solvers.randomness import Random, below, uniform

_LONGEST_STRETCH = 150
_DEPOT_RATE = 0.05  # the share of moves that bring a tower next to the depot


@subroutine
def rewire(tables: Tables, tour: Tour, tuning: Tuning, random: Random, allowance_s: float) -> bool:
    """Make the move, unless its new joints alone look dearer than the allowance."""
    towers, forward = tables.tower_count, uniform(random) < 0.5
    tower = below(random, towers)
    if uniform(random) < tuning.boundary_rate:
        tower = _stretch_end(tables, tour, tower, forward, 1)
    if uniform(random) < _DEPOT_RATE:
        neighbour = tower
        tower = towers + below(random, len(tour.day_s))
    else:
        rank = below(random, min(tuning.rewire_neighbours, tables.near_towers.shape[1]))
        neighbour = widened(tables.near_towers[tower, rank])
    # One stretch begins just past `tower`; the other begins at `neighbour` and takes its place.
    first = _step(tour, tower, forward)
    if neighbour in (tower, first):
        return False
    onward = uniform(random) < 0.5
    whole_days = len(tour.day_s) > 1 and uniform(random) < tuning.tail_rate
    sorties = (
        _LONGEST_STRETCH if whole_days else below(random, tuning.block_sorties) * below(random, 2)
    )
    last = (
        _stretch_end(tables, tour, first, forward, sorties) if sorties and first < towers else tower
    )
    sorties = _LONGEST_STRETCH if whole_days else 1 + below(random, tuning.block_sorties)
    far_end = _stretch_end(tables, tour, neighbour, onward, sorties)
    return _trade(tables, tour, tower, last, forward, neighbour, far_end, onward, allowance_s)


@inlined
def _step(tour: Tour, index: int, forward: bool) -> int:
    return widened(tour.nodes[index].next if forward else tour.nodes[index].previous)


@inlined
def _stretch_end(tables: Tables, tour: Tour, tower: int, forward: bool, sorties: int) -> int:
    """Walk to the end of so many sorties, or of the day."""
    for _ in range(_LONGEST_STRETCH):
        following = _step(tour, tower, forward)
        sorties -= tour.nodes[following].sortie != tour.nodes[tower].sortie
        if sorties == 0 or following >= tables.tower_count:
            break
        tower = following
    return tower


@inlined
def _hold(tour: Tour, count: int, before: int, last: int, forward: bool) -> int:
    """Add the towers after `before`, up to `last`, to those held. Return their new number."""
    while before != last:
        before = _step(tour, before, forward)
        tour.held[count], count = before, count + 1
    return count


@subroutine
def _lay(tour: Tour, before: int, begin: int, end: int, after: int, forward: bool) -> None:
    """Link held towers, from `begin` up to `end`, between two nodes."""
    for index in range(begin, end + 1):
        tower = after if index == end else widened(tour.held[index])
        join(tour, before if forward else tower, tower if forward else before)
        before = tower


@inlined
def _joint_s(tables: Tables, one: int, other: int, forward: bool) -> float:
    before, after = (one, other) if forward else (other, one)
    if max(before, after) >= tables.tower_count:
        return link_s(tables, before, after)
    return min(link_s(tables, before, after), tables.flight_s[before, after])


@inlined
def _trade(
    tables: Tables,
    tour: Tour,
    tower: int,
    last: int,
    forward: bool,
    neighbour: int,
    far_end: int,
    onward: bool,
    allowance_s: float,
) -> bool:
    """Swap the stretch after `tower` up to `last`, which may be empty, with the neighbour's."""
    first = _step(tour, tower, forward)
    beyond = _step(tour, last, forward)
    behind = _step(tour, neighbour, not onward)
    past = _step(tour, far_end, onward)
    change_s = _joint_s(tables, tower, neighbour, forward)
    change_s += _joint_s(tables, far_end, beyond, forward)
    change_s -= _joint_s(tables, behind, neighbour, onward)
    change_s -= _joint_s(tables, far_end, past, onward)
    change_s -= _joint_s(tables, tower, first, forward)
    if last == tower:
        change_s += _joint_s(tables, behind, past, onward)
    else:
        change_s += _joint_s(tables, behind, first, onward) + _joint_s(tables, last, past, onward)
        change_s -= _joint_s(tables, last, beyond, forward)
    if change_s > allowance_s:
        return False
    middle = _hold(tour, 0, behind, far_end, onward)
    for index in range(middle):  # the stretches may neither overlap nor touch
        if tour.held[index] in (tower, first, last, beyond):
            return False
    end = _hold(tour, middle, tower, last, forward)
    for index in range(middle, end):
        if tour.held[index] == neighbour:
            return False
    _lay(tour, tower, widened(0), middle, beyond, forward)
    _lay(tour, behind, middle, end, past, onward)
    return True

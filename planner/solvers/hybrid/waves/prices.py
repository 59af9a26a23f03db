"""What a wave takes, and what the whole row does once it is cut into days."""

import numpy as np

from planner.common.compiled import inlined, subroutine, widened
from planner.model.settings import MAX_UAVS
from planner.solvers.hybrid.tables import Tables
from planner.solvers.hybrid.waves.fleet import Fleet
from planner.solvers.problem import PAD_SPACING_S


@subroutine
def refresh(tables: Tables, fleet: Fleet, wave: int) -> None:
    """After its towers have changed."""
    record = fleet.waves[wave]
    record.most_uavs = MAX_UAVS
    for uav in range(record.uavs):
        towers, work_s, stacked_s = fleet.towers[wave, uav], tables.takeoff_landing_s, 0.0
        for visit in range(record.sizes[uav]):
            tower = towers[visit]
            work_s += tables.inspect_s[tower]
            work_s += tables.flight_s[towers[visit - 1], tower] if visit else 0.0
            stacked_s += fleet.stacked_s[tower]
            record.most_uavs = min(record.most_uavs, fleet.most_uavs[tower])
        record.work_s[uav], record.stacked_s[uav] = work_s, stacked_s
    record.time_s = time_between(tables, fleet, wave, widened(record.launch), widened(record.land))


@subroutine
def time_between(tables: Tables, fleet: Fleet, wave: int, launch: int, land: int) -> float:
    """The wave's time with these spots. Infinite if it would break a rule."""
    record = fleet.waves[wave]
    if record.uavs > record.most_uavs or not in_range(tables, fleet, wave, launch, land):
        return np.inf
    lay_out(tables, fleet, wave, launch, land)
    return wave_s(tables, fleet, widened(record.uavs), tables.drive_s[launch, land])


@inlined
def in_range(tables: Tables, fleet: Fleet, wave: int, launch: int, land: int) -> bool:
    for uav in range(fleet.waves[wave].uavs if tables.range_binds else 0):
        for tower in fleet.towers[wave, uav, : fleet.waves[wave].sizes[uav]]:
            if not (tables.in_range[tower, launch] or tables.in_range[tower, land]):
                return False
    return True


@inlined
def lay_out(tables: Tables, fleet: Fleet, wave: int, launch: int, land: int) -> None:
    """Write the wave's sorties into the scratch records that `wave_s` reads."""
    record, spots = fleet.waves[wave], tables.tower_count
    for uav in range(record.uavs):
        towers, sortie = fleet.towers[wave, uav], fleet.sorties[uav]
        sortie.own_s = record.work_s[uav] + tables.flight_s[spots + launch, towers[0]]
        sortie.own_s += tables.flight_s[towers[record.sizes[uav] - 1], spots + land]
        sortie.stacked_s = record.stacked_s[uav]


@subroutine
def wave_s(tables: Tables, fleet: Fleet, uavs: int, drive_s: float) -> float:
    """As in `evaluator.pad_times_s`: the shortest takes off first, and they land in that order."""
    sorties = fleet.sorties
    van_s = (uavs - 1) * PAD_SPACING_S + max(drive_s, PAD_SPACING_S if uavs > 1 else 0.0)
    for uav in range(uavs):
        own_s, rank = sorties[uav].own_s, 0
        if not own_s <= tables.endurance_s + 1e-6:
            return np.inf
        for other in range(uavs):
            rank += sorties[other].own_s < own_s or (sorties[other].own_s == own_s and other < uav)
        sorties[rank].ranked_s = own_s + (sorties[uav].stacked_s if uavs > 1 else 0.0)
    landed_s = -np.inf
    for rank in range(uavs):
        start_s = rank * PAD_SPACING_S
        landed_s = max(start_s + sorties[rank].ranked_s, van_s, landed_s + PAD_SPACING_S)
        if landed_s - start_s > tables.endurance_s + 1e-6:
            return np.inf
    return tables.turnaround_s + landed_s


@subroutine
def cut_into_days(tables: Tables, fleet: Fleet) -> float:
    """Mark the best days in the row. Return the mission time with the days' prices."""
    days, row, count = fleet.days, fleet.row, fleet.counts[0].waves
    for end in range(count + 1):
        days[end].cost_s = np.inf
    if tables.resumed:
        days[0].cost_s, days[0].began = tables.drive_s[tables.start, tables.depot], -1
    # The first day is told apart as beginning at -1, since it has its own origin and limit.
    for began in range(-1, count if tables.shift_s < np.inf else 0):
        cost_s = 0.0 if began < 0 else days[began].cost_s
        cost_s += 0.0 if began < 0 and tables.resumed else tables.day_price_s
        limit_s = tables.first_shift_s if began < 0 else tables.shift_s
        van, clock_s, carried_s = tables.start if began < 0 else tables.depot, 0.0, 0.0
        for place in range(max(began, 0), count if cost_s < np.inf else 0):
            wave = fleet.waves[row[place].wave]
            clock_s += tables.drive_s[van, wave.launch] + wave.time_s
            carried_s += tables.carry_s[van, wave.launch] - tables.drive_s[van, wave.launch]
            if clock_s > limit_s:
                break
            van, day_s = wave.land, clock_s + tables.drive_s[wave.land, tables.depot]
            if day_s <= limit_s and cost_s + day_s + carried_s < days[place + 1].cost_s:
                days[place + 1].cost_s, days[place + 1].began = cost_s + day_s + carried_s, began
    if days[count].cost_s < np.inf:
        for place in range(count):
            row[place].opens_day = False
        end = count
        while days[end].began >= 0:
            end = days[end].began
            row[end].opens_day = True
    return days[count].cost_s

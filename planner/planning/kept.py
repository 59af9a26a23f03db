"""Days that a planner has sent out, and that planning has to leave alone."""

from collections.abc import Collection

from planner.common.errors import InputError
from planner.common.wording import listed
from planner.model.plan import Plan
from planner.model.routes import CrewDay
from planner.model.site import KeptDay, KeptWave, Site, unused_spot_id
from planner.planning.problem_building import SiteProblem
from planner.solvers.problem import Routes, Wave


def kept_day(plan: Plan, day: int) -> KeptDay:
    by_crew = {each.crew: each for each in plan.crew_days if each.day == day}
    if not by_crew:
        known = listed(list(dict.fromkeys(str(each.day) for each in plan.crew_days)), 20)
        raise InputError(f"That plan has no day {day}. It has: {known or 'none'}.")
    crews = [_waves(plan, by_crew[n]) if n in by_crew else () for n in range(1, max(by_crew) + 1)]
    date = next(iter(by_crew.values())).date
    return KeptDay(day=day, date=date, depot=plan.depot, crews=tuple(crews))


def _waves(plan: Plan, day: CrewDay) -> tuple[KeptWave, ...]:
    spots = {spot.id: spot.but(caution=None, label=None) for spot in plan.spots}
    return tuple(
        KeptWave(
            launch=spots[wave[0].launch_spot],
            land=spots[wave[0].land_spot],
            sorties=tuple(tuple(tower.id for tower in plan.towers_of(s)) for s in wave),
        )
        for wave in day.waves
    )


def with_kept_days(site: Site, plan: Plan, days: Collection[int]) -> Site:
    """The days bring their spots along. Another spot with the id of one gets a new id."""
    new = [kept_day(plan, day) for day in sorted(set(days))]
    needed = Site(kept_days=tuple(new)).kept_spots
    taken = {*needed, *(spot.id for spot in site.spots)}
    spots = []
    for spot in site.spots:
        if spot.id in needed and needed[spot.id].position != spot.position:
            spot = spot.but(id=unused_spot_id("S", taken, {tower.id for tower in site.towers}))
        needed.pop(spot.id, None)
        spots.append(spot)
    ids = {tower for kept in new for tower in kept.tower_ids}
    others = [kept for kept in site.kept_days if ids.isdisjoint(kept.tower_ids)]
    return site.but(kept_days=(*others, *new), spots=(*spots, *needed.values()))


def cannot_be_kept(kept: KeptDay, cause: str) -> InputError:
    return InputError(
        f"{kept.name} is kept, but cannot be flown as it is: {cause.rstrip('.')}. Undo the "
        "change, or release the day (--keep-days)."
    )


def blamed_day(site: Site, error: str) -> KeptDay | None:
    """The day that an error from `cannot_be_kept` is about."""
    return next((kept for kept in site.kept_days if error.startswith(f"{kept.name} is kept")), None)


def kept_routes(site_problem: SiteProblem) -> dict[int, tuple[KeptDay, Routes]]:
    """By the number of their day, a route for each crew. Towers that are done drop out."""
    done = {tower.id for tower in site_problem.site.towers if tower.done}
    towers = {tower.id: index for index, tower in enumerate(site_problem.towers)}
    spots = {(spot.id, spot.position): index for index, spot in enumerate(site_problem.spots)}
    crews, days = site_problem.settings.crews, dict[int, tuple[KeptDay, Routes]]()
    for kept in site_problem.site.kept_days:
        if not (to_do := kept.tower_ids - done):
            continue
        for tower in sorted(to_do - towers.keys()):
            reason = site_problem.skipped.get(tower)
            fate = f"is skipped. {reason.text}" if reason else "is no longer in the job"
            raise cannot_be_kept(kept, f"tower {tower} {fate}")
        routes: Routes = [[] for _ in range(max(crews, len(kept.crews)))]
        for route, waves in zip(routes, kept.crews, strict=False):
            for wave in (w for w in waves if any(to_do.intersection(s) for s in w.sorties)):
                ends = [(spot.id, spot.position) for spot in (wave.launch, wave.land)]
                for name, _ in sorted(set(ends) - spots.keys()):
                    raise cannot_be_kept(kept, f"spot {name} is moved, closed or of no use")
                stretches = [[towers[t] for t in sortie if t in to_do] for sortie in wave.sorties]
                route.append(Wave.of(spots[ends[0]], [*filter(None, stretches)], spots[ends[1]]))
        if any(routes[crews:]):
            raise cannot_be_kept(kept, f"it needs {len(kept.crews)} crews")
        uavs = max(len(wave.stretches) for route in routes for wave in route)
        if uavs > site_problem.settings.uavs:
            raise cannot_be_kept(kept, f"it needs {uavs} UAVs on a van")
        if (day := _number(kept, site_problem)) in days:
            raise cannot_be_kept(kept, "another kept day falls on it")
        days[day] = kept, routes[:crews]
    return days


def _number(kept: KeptDay, site_problem: SiteProblem) -> int:
    if not (kept.date and site_problem.settings.first_day):
        return kept.day
    day = site_problem.calendar.last_day_by(kept.date)
    if not day or site_problem.calendar.date(day) != kept.date:
        raise cannot_be_kept(kept, "its date is no working day of this plan")
    return day

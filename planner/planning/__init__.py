"""Site and settings in, plan out."""

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.model.plan import Plan, Proof
from planner.model.search import Search
from planner.model.settings import Settings
from planner.model.site import Site
from planner.planning.diary import Diary
from planner.planning.drafts import Drafts
from planner.planning.plan_building import build_plan
from planner.planning.problem_building import SiteProblem, build_problem
from planner.planning.repair import repaired_baseline, repaired_solution
from planner.solvers.evaluator import evaluate
from planner.solvers.problem import Routes, Wave
from planner.solvers.warmup import compile_ahead


def plan_site(
    site: Site,
    settings: Settings,
    search: Search,
    progress: Progress,
    earlier: Plan | None = None,
    drafts: Drafts | None = None,
) -> Plan:
    """Find the quickest plan, going on from an earlier one if given. Stop keeps the best so far."""
    compile_ahead(search.solver, settings.uavs)
    site_problem = build_problem(site, settings, progress)
    if drafts:
        drafts.site_problem = site_problem
    start = _as_routes(earlier, site_problem) if earlier else None
    diary = Diary(site_problem)
    solution = repaired_solution(site_problem, diary, search, progress, start)
    inspection_s = float(site_problem.problem.inspect_s.sum())
    proof = Proof(
        solver=search.solver,
        baseline_s=_baseline_s(site_problem),
        optimal=solution.optimal and not settings.break_min,
        bound_s=None if solution.bound_s is None else round(solution.bound_s + inspection_s, 2),
    )
    return build_plan(site_problem, diary.timed(solution.routes), proof, progress)


def _as_routes(plan: Plan, site_problem: SiteProblem) -> Routes | None:
    """The plan's order of the towers that are still to do. A spot that has gone is -1."""
    towers = {tower.id: index for index, tower in enumerate(site_problem.towers)}
    spots = {spot.id: index for index, spot in enumerate(site_problem.spots)}
    routes: Routes = []
    for day in plan.crew_days:
        routes.append([])
        for wave in day.waves:
            kept = [[towers[t.id] for t in plan.towers_of(s) if t.id in towers] for s in wave]
            launch, land = spots.get(wave[0].launch_spot, -1), spots.get(wave[0].land_spot, -1)
            routes[-1] += [Wave.of(launch, list(filter(None, kept)), land)] if any(kept) else []
    return routes if any(routes) else None


def _baseline_s(site_problem: SiteProblem) -> float | None:
    if not site_problem.problem.tower_count:
        return None
    try:
        routes = evaluate(site_problem.problem, repaired_baseline(site_problem)).routes
        return round(
            sum(site_problem.calendar.schedule(r, n)[0].duration_s for n, r in enumerate(routes)), 2
        )
    except InputError:
        return None

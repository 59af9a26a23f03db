"""One tab's open project: every change is saved at once, and can be undone."""

import contextlib
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from planner.common.errors import InputError
from planner.common.jobs import Job
from planner.common.progress import Progress
from planner.model.plan import Plan
from planner.model.search import Search
from planner.model.settings import Settings
from planner.model.site import Site
from planner.planning import plan_site
from planner.planning.drafts import Drafts
from planner.planning.proposals import needs_proposals, propose_spots
from planner.planning.remedies import Remedy, remedies
from planner.projects import backup, overruling, recovery, store
from planner.projects.database import DamagedError, StoreError
from planner.projects.project import Project, Result
from planner.solvers.hybrid.search import default_seconds

Outcome = TypeVar("Outcome")
RETRY_S = 3.0
_UNDO_STEPS = 100
_PLANS_FOR_UNDO = 10
_BRIEFER = 6


class UnsavedError(InputError):
    """Another project was to be opened over an unsaved change. That now waits for an answer."""


class Workspace:
    def __init__(
        self,
        project_id: str,
        is_open: Callable[[], bool] = lambda: True,
        clock_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self._is_open, self._clock_s = is_open, clock_s
        self.unsaved = self._may_drop = False
        self.waiting: Callable[[], None] | None = None
        """The opening of another project, held up by an unsaved change."""
        self.job: Job[Any] | None = None
        self.job_kind, self.drafts = "", Drafts()
        self._advice: tuple[str, Job[list[Remedy]]] | None = None
        self.has_news_for_map = False
        self.epoch = time.monotonic_ns()
        """Goes up when the project changes behind its widgets, which then start anew."""
        self._load(project_id)

    def open(self, project_id: str) -> None:
        self._save_before(partial(self.open, project_id))
        self._load(project_id)

    def _load(self, project_id: str) -> None:
        self.project, self._revision = store.load(project_id)
        backup.follow()
        self.drop_job()
        self.id, self.epoch = project_id, self.epoch + 1
        self.conflict = self.unsaved = False
        self.fault: InputError | None = None
        """Why the last save failed, unless that was a conflict."""
        self.undone: list[tuple[Site, Settings]] = []
        self.history: deque[tuple[Site, Settings]] = deque(maxlen=_UNDO_STEPS)
        self.messages: list[tuple[str, str]] = []
        self.previous_plan: Plan | None = None
        self._results: deque[Result] = deque(maxlen=_PLANS_FOR_UNDO)
        self.findings: dict[str, Any] = {}
        """Results that pages show but the project does not keep."""

    def open_new(self, project: Project) -> None:
        if project is not self.project:  # a copy takes the unsaved change with it
            self._save_before(partial(self.open_new, project))
        taken = {entry.name for entry in store.entries()}
        name = project.name
        number = 1
        while name in taken:
            number += 1
            name = f"{project.name} ({number})"
        self._load(store.create(project.but(name=name)))

    def _save_before(self, opening: Callable[[], None]) -> None:
        if self.unsaved and not self._may_drop:
            self._save(self.project)
            if self.unsaved:
                self.waiting = opening
                raise UnsavedError(
                    f"“{self.project.name}” has changes that are not saved. Save or drop them "
                    "before you open another project."
                )

    def open_waiting(self) -> None:
        """Go on with what was held up. An unsaved change is dropped only if that succeeds."""
        opening, self.waiting, self._may_drop = self.waiting, None, True
        try:
            if opening:
                opening()
                self.has_news_for_map = True
        except InputError as error:
            self.tell(str(error), "error")
        finally:
            self._may_drop = False

    def change(self, **fields: Any) -> None:
        before, after = self.project, self.project.but(**fields)
        if (after.site, after.settings) != (before.site, before.settings):
            self.history.append((before.site, before.settings))
            self.undone.clear()
            self.messages.clear()
        self._save(after)

    def tell(self, text: str, kind: str = "info") -> None:
        """Show a message until the next change or job."""
        self.messages.append((kind, text))

    def undo(self) -> None:
        self._step(self.history, self.undone)

    def redo(self) -> None:
        self._step(self.undone, self.history)

    def _step(self, source: Any, other: Any) -> None:
        if source:
            other.append((self.project.site, self.project.settings))
            site, settings = source.pop()
            self.epoch += 1
            if self.is_planning:
                self.drop_job()
            project = self.project.but(site=site, settings=settings)
            fitting = (project.but(result=r) for r in (project.result, *self._results))
            back = next((each for each in fitting if each.current_plan), project)
            if back.result is not project.result:
                self._remember_result()
                self.previous_plan = None
            self.messages.clear()
            self._save(back)

    def _remember_result(self) -> None:
        """So that undo brings back the plan too."""
        if result := self.project.result:
            self._results.appendleft(result)
            self.previous_plan = result.plan

    def _save(self, project: Project) -> None:
        """Whatever goes wrong, the change stays in this tab, marked as unsaved."""
        # One wait for a lock is enough, or every further click would hang as well.
        patient = self.fault is None
        self.project, self.unsaved, self.fault = project, True, None
        try:
            self._revision = store.save(self.id, self._revision, project, patient=patient)
            self.unsaved = False
        except store.ConflictError:
            self.conflict = True
        except InputError as error:
            self.fault, self._retry_at_s = error, self._clock_s() + RETRY_S

    def retry(self) -> None:
        """Try a failed save again, if it is time to."""
        if self.fault and self._clock_s() >= self._retry_at_s:
            self._save(self.project)

    def restore(self) -> recovery.Outcome | None:
        """Mend the store. This tab may then hold the only copy of its project's last state."""
        outcome = recovery.restore()
        revisions = {entry.id: entry.revision for entry in store.entries()}
        if self.unsaved or revisions.get(self.id) != self._revision:
            self._save(self.project)
        return outcome

    def run(
        self,
        kind: str,
        work: Callable[[Progress], Outcome],
        then: Callable[[Outcome], None] | None = None,
    ) -> None:
        """Start a job in place of any other. Its outcome goes to `then`, or into `findings`."""
        self.messages.clear()
        if self.job and not kind == self.job_kind == "plan":
            self.tell("One thing runs at a time in a tab, so the earlier work was stopped.")
        self.drop_job()
        self._then = then or (lambda outcome: self.findings.update({kind: outcome}))
        self.job, self.job_kind = Job(work, self._is_open), kind

    def drop_job(self) -> None:
        if self.job:
            self.job.progress.stop()
        if self._advice and not self._advice[1].wait():
            self._advice[1].progress.stop()
            self._advice = None
        self.job = None

    def advice(self, plan: Plan) -> Job[list[Remedy]]:
        """Remedies for the skipped towers. They are worked out beside any other job."""
        project = self.project
        key = f"{project.basis} {project.site.kept_days}"
        if not self._advice or self._advice[0] != key:
            if self._advice:
                self._advice[1].progress.stop()
            self._advice = (
                key,
                Job(partial(remedies, project.site, project.settings, plan), self._is_open),
            )
        return self._advice[1]

    def collect(self) -> None:
        """Take in the outcome of a job that has ended."""
        if not (job := self.job) or not job.wait():
            return
        self.job = None
        if job.error:
            self.tell(job.error, "error")
        elif job.result is None:
            self.tell("Stopped. Nothing has changed.")
        else:
            try:
                self._then(job.result)
            except UnsavedError:  # all of it waits, so that its notices are not lost
                self.waiting = partial(self._then, job.result)
            except DamagedError:
                raise
            except StoreError as error:
                self.tell(str(error), "error")

    def plan(self, briefly: bool = False, cost_of: str = "") -> None:
        """Plan in the background, going on from the last plan. `cost_of` names what has changed."""
        self._pin_depot()
        if self._needs_spots():
            with contextlib.suppress(InputError):  # planning meets the same fault, and reports it
                self.propose_spots()
        project, search = self.project, self.project.search
        if briefly and search.solver == "hybrid":
            seconds = default_seconds(len(project.site.job)) / _BRIEFER
            search = Search(
                seconds=max(seconds, len(project.site.job) / 1000), threads=search.threads
            )
        earlier = project.result.plan if project.result else None

        def keep(plan: Plan) -> None:
            plan = plan.but(name=project.name)
            self._remember_result()
            self.change(result=Result(plan=plan, settings=project.settings, basis=project.basis))
            if cost_of and earlier:
                self.tell(f"{cost_of} {overruling.cost(earlier, plan)}")

        self.drafts = Drafts()
        work = partial(plan_site, project.site, project.settings, search)
        self.run("plan", partial(work, earlier=earlier, drafts=self.drafts), keep)

    @property
    def is_planning(self) -> bool:
        return self.job is not None and self.job_kind == "plan"

    def propose_spots(self) -> int:
        site = self.project.site
        new = propose_spots(site, self.project.settings)
        self.change(site=site.but(spots=site.spots + new))
        return len(new)

    def _pin_depot(self) -> None:
        """Once the work has begun, the crew must come back to where it set out from."""
        site, last = self.project.site, self.project.result
        if last and not site.depot and (site.van or any(tower.done for tower in site.towers)):
            self.change(site=site.but(depot=last.plan.depot))

    def _needs_spots(self) -> bool:
        """Proposals follow new towers and ranges, unless the user has only spots of their own."""
        site, last = self.project.site, self.project.result
        if needs_proposals(site):
            return True
        if all(spot.confirmed for spot in site.spots):
            return False
        if last is None or last.settings.max_range_m != self.project.settings.max_range_m:
            return True
        if {spot.id for spot in site.spots if spot.closed} & last.plan.spot_positions.keys():
            return True
        return bool({t.position for t in site.job} - {t.position for t in last.plan.towers})

"""Move a project on past the days that have been flown."""

import datetime

from planner.model.settings import Settings
from planner.model.site import Site
from planner.projects.project import Project


def past_flown_days(project: Project) -> tuple[Site, Settings]:
    """The next plan begins after them. A kept day that was flown gives up what it missed."""
    site, settings = project.site, project.settings
    if not project.result or site.van:  # a van that is under way goes on with its day
        return site, settings
    plan, done = project.result.plan, {tower.id for tower in site.towers if tower.done}
    begun, flown = plan.days_of(done), []
    for day in plan.crew_days:
        if day.day not in begun:
            break
        flown.append(day)
    if not flown:
        return site, settings
    last, first_day = flown[-1], settings.first_day
    if first_day and last.date:
        reported = [report.at.date() for report in site.reports if report.at and report.id in done]
        first_day = max(first_day, max([last.date, *reported]) + datetime.timedelta(1))
    kept_days = [
        kept.but(day=min(numbers) - last.day)
        for kept in site.kept_days
        if min(numbers := plan.days_of(kept.tower_ids) or {0}) > last.day
        and not (kept.date and first_day and kept.date < first_day)
    ]
    towers = [
        tower.but(day=max(tower.day - last.day, 0) or None) if tower.day else tower
        for tower in site.towers
    ]
    site = site.but(towers=towers, kept_days=kept_days, depot=site.depot or plan.depot)
    return site, settings.but(first_day=first_day)

"""The inspection log: what new reports would change, and what all of them add up to."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from statistics import fmean
from typing import NamedTuple

from planner.model.reports import Report
from planner.model.site import Site, Tower

_TRIMMED_SHARE = 0.1


class Change(NamedTuple):
    name: str
    effect: str
    report: Report


class Measured(NamedTuple):
    setting: str
    towers: int
    minutes: float


def latest(reports: Iterable[Report]) -> dict[str, Report]:
    """Return the deciding report for each tower, which is its latest.

    On one day the crew's word counts over its photos: it saw the job end.
    """

    def weight(report: Report) -> tuple[object, ...]:
        return report.turn.date(), report.source == "crew", report.turn

    return {r.id: r for r in sorted(reports, key=weight) if r.state != "unusable"}


def with_reports(site: Site, reports: Iterable[Report]) -> Site:
    """Return the site with these reports applied.

    A report that the site has already changes nothing, whatever has happened since.
    """
    known = set(site.reports)
    new = [report for report in dict.fromkeys(reports) if report not in known]
    deciding = {n: r for n, r in latest([*site.reports, *new]).items() if r not in known}
    closed = {report.id for report in new if report.state == "unusable"}
    return site.but(
        reports=(*site.reports, *new),
        towers=[
            t.but(done=deciding[t.id].state == "done") if t.id in deciding else t
            for t in site.towers
        ],
        spots=[spot.but(closed=True) if spot.id in closed else spot for spot in site.spots],
    )


def changes(before: Site, after: Site) -> list[Change]:
    """Return the effect of each report that is new in `after`."""
    towers = {old.id: (old, new) for old, new in zip(before.towers, after.towers, strict=True)}
    deciding, new_changes = latest(after.reports), []
    for report in after.reports[len(before.reports) :]:
        if report.state == "unusable":
            new_changes.append(Change(f"Spot {report.id}", "Closed", report))
            continue
        old, new = towers[report.id]
        if old.done == new.done or deciding[report.id] != report:
            effect = "Stays done" if new.done else "Stays to do"
        else:
            effect = "Done" if new.done else "To do again"
        new_changes.append(Change(new.name, effect, report))
    return new_changes


def summary(found: Iterable[Change]) -> str:
    counts = Counter(change.effect for change in found)
    return " ".join(f"{effect}: {n:,}." for effect, n in counts.items()) or "Nothing new."


def measured_minutes(site: Site) -> list[Measured]:
    """Return the typical inspection times that photos show.

    Towers are grouped by the setting that their type takes its time from.
    """
    types, minutes = {tower.id: tower.type for tower in site.towers}, defaultdict(list)
    for report in latest(r for r in site.reports if r.minutes and r.id in types).values():
        minutes[f"{types[report.id] or 'inspect'}_min"].append(report.minutes or 0)
    return [Measured(setting, len(each), _typical(each)) for setting, each in minutes.items()]


def _typical(minutes: Collection[float]) -> float:
    """Return the mean without the extremes, such as a glance in passing or a battery change."""
    cut = int(len(minutes) * _TRIMMED_SHARE)
    return round(fmean(sorted(minutes)[cut : len(minutes) - cut]), 1)


def record_rows(site: Site) -> list[dict[str, object]]:
    """Return rows that say which tower was inspected when.

    They cover the job, and any other tower that has a report.
    """
    last = latest(site.reports)
    photos = latest(report for report in site.reports if report.source == "photos")

    def row(tower: Tower) -> dict[str, object]:
        said, seen = last.get(tower.id), photos.get(tower.id)
        fits = said and tower.done == (said.state == "done")
        return {
            "Tower": tower.id,
            "Name": tower.name,
            "Line": tower.line,
            "Status": "done" if tower.done else "to do",
            "When": said.at.isoformat(" ", "seconds") if fits and said and said.at else None,
            "Said by": said.source if fits and said else "planner" if tower.done or said else None,
            "Photos": seen and seen.photos,
            "Minutes": seen and seen.minutes,
            "Reason": said and said.reason,
            "Note": said and said.note,
        }

    return [row(tower) for tower in site.towers if tower.included or tower.id in last]

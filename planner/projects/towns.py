"""Decide what a loaded town is for: a project of its own, or the roads of the open one."""

from dataclasses import dataclass

from planner.model.geo import Bounds, Position
from planner.model.settings import Settings
from planner.model.site import Area, Site, Tower
from planner.model.terrain import Terrain
from planner.projects import edits
from planner.projects.project import Project

_NEAR_M = 10_000
"""Further than this from all of a project, roads are surely for another job."""
_AMONG_THE_ROADS_M = 500
_CARRIED_OVER = {"endurance_min", "uav_speed_ms"}


@dataclass(frozen=True)
class Town:
    area: Area
    terrain: Terrain | None
    notices: list[str]
    towers: tuple[Tower, ...] = ()
    """These are the town's towers and poles that the user asked to start with."""

    def is_far_from(self, site: Site) -> bool:
        near, positions = self.area.bounds.widened(_NEAR_M), _positions_of_work(site)
        if site.area and not positions:
            positions = [site.area.bounds.centre]
        return bool(positions) and not any(map(near.holds, positions))

    def is_surely_for(self, site: Site) -> bool:
        """Return whether the town can be taken into the site with no question asked."""
        if not (site.area or _positions_of_work(site)):
            return True
        if site.area:
            is_same_place = _are_alike(self.area.bounds, site.area.bounds)
        else:
            positions = _positions_of_work(site)
            is_same_place = 2 * self.count_among_roads(positions) > len(positions)
        if not (is_same_place and site.towers):
            return is_same_place
        if self.towers:
            return not edits.missing_from(site, self.towers)
        mapped = {tower.position for tower in self.area.towers}
        return mapped.isdisjoint(tower.position for tower in site.towers)

    def count_among_roads(self, positions: list[Position]) -> int:
        return sum(map(self.area.bounds.widened(_AMONG_THE_ROADS_M).holds, positions))

    def as_roads_of(self, site: Site, adds_towers: bool) -> Site:
        """Return the site with this town's roads.

        The site keeps its work, and its terrain too if that reaches these roads.
        """
        has_ground = site.terrain and site.terrain.bounds.holds(self.area.bounds.centre)
        terrain = self.terrain or (site.terrain if has_ground else None)
        site = site.but(area=self.area, terrain=terrain, towers=self._with_lines(site.towers))
        new = edits.missing_from(site, self.towers) if adds_towers else []
        return edits.with_points(site, "towers", new, [])

    def _with_lines(self, towers: tuple[Tower, ...]) -> list[Tower]:
        """Give towers from an earlier load of the map their lines from this one."""
        mapped = {(t.id, t.position): t for t in (*self.area.towers, *self.area.poles)}
        fields = {"line", "other_lines", "order", "voltage_kv", "label"}
        return [
            tower.but(**known.model_dump(include=fields))
            if not tower.line and (known := mapped.get((tower.id, tower.position)))
            else tower
            for tower in towers
        ]


def _positions_of_work(site: Site) -> list[Position]:
    """List the places of all that the user has put into the site."""
    places = [*site.towers, *site.spots, *site.crews, *filter(None, [site.depot, site.van])]
    return [place.position for place in places] or [z.polygons[0][0][0] for z in site.zones]


def _are_alike(one: Bounds, other: Bounds) -> bool:
    return all(
        outer.widened(_AMONG_THE_ROADS_M).holds(corner)
        for outer, inner in ((one, other), (other, one))
        for corner in (inner[:2], inner[2:])
    )


def new_project(name: str, site: Site, after: Project) -> tuple[Project, str]:
    """Start from the defaults but for the aircraft's sliders, and say so where that matters."""
    carried = after.settings.model_dump(include=_CARRIED_OVER, exclude_defaults=True)
    settings = Settings() if after.settings.empty_sky else Settings(**carried)
    notice = "It is a new project."
    if after.settings != Settings():
        but = ", but for your endurance and speed" if settings != Settings() else ""
        notice = f"It is a new project, with the default settings{but}."
    return Project(name=name, site=site, settings=settings, us_units=after.us_units), notice

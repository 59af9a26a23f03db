"""One HTML file for the crew's phone or clipboard."""

import math
from collections.abc import Iterable

import jinja2
import numpy as np
import shapely

from planner.common import wording
from planner.common.folders import ASSETS_FOLDER
from planner.model.events import stops, visits
from planner.model.geo import Bounds, Frame, Position
from planner.model.plan import LINK_LOSS_WARNING, OSM_CREDIT, CrewDay, Plan
from planner.solvers.problem import PAD_SPACING_S


class Sketch:
    """Lays one day out in the coordinates of an SVG picture, with north up."""

    width = 600
    _edge = 30

    def __init__(self, plan: Plan, day: CrewDay) -> None:
        positions = [position for leg in (*day.sorties, *day.drives) for position in leg.line]
        self._frame = Frame(Bounds.around(positions).centre)
        corners_m = Bounds.around(self._frame.to_metres(positions))
        span_m = np.maximum(np.subtract(corners_m[2:], corners_m[:2]), 200)
        self._scale = min((self.width - 2 * self._edge) / span_m[0], 400 / span_m[1])
        self._centre_m = corners_m.centre
        self.height = round(max(span_m[1] * self._scale, 140) + 2 * self._edge + 16)
        most_m = 120 / self._scale
        power = 10 ** math.floor(math.log10(most_m))
        self.bar_m = max(step * power for step in (1, 2, 5) if step * power <= most_m)
        self.bar_width = round(self.bar_m * self._scale)
        reach_m = np.array([self.width, self.height]) / 2 / self._scale
        corners = self._frame.to_degrees([self._centre_m - reach_m, self._centre_m + reach_m])
        shown = shapely.box(*corners.ravel())
        self.zones = [zone for zone in plan.zones if zone.avoid and zone.shape.intersects(shown)]

    def points(self, positions: Iterable[Position]) -> list[list[float]]:
        offsets = (self._frame.to_metres(list(positions)) - self._centre_m) * self._scale * (1, -1)
        return (offsets + np.array([self.width / 2, self.height / 2 - 8])).round(1).tolist()

    def path(self, line: Iterable[Position]) -> str:
        simple = shapely.LineString(self.points(line)).simplify(0.3)
        return "M" + "L".join(f"{x:g} {y:g}" for x, y in simple.coords)


def write_briefing(plan: Plan, days: list[CrewDay]) -> bytes:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        duration=wording.duration,
        distance=wording.distance,
        counted=wording.counted,
        listed=wording.listed,
    )
    page = templates.get_template("briefing.html").render(
        plan=plan,
        days=days,
        Sketch=Sketch,
        stops=stops,
        visits=visits,
        link_loss_warning=LINK_LOSS_WARNING,
        pad_spacing_s=PAD_SPACING_S,
        credit=OSM_CREDIT,
    )
    return page.encode()

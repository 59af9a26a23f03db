"""Read the file that the crew's page sends."""

import datetime
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError

from planner.common.errors import InputError, first_fault
from planner.common.wording import listed
from planner.field.returned import Returned
from planner.model.geo import Place, length_m
from planner.model.reports import Report
from planner.model.site import SAME_TOWER_M, Site, Spot, Tower

FORMAT = 1
_NEAR_ROADS_M = 500
_Text = Annotated[str, StringConstraints(max_length=5000)]


class _Mark(Place):
    model_config = ConfigDict(extra="ignore")

    id: str = Field(min_length=1)
    state: Literal["done", "not done", "unusable"]
    at: datetime.datetime
    reason: _Text = ""
    note: _Text = ""


class _ProgressFile(BaseModel):
    project: str
    project_id: str = ""
    marks: list[_Mark]


def read_progress_file(document: object, site: Site) -> Returned:
    version = document.get("towerhop_progress") if isinstance(document, dict) else None
    if not isinstance(version, int | float):
        raise InputError(
            "It is no progress file. Give the one from Send progress on the crew's page."
        )
    if version > FORMAT:
        raise InputError(f"It is of format {version}, from a newer Towerhop. Update Towerhop.")
    try:
        sent = _ProgressFile.model_validate(document)
    except ValidationError as error:
        raise InputError(f"It is damaged ({first_fault(error)}). Have it sent again.") from error
    towers, spots = _Known(site.towers), _Known(site.spots)
    reports, strangers, new_spots = [], [], []
    near = site.area and site.area.bounds.widened(_NEAR_ROADS_M)
    for mark in sent.marks:
        known = spots if mark.state == "unusable" else towers
        place = known.at(mark)
        if not place and known is spots and near and near.holds(mark.position):
            name = f"{mark.id} (closed)" if mark.id in spots.by_id else mark.id
            place = Spot(id=name, lat=mark.lat, lon=mark.lon, confirmed=False)
            new_spots.append(place)
        if place:
            said = mark.model_dump(include={"state", "reason", "note"})
            reports.append(Report(id=place.id, at=mark.at.replace(tzinfo=None), **said))
        else:
            strangers.append(mark.id)
    if strangers and len(reports) == len(new_spots):
        raise InputError(
            f"It is from another project, “{sent.project}”: none of its towers or spots is here. "
            "Open that project, and take it there."
        )
    notice = f"Left out, since this project has nothing at their places: {listed(strangers)}."
    notices = [notice] if strangers else []
    return Returned(reports, notices, sent.project, sent.project_id, spots=tuple(new_spots))


class _Known:
    """This finds a tower or spot by its place, so that a new or borrowed id misleads nobody."""

    def __init__(self, places: Sequence[Tower | Spot]) -> None:
        self.by_id = {place.id: place for place in places}
        self._by_position = {place.position: place for place in places}

    def at(self, mark: _Mark) -> Tower | Spot | None:
        named = self.by_id.get(mark.id)
        if named and length_m([named.position, mark.position]) <= SAME_TOWER_M:
            return named
        return self._by_position.get(mark.position)

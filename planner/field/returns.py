"""Read what crews send back: progress files, photo tables and folders of photos."""

import contextlib
import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError

from planner.common.errors import InputError, about_file, first_fault
from planner.common.folders import read_file
from planner.common.progress import Progress
from planner.common.wording import counted, listed
from planner.field.album import matched_on_site
from planner.field.ledger import changes, summary, with_reports
from planner.model.geo import Place, length_m
from planner.model.reports import Report
from planner.model.site import SAME_TOWER_M, Site, Spot, Tower
from planner.sources.files import MAX_FILE_MB, decode, is_zip, parse_json
from planner.sources.photos import read_photos
from planner.sources.points import utility
from planner.sources.points.formats import open_tables
from planner.sources.points.headers import words
from planner.sources.points.table import Table

FORMAT = 1
_OF_TOWER_M = 500
_SAME_VISIT_S = 600
_TIMED_FROM_PHOTOS = 3
_YES, _NO = ("yes", "y", "true", "1", "ja", "x"), ("no", "n", "false", "0", "nein", "")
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
    marks: list[_Mark]


@dataclass(frozen=True)
class Returned:
    """What one file or folder says."""

    reports: list[Report]
    notices: list[str] = field(default_factory=list)
    project: str | None = None
    """The name that it gives, if any."""
    unsure: frozenset[str] = frozenset()
    """Towers with photos, none of them sure."""
    spots: tuple[Spot, ...] = ()
    """Unusable ones that the site lacks, so that none is proposed there again."""

    def with_spots(self, site: Site) -> Site:
        taken = {spot.id for spot in site.spots}
        return site.but(spots=(*site.spots, *(spot for spot in self.spots if spot.id not in taken)))


class _Shot(NamedTuple):
    tower: str
    is_sure: bool
    taken_at: datetime.datetime | None


def with_done_files(
    site: Site,
    paths: Sequence[Path],
    names: Collection[str] | None,
    progress: Progress,
    notices: list[str],
) -> Site:
    """Without asking. `names` are the project's, where the site is from one."""
    for path in paths:
        returned, before = read_path(path, site, progress), site
        site = with_reports(returned.with_spots(site), returned.reports)
        told = [summary(changes(before, site)), *returned.notices]
        if returned.unsure:
            told.append(f"Not done, having only unsure photos: {listed(sorted(returned.unsure))}.")
        if returned.project not in (None, *(names or [site.area.name if site.area else ""])):
            told.append(f"It is from another project, “{returned.project}”, with the same towers.")
        notices += [f"{path.name}: {line}" for line in told]
    return site


def read_path(path: Path, site: Site, progress: Progress) -> Returned:
    if not path.is_dir():
        return read_returned(read_file(path, MAX_FILE_MB), path.name, site)
    matches = matched_on_site(read_photos(path, progress), site)
    if not any(match.tower for match in matches):
        raise InputError(
            f"None of the pictures in {path} is of a tower here. They are from another project, "
            "or have no positions."
        )
    return _from_shots([_Shot(m.tower, m.is_sure, m.photo.taken_at) for m in matches], [], site)


def read_returned(content: bytes, name: str, site: Site) -> Returned:
    with about_file(name):
        text = "" if is_zip(content) else decode(content)[0]
        if text.lstrip().startswith(("{", "[")):
            return _progress_file(parse_json(text), site)
        return _photo_table(open_tables(content)[0], site)


def _progress_file(document: object, site: Site) -> Returned:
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
    taken, near = (
        {spot.id for spot in site.spots},
        site.area and site.area.bounds.widened(_OF_TOWER_M),
    )
    for mark in sent.marks:
        known = spots if mark.state == "unusable" else towers
        found = known.at(mark)
        if not found and known is spots and near and near.holds(mark.position):
            found = Spot(
                id=f"{mark.id} (closed)" if mark.id in taken else mark.id,
                lat=mark.lat,
                lon=mark.lon,
                confirmed=False,
            )
            new_spots.append(found)
        if found:
            said = mark.model_dump(include={"state", "reason", "note"})
            reports.append(Report(id=found.id, at=mark.at.replace(tzinfo=None), **said))
        else:
            strangers.append(mark.id)
    if strangers and len(reports) == len(new_spots):
        raise InputError(
            f"It is from another project, “{sent.project}”: none of its towers or spots is here. "
            "Open that project, and take it there."
        )
    notice = f"Left out, since this project has nothing at their places: {listed(strangers)}."
    return Returned(reports, [notice] * bool(strangers), sent.project, spots=tuple(new_spots))


class _Known:
    """Finds a tower or spot by its place, so that a new id or a borrowed one misleads nobody."""

    def __init__(self, places: Sequence[Tower | Spot]) -> None:
        self.by_id = {place.id: place for place in places}
        self._by_position = {place.position: place for place in places}

    def at(self, mark: _Mark) -> Tower | Spot | None:
        named = self.by_id.get(mark.id)
        if named and length_m([named.position, mark.position]) <= SAME_TOWER_M:
            return named
        return self._by_position.get(mark.position)


def _photo_table(table: Table, site: Site) -> Returned:
    columns = {"_".join(words(title)): column for column, title in enumerate(table.header)}
    if not {"tower", "sure"} <= columns.keys():
        raise InputError(
            "It is neither a progress file nor a table of photos, which has the columns file, "
            "tower and sure. Give one of those."
        )
    towers = {tower.id: tower for tower in site.towers}
    # Spreadsheets drop leading zeros, and we guard a formula with an apostrophe.
    bare = Counter(name.lstrip("0") for name in towers)
    towers = {n.lstrip("0"): t for n, t in towers.items() if bare[n.lstrip("0")] == 1} | towers
    names = Counter(tower.name for tower in site.towers)
    towers = {t.name: t for t in site.towers if names[t.name] == 1} | towers
    times = [text for row in table.rows if (text := row.cell(columns.get("taken_at")))]
    shots, strangers, day_first = [], dict[str, None](), utility.is_day_first(times)
    for row in table.rows:
        name, sure, taken_at, lat, lon = (
            row.cell(columns.get(title)) for title in ("tower", "sure", "taken_at", "lat", "lon")
        )
        if sure.casefold() not in (*_YES, *_NO):
            raise InputError(
                f"In {table.row_noun} {row.number}, sure is “{sure[:30]}”. Write yes or no."
            )
        tower = towers.get(name) or towers.get(name.removeprefix("'"))
        if name and not (tower and _is_near(tower, lat, lon)):
            strangers[name] = None
        else:
            shots.append(
                _Shot(
                    tower.id if tower and name else "",
                    sure.casefold() in _YES,
                    _moment(taken_at, day_first),
                )
            )
    if strangers and not any(shot.tower for shot in shots):
        raise InputError(
            "It is from another project: none of its towers is here. Open that project, and take "
            "it there."
        )
    notice = f"Left out, since this project has no such towers there: {listed(list(strangers))}."
    notices = [notice] * bool(strangers)
    if unread := [text for text in times if not _moment(text, day_first)]:
        notices.append(
            f"{counted(len(unread), 'time')} such as “{unread[0][:30]}” could not be read for "
            "sure, so they date nothing and measure nothing. Give the table as it was written."
        )
    return _from_shots(shots, notices, site)


def _is_near(tower: Tower, lat: str, lon: str) -> bool:
    with contextlib.suppress(ValueError):
        place = Place(lat=float(lat.replace(",", ".")), lon=float(lon.replace(",", ".")))
        return length_m([tower.position, place.position]) <= _OF_TOWER_M
    return True


def _moment(text: str, day_first: bool | None) -> datetime.datetime | None:
    """As we wrote it, or as a spreadsheet has saved it since."""
    with contextlib.suppress(ValueError):
        return datetime.datetime.fromisoformat(text).replace(tzinfo=None)
    if serial := re.fullmatch(r"(\d{5})[.,](\d+)", text):
        seconds = datetime.timedelta(seconds=round(float(f"0.{serial[2]}") * 86_400))
        with contextlib.suppress(ValueError):
            return (
                datetime.datetime.combine(utility.date(serial[1], None), datetime.time()) + seconds
            )
    clock = re.sub(r"^.*? (?=\d\d?:)", "", text)
    for form in ("%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%I:%M %p"):
        with contextlib.suppress(ValueError):
            time = datetime.datetime.strptime(clock, form).time()
            return datetime.datetime.combine(utility.date(text, day_first), time)
    return None


def _from_shots(shots: list[_Shot], notices: list[str], site: Site) -> Returned:
    by_tower = defaultdict(list)
    for shot in shots:
        by_tower[shot.tower].append(shot)
    without = by_tower.pop("", [])
    reports = [
        _report(tower, own) for tower, own in by_tower.items() if any(s.is_sure for s in own)
    ]
    if without:
        notices = [*notices, f"{counted(len(without), 'picture')} had no tower."]
    unsure = frozenset(by_tower.keys() - {report.id for report in reports})
    if done := [tower.name for tower in site.towers if tower.done and tower.id in unsure]:
        notices.append(
            f"Done already, though these photos are unsure: {listed(done)}. They stay so."
        )
    return Returned(reports, notices, unsure=unsure)


def _report(tower: str, shots: list[_Shot]) -> Report:
    """Timed by its fullest visit: a tower may be passed again, or done over two batteries."""
    visits: list[list[datetime.datetime]] = []
    for at in sorted(shot.taken_at for shot in shots if shot.taken_at):
        if not visits or (at - visits[-1][-1]).total_seconds() > _SAME_VISIT_S:
            visits.append([])
        visits[-1].append(at)
    visit = max(visits, key=len, default=[])
    is_timed = len(visit) >= _TIMED_FROM_PHOTOS
    return Report(
        id=tower,
        state="done",
        source="photos",
        at=visit[-1] if visit else None,
        photos=sum(shot.is_sure for shot in shots),
        minutes=round((visit[-1] - visit[0]).total_seconds() / 60, 2) if is_timed else None,
    )

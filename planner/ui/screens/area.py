"""Load the roads, towers and car parks of a place."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st

from planner.common.progress import Progress
from planner.common.wording import counted
from planner.model.geo import Bounds
from planner.model.site import Area, Site
from planner.model.terrain import Terrain
from planner.projects import edits
from planner.projects.towns import Town, new_project
from planner.projects.workspace import Workspace
from planner.sources.osm import download
from planner.sources.osm.extract import read_extract
from planner.sources.terrain.site import with_terrain
from planner.ui import widgets
from planner.ui.map import show_map
from planner.ui.panels import ground

_POLICY = "https://operations.osmfoundation.org/policies/nominatim/"
_UNDECIDED = "town that waits for an answer"
_Loaded = tuple[Area, Terrain | None, list[str]]


def draw(workspace: Workspace) -> None:
    site = workspace.project.site
    left, right = st.columns([36, 64], gap="medium")
    with right:
        shown = Site() if site.area and site.area.made_up else site
        view = show_map(
            "area", shown, workspace.project.settings, view=workspace.id, reports_view=True
        )
    with left:
        with st.container():
            ground.offer_obstacles(workspace)
        widgets.heading("Load an area", "Roads, towers, wires and obstacles from OpenStreetMap.")
        _question(workspace)
        with st.container(horizontal=True):
            hint = "Untick to click or import your own."
            with_towers = st.checkbox("Start with OpenStreetMap's towers", True, help=hint)
            hint = "Poles carry the smaller lines."
            with_poles = st.checkbox("And its poles", help=hint, disabled=not with_towers)
        with st.form("place", border=False):
            place = st.text_input("By name", placeholder="Krems an der Donau, Austria")
            by_name = st.form_submit_button("Search and load", type="primary")
            st.caption(f"The search is Nominatim's, under its [usage policy]({_POLICY}).")
        bounds = (view or {}).get("bounds")
        by_view = st.button(
            "Load the rectangle that the map shows",
            icon=":material/crop_free:",
            help="Zoom to the job first.",
            disabled=not bounds,
        )
        upload = st.file_uploader(
            "From an extract: .osm, .osm.gz, .osm.bz2 or .osm.pbf",
            ["osm", "gz", "bz2", "pbf", "xml"],
            key=widgets.upload_key("extract"),
        )
        ground.terrain(workspace)

    def start(work: Callable[[Progress], _Loaded]) -> None:
        workspace.outcomes.pop(_UNDECIDED, None)
        workspace.run("area", work, partial(_loaded, workspace, with_towers, with_poles))
        st.rerun()

    if by_name:
        start(partial(_by_name, place))
    if by_view:
        start(
            partial(with_terrain, partial(download.download_rectangle, Bounds(*bounds or ())), ())
        )
    if upload and upload.file_id != st.session_state.get("extract_read"):
        st.session_state.extract_read = upload.file_id
        start(partial(_read_upload, upload.getvalue(), upload.name))


def _by_name(place: str, progress: Progress) -> _Loaded:
    matches = list[str]()
    area, terrain, notices = with_terrain(
        partial(download.download_place, place, notices=matches), (), progress
    )
    return area, terrain, [*matches, *notices]


def _read_upload(content: bytes, name: str, progress: Progress) -> _Loaded:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "extract").write_bytes(content)
        return read_extract(Path(folder, "extract"), progress, name=name), None, []


def _loaded(workspace: Workspace, with_towers: bool, with_poles: bool, loaded: _Loaded) -> None:
    site, area = workspace.project.site, loaded[0]
    towers = (*area.towers, *(area.poles if with_poles else ())) if with_towers else ()
    town = Town(*loaded, towers)
    is_far = town.is_far_from(site)
    lacks_towers = with_towers and not towers and (is_far or not site.towers)
    if lacks_towers or not (is_far or town.is_surely_for(site)):
        workspace.outcomes[_UNDECIDED] = town, lacks_towers
        workspace.next_page = "Area"
    else:
        _adopt(workspace, town, is_new_project=is_far)


def _question(workspace: Workspace) -> None:
    box = st.container()
    if _UNDECIDED not in workspace.outcomes:
        return
    (town, lacks_towers), site = workspace.outcomes[_UNDECIDED], workspace.project.site
    with box.container(border=True, gap="xsmall"):
        if lacks_towers:
            text = "has no towers in OpenStreetMap. Choose another area, or add your own."
            widgets.note("warning", f"{town.area.name} {text}")
        if (is_far := town.is_far_from(site)) or town.is_surely_for(site):
            answers = {"Load its roads anyway": (is_far, False)}
        else:
            answers = _ask_what_for(workspace, town)
        for number, (label, answer) in enumerate(answers.items()):
            if st.button(label, type="secondary" if number else "primary"):
                _adopt(workspace, town, *answer)
                st.rerun()
        if st.button("Cancel", "drop-town", type="tertiary"):
            del workspace.outcomes[_UNDECIDED]
            st.rerun()


def _ask_what_for(workspace: Workspace, town: Town) -> dict[str, tuple[bool, bool]]:
    """Return each answer, with whether it starts a project and whether it adds towers."""
    project, site = workspace.project, workspace.project.site
    text = f"Is {town.area.name} a new project, or the roads for “{project.name}”?"
    if site.towers:
        among = town.count_among_roads([tower.position for tower in site.towers])
        text += f" These roads reach {among:,} of its {counted(len(site.towers), 'tower')}."
    widgets.note("info", text)
    answers = {
        f"Start a new project, with {counted(len(town.towers), 'tower')}": (True, True),
        "Use the roads in this project": (False, False),
    }
    if missing := edits.missing_from(site, town.towers):
        answers[f"Use the roads here, and add {counted(len(missing), 'tower')}"] = False, True
    return answers


def _adopt(
    workspace: Workspace, town: Town, is_new_project: bool, adds_towers: bool = True
) -> None:
    notice = ""
    if is_new_project:
        site = town.as_roads_of(Site(), adds_towers)
        project, notice = new_project(town.area.name, site, workspace.project)
        workspace.open_new(project)
    else:
        workspace.change(site=town.as_roads_of(workspace.project.site, adds_towers))
    workspace.outcomes.pop(_UNDECIDED, None)
    towers = counted(len(workspace.project.site.towers), "tower")
    workspace.tell(f"Loaded {town.area.name}, with {towers}. {notice}".strip())
    for notice in town.notices:
        workspace.tell(notice, "warning")
    workspace.next_page = "Map"

"""Load the roads, towers and car parks of a place."""

import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import streamlit as st

from planner.common.progress import Progress
from planner.common.wording import counted
from planner.model.geo import Bounds
from planner.model.site import Area, Site, Tower
from planner.model.terrain import Terrain
from planner.projects import edits
from planner.projects.project import Project
from planner.projects.workspace import Workspace
from planner.sources.osm import download
from planner.sources.osm.extract import read_extract
from planner.sources.terrain.site import with_terrain
from planner.ui import widgets
from planner.ui.map import show_map
from planner.ui.panels import ground

_POLICY = "https://operations.osmfoundation.org/policies/nominatim/"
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
        if bare := workspace.findings.get("area without towers"):
            widgets.note(
                "warning",
                f"{bare[0].name} has no towers in OpenStreetMap. Choose another area, or add your "
                "own.",
            )
            if st.button("Load its roads anyway"):
                adopt(workspace, bare, ())
                st.rerun()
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
        )
        with_towers = st.checkbox(
            "Start with OpenStreetMap's towers", True, help="Untick to click or import your own."
        )
        with_poles = st.checkbox(
            "And its poles", help="Poles carry the smaller lines.", disabled=not with_towers
        )
        ground.terrain(workspace)

    def start(work: Callable[[Progress], _Loaded]) -> None:
        workspace.findings.pop("area without towers", None)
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
    towers = (*area.towers, *(area.poles if with_poles else ()))
    has_own = bool(site.towers) and edits.belongs_to(site, area)
    if with_towers and not towers and not has_own:
        workspace.findings["area without towers"] = loaded
    else:
        adopt(workspace, loaded, towers if with_towers and not has_own else ())


def adopt(workspace: Workspace, loaded: _Loaded, towers: Sequence[Tower]) -> None:
    """Another town gets a project of its own, so that the work on this one is kept."""
    project, (area, terrain, notices) = workspace.project, loaded
    if edits.belongs_to(project.site, area):
        site = project.site.but(area=area, terrain=terrain or edits.terrain_for(project.site, area))
        workspace.change(
            site=edits.with_points(edits.with_lines_of(site, area), "towers", towers, [])
        )
    else:
        site = edits.with_points(Site(area=area, terrain=terrain), "towers", towers, [])
        workspace.open_new(
            Project(name=area.name, site=site, settings=project.settings, search=project.search)
        )
    workspace.tell(
        f"Loaded {area.name}, with {counted(len(workspace.project.site.towers), 'tower')}."
    )
    for notice in notices:
        workspace.tell(notice, "warning")
    workspace.has_news_for_map = True

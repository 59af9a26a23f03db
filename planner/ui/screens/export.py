"""Download the plan in each format, or open a plan file to view and export it."""

import hashlib
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from planner.common.errors import about_file
from planner.common.progress import Progress
from planner.common.wording import duration
from planner.exports import formats
from planner.exports.geojson import read_geojson
from planner.exports.markup import slug, zipped
from planner.model.mission_options import DJI_AIRCRAFT, NOT_FLOWN, MissionOptions
from planner.model.plan import CrewDay, Plan
from planner.model.settings import Settings
from planner.projects.workspace import Workspace
from planner.ui import charts, scene, widgets
from planner.ui.map import show_map
from planner.ui.panels.fields import MISSION

_DOCUMENTS = {
    "briefing": ("Briefing", "For a phone or a printer. It needs no internet."),
    "xlsx": ("Timetable, XLSX", "Every drive, flight and inspection."),
    "csv": ("Timetable, CSV", "The same, as plain text."),
    "gpx": ("GPX", "The van's stops and track, for a satnav."),
    "kml": ("KML", "A folder for each day, for Google Earth."),
    "geojson": ("GeoJSON", "The plan file, for QGIS or geojson.io."),
}
_GROUND_STATIONS = {"QGroundControl": "qgc", "DJI Pilot 2": "dji"}


class _Prepared(NamedTuple):
    missions: formats.Export
    everything: bytes


def draw(workspace: Workspace) -> None:
    left, right = st.columns([44, 56], gap="large")
    with left:
        top = st.container()
        with st.expander("Open a plan file instead"):
            upload = st.file_uploader("A GeoJSON plan made by Towerhop", ["geojson", "json"])
    with top:
        widgets.heading("Hand the plan to the crew")
        if upload:
            with about_file(upload.name):
                opened = read_geojson(upload.getvalue())
            plan = opened
            key = hashlib.sha256(upload.getvalue()).hexdigest()[:32]
            widgets.note("info", f"Showing {upload.name}. The project is not changed.")
        elif widgets.current_plan(workspace) and workspace.project.result:
            plan, key = workspace.project.result.plan, workspace.project.result.fingerprint
        else:
            return
        scopes = {"The whole job": plan.crew_days} | {day.headline: [day] for day in plan.crew_days}
        days = scopes[st.selectbox("For", scopes)]
        stem = slug(plan.name).lower() or "plan"
        if len(days) < len(plan.crew_days):
            stem += f"-{slug(days[0].label).lower()}"
        _documents(plan, days, stem)
    with right:
        if upload:
            widgets.figures(plan)
            show_map("file", scene.site_of(plan), Settings(), (plan, key), view=key)
        _missions(workspace, plan, days, key, stem)


def _documents(plan: Plan, days: list[CrewDay], stem: str) -> None:
    def content(to: str) -> bytes:
        (file,) = formats.render(plan, to, days, MissionOptions(), Progress()).files.values()
        return file

    for to, (label, purpose) in _DOCUMENTS.items():
        with st.container(horizontal=True, vertical_alignment="center"):
            name = f"{stem}-{formats.DOCUMENTS[to][0]}"
            widgets.download(
                label,
                partial(content, to),
                name,
                width=165,
                type="primary" if to == "briefing" else "secondary",
            )
            st.caption(purpose)
    widgets.download("All of these, as one zip", partial(content, "zip"), f"{stem}.zip")


def _missions(workspace: Workspace, plan: Plan, days: list[CrewDay], key: str, stem: str) -> None:
    widgets.heading("Mission files", "One for each sortie.")
    widgets.note("warning", NOT_FLOWN)
    cells, defaults = st.columns(3), MissionOptions()
    to = _GROUND_STATIONS[cells[0].selectbox("Ground station", _GROUND_STATIONS)]
    at_tower = {"hold": "Hold for the pilot", "ring": "Fly a ring of photos"}
    tuned_for = workspace.findings.get("aircraft", "").removeprefix("DJI ")
    fitting = (
        n for n, (name, *_) in enumerate(DJI_AIRCRAFT.values()) if name.startswith(tuned_for)
    )
    values: dict[str, Any] = {
        "aircraft": cells[1].selectbox(
            "Aircraft",
            DJI_AIRCRAFT,
            next(fitting, 0),
            format_func=lambda name: DJI_AIRCRAFT[name][0],
            disabled=to != "dji",
        ),
        "at_tower": cells[2].selectbox("At each tower", at_tower, format_func=at_tower.__getitem__),
    }
    for cell, (name, label, least, most, _, hint, _) in zip(st.columns(4), MISSION, strict=True):
        values[name] = cell.number_input(
            label, least, most, int(getattr(defaults, name)), help=hint
        )
    terrain = st.file_uploader(
        "Elevation model (GeoTIFF). Heights count from the take-off point, so ground matters.",
        ["tif", "tiff"],
    )
    flat = st.checkbox(
        "I have no model, and accept that the ground is flat", disabled=bool(terrain)
    )
    options = MissionOptions(**values, flat_ground=flat and not terrain)
    job = f"missions {key} {stem} {to} {options} {terrain and terrain.file_id}"
    if st.button("Prepare mission files", type="primary", disabled=not (terrain or flat)):
        workspace.run(
            job, partial(_prepare, plan, to, days, options, terrain.getvalue() if terrain else None)
        )
        st.rerun()
    if prepared := workspace.findings.get(job):
        _offer(prepared, f"{stem}-{to}")


def _prepare(
    plan: Plan,
    to: str,
    days: list[CrewDay],
    options: MissionOptions,
    terrain: bytes | None,
    progress: Progress,
) -> _Prepared:
    with tempfile.TemporaryDirectory() as folder:
        if terrain is not None:
            Path(folder, "terrain.tif").write_bytes(terrain)
            options = options.but(terrain=Path(folder, "terrain.tif"))
        missions = formats.render(plan, to, days, options, progress)
        (everything,) = formats.everything(plan, days, {to: missions}, progress).files.values()
        return _Prepared(missions, everything)


def _offer(prepared: _Prepared, stem: str) -> None:
    made = prepared.missions
    widgets.notes("warning", (notice for notice in made.notices if notice != NOT_FLOWN))
    with st.container(horizontal=True):
        widgets.download("All mission files", zipped(made.files), f"{stem}.zip", type="primary")
        widgets.download(
            "With the briefing and all the rest", prepared.everything, f"{stem}-all.zip"
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Sortie", made.files)
        widgets.download("This file", made.files[name], name)
    mission = made.missions[list(made.files).index(name)]
    st.caption(
        f"Sortie {mission.sortie.sortie} has {len(mission.waypoints)} waypoints, and takes "
        f"{duration(mission.duration_s)} of the {duration(mission.sortie.duration_s)} planned."
    )
    st.altair_chart(charts.height_profile(mission), width="stretch")

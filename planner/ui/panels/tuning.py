"""The settings. Once there is a plan, each change plans again."""

from typing import Any

import streamlit as st

from planner.model.plan import PILOTS_WARNING
from planner.model.search import SOLVER_LABELS, Search
from planner.model.settings import AIRCRAFT, Settings
from planner.projects.workspace import Workspace
from planner.ui.panels import live
from planner.ui.panels.fields import FOLDED, OELGA, SECONDS, SLIDERS, SWITCHES, WHOLE, Field
from planner.ui.widgets import emptiable

SIGHT_M = 500
STYLES = {
    "Within sight, back to the same spot": f"Each tower lies within {SIGHT_M} m of the van, which "
    "stays put. It takes more stops, and roads near every tower.",
    "On to the next spot": "The van drives on while the UAV flies. It is quicker, but needs a "
    "driver beside the pilot, and usually a permit to fly beyond sight.",
}


def choose_style(workspace: Workspace, name: str) -> None:
    settings = workspace.project.settings
    within_sight = name == next(iter(STYLES))
    range_m = settings.max_range_m or (SIGHT_M if within_sight else None)
    workspace.change(
        style_chosen=True, settings=settings.but(same_spot=within_sight, max_range_m=range_m)
    )
    workspace.epoch += 1


def draw(workspace: Workspace) -> None:
    settings, key = workspace.project.settings, workspace.epoch
    values: dict[str, Any] = {}
    for name, label, least, most, step, hint, _ in SLIDERS:
        value = float(getattr(settings, name))
        limits = min(float(least), value), max(float(most), value)
        values[name] = st.slider(label, *limits, value, float(step), "%g", f"{name}-{key}", hint)
    aircraft = st.selectbox(
        "Aircraft",
        AIRCRAFT,
        None,
        key=f"aircraft-{key}",
        placeholder="Take starting values from an aircraft",
        label_visibility="collapsed",
    )
    for title, fields in FOLDED.items():
        with st.expander(title):
            values |= _numbers(fields, settings, key)
            for name, (label, hint) in SWITCHES.get(title, {}).items():
                values[name] = st.toggle(label, getattr(settings, name), f"{name}-{key}", hint)
            if title == "Crews and days":
                if values["uavs"] > 1:
                    st.caption(PILOTS_WARNING)
                hint = "When the van leaves the depot."
                values["start_time"] = st.time_input(
                    "Start of the day", settings.start_time, f"start-{key}", hint
                )
    with st.expander("Solver"):
        _search(workspace)
        as_in_paper = st.button(
            "Paper settings", help="Table 1 of Wang et al. (2020), with O-ELGA."
        )

    tuned = settings.but(**values | AIRCRAFT.get(aircraft or "", {}))
    if as_in_paper:
        tuned = tuned.as_in_the_paper()
        workspace.change(search=Search(solver="oelga"), style_chosen=True)
    if tuned != settings:
        answered = workspace.project.style_chosen or tuned.same_spot != settings.same_spot
        workspace.change(settings=tuned, style_chosen=answered)
        if workspace.project.result or workspace.job_kind == "plan":
            workspace.plan(briefly=True)
            live.wait_for_a_draft(workspace)
    if aircraft:
        workspace.findings["aircraft"] = aircraft
        workspace.tell(
            f"Starting values for the {aircraft}. Check them against your own flight logs."
        )
    if as_in_paper:
        workspace.tell(
            "The paper keeps no reserve and knows no obstacles. Do not fly with these settings.",
            "warning",
        )
    if aircraft or as_in_paper:
        workspace.epoch += 1
        st.rerun()


def _numbers(fields: tuple[Field, ...], record: Settings | Search, key: int) -> dict[str, Any]:
    values, columns = {}, st.columns(2, gap="xsmall")
    for index, field in enumerate(fields):
        kind: Any = int if field.name in WHOLE else float
        value, state = getattr(record, field.name), f"{field.name}-{key}"
        default = None if value is None else kind(value)
        if field.may_be_empty:
            emptiable(state, default)
        limits = [field.least, field.most, *([] if value is None else [value])]
        values[field.name] = columns[index % 2].number_input(
            field.label,
            kind(min(limits)),
            kind(max(limits)),
            None if field.may_be_empty else default,
            kind(field.step),
            "%d" if kind is int else "%g",
            state,
            field.help,
            placeholder="Not set",
        )
    return values


def _search(workspace: Workspace) -> None:
    search = workspace.project.search
    key = workspace.epoch
    names = list(SOLVER_LABELS)
    hint = "Hybrid finds the best plans. O-ELGA and RBPP are the paper's. Exact takes tiny jobs."
    solver = st.selectbox(
        "Solver",
        names,
        names.index(search.solver),
        SOLVER_LABELS.__getitem__,
        f"solver-{key}",
        hint,
    )
    values = _numbers((SECONDS, *(OELGA if solver == "oelga" else ())), search, key)
    if (chosen := search.but(**{"solver": solver, "iterations": None, **values})) != search:
        workspace.change(search=chosen)
        if solver != search.solver and workspace.project.result:
            workspace.plan()

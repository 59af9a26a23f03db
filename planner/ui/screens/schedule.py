"""One crew-day at a time: its timeline, its batteries and its sorties."""

import streamlit as st

from planner.projects.workspace import Workspace
from planner.ui import charts, widgets
from planner.ui.map import show_map
from planner.ui.panels import side_view
from planner.ui.panels.result import sortie_table


def draw(workspace: Workspace) -> None:
    project = workspace.project
    if project.current_plan is None:
        with st.container():
            widgets.current_plan(workspace)
    if project.result is None:
        return
    plan, key = project.result.plan, project.result.fingerprint
    if not plan.sorties:
        widgets.note(
            "info", "The plan has no sorties: every tower is done or skipped. The map says why."
        )
        return
    left, right = st.columns([56, 44], gap="medium")
    with left:
        headlines = [day.headline for day in plan.crew_days]
        day = plan.crew_days[
            headlines.index(st.selectbox("Day", headlines, label_visibility="collapsed"))
        ]
        st.altair_chart(charts.timeline(plan, day), width="stretch")
        if day.sorties:
            st.altair_chart(charts.battery(plan, day), width="stretch")
        chosen = sortie_table(workspace, plan, [day], f"{key}-{day.route}")
    with right:
        focus = {"route": day.route, "sortie": chosen and chosen.sortie}
        show_map(
            "schedule", project.site, project.settings, (plan, key), view=workspace.id, focus=focus
        )
        if chosen:
            side_view.draw(plan, chosen, project.site.terrain)

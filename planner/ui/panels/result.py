"""The plan's sorties, and the towers that it skips."""

import streamlit as st

from planner.common.wording import counted, distance
from planner.model.plan import LINK_LOSS_WARNING, CrewDay, Plan, Sortie
from planner.projects import edits
from planner.projects.workspace import Workspace
from planner.ui.widgets import link, note, table

_REASONS_SHOWN = 5


def draw(workspace: Workspace) -> Sortie | None:
    """Return the sortie that is chosen."""
    result = workspace.project.result
    if result is None:
        note("info", "No plan yet. Press Plan.")
        return None
    plan = result.plan
    st.caption(f"{plan.verdict} Choose a sortie to see it on the map, and from the side.")
    chosen = sortie_table(workspace, plan, plan.crew_days, result.fingerprint)
    link("Schedule", "See each day's timeline")
    skipped_towers(plan)
    return chosen


def sortie_table(workspace: Workspace, plan: Plan, days: list[CrewDay], key: str) -> Sortie | None:
    sorties = [(day, sortie) for day in days for sortie in day.sorties]
    if not sorties:
        return None
    rows = [
        {
            "Sortie": sortie.sortie,
            **({"Day": day.label.removeprefix("Day ")} if len(days) > 1 else {}),
            **({"UAV": sortie.uav} if plan.settings.uavs > 1 else {}),
            "Time": f"{day.clock(sortie.start_s)}–{day.clock(sortie.end_s)}",
            "Battery left": f"{plan.battery_left_percent(sortie):.0f}%",
            "Spots": sortie.launch_spot + f" → {sortie.land_spot}" * sortie.lands_elsewhere,
            "Flown": distance(sortie.length_m),
            "Towers": ", ".join(tower.id for tower in plan.towers_of(sortie)),
        }
        for day, sortie in sorties
    ]
    height = min(35 * len(rows) + 38, 320)
    picked = table(
        rows, on_select="rerun", selection_mode="single-row", key=f"sorties-{key}", height=height
    )
    chosen = next((sorties[row][1] for row in picked.selection.rows), None)
    if chosen and st.button(f"Mark sortie {chosen.sortie} as done", icon=":material/check:"):
        ids = [tower.id for tower in plan.towers_of(chosen)]
        workspace.change(site=edits.changed(workspace.project.site, "tower", ids, done=True))
        st.rerun()
    if any(sortie.lands_elsewhere for _, sortie in sorties):
        note("warning", f"Sorties marked → land elsewhere. {LINK_LOSS_WARNING}")
    return chosen


def skipped_towers(plan: Plan) -> None:
    if skipped := plan.with_status("skipped"):
        st.markdown(f"**{counted(len(skipped), 'tower')} skipped**")
        for tower in skipped[:_REASONS_SHOWN]:
            note("info", f"{tower.id}: {tower.reason}")
        if len(skipped) > _REASONS_SHOWN:
            table([{"Tower": tower.id, "Reason and remedy": tower.reason} for tower in skipped])

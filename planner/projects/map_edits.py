"""Take the numbered edits that a map in a browser sends, each of them once.

A browser repeats its last edits to each new connection, so the project keeps their numbers.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from planner.common.errors import InputError
from planner.common.wording import counted
from planner.projects import overrides
from planner.projects.crew_edits import apply_crew_edit
from planner.projects.edits import apply_edit
from planner.projects.workspace import Workspace

Edit = Mapping[str, Any]


def take_edits(workspace: Workspace, edits: Iterable[Edit]) -> bool:
    """Apply the edits that are new and meant for this project, and return whether any was."""

    def is_new(edit: Edit) -> bool:
        taken = workspace.project.edits_taken.get(edit["sender"], 0)
        return edit.get("project") == workspace.id and edit["number"] > taken

    new = list(filter(is_new, edits))
    if new:
        workspace.catch_up()
    for edit in filter(is_new, new):
        with workspace.taking_edit(edit["sender"], edit["number"]):
            try:
                _apply(workspace, edit)
            except InputError as error:
                workspace.tell(str(error), "error")
    return bool(new)


def _apply(workspace: Workspace, edit: Edit) -> None:
    project = workspace.project
    match edit:
        case {"do": "undo"}:
            workspace.undo()
        case {"do": "redo"}:
            workspace.redo()
        case {"do": "move to day", "ids": ids, "day": day}:
            workspace.change(site=overrides.moved(workspace.project, ids, day))
            where = f"to day {day}" if day else "to any day"
            workspace.plan(briefly=True, cost_of=f"Moving {counted(len(ids), 'tower')} {where}")
        case {"kind": "base" | "stay"}:
            workspace.change(site=apply_crew_edit(project.site, project.settings, edit))
        case {"do": "add", "kind": "depot"} if project.site.depot or project.site.crews:
            if project.site.crews:
                raise InputError("Each crew has its base. Drag one, or add a crew with Base.")
            workspace.change(site=apply_edit(project.site, edit))
            workspace.tell(
                "The depot has moved. For a second crew that starts elsewhere, use Base."
            )
        case _:
            workspace.change(site=apply_edit(workspace.project.site, edit))

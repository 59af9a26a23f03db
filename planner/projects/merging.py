"""Join what two tabs have changed in one project, where the changes do not touch."""

from typing import Any

from planner.model.search import Search
from planner.model.settings import Settings
from planner.model.site import Site
from planner.projects.project import Project
from planner.projects.store import ConflictError

_MOST_SENDERS = 500


def merged(base: Project, mine: Project, theirs: Project) -> Project:
    """Take each field from the side that changed it. Raise `ConflictError` if both did."""
    sides = (each.but(edits_taken={}) for each in (base, mine, theirs))
    return with_edits_taken(_merged(*sides).but(edits_taken=theirs.edits_taken), mine.edits_taken)


def _merged(base: Any, mine: Any, theirs: Any) -> Any:
    if mine in (base, theirs):
        return theirs
    if theirs == base:
        return mine
    if not isinstance(base, Project | Site | Settings | Search):
        raise ConflictError
    return base.but(
        **{
            name: _merged(*(getattr(side, name) for side in (base, mine, theirs)))
            for name in type(base).model_fields
        }
    )


def with_edits_taken(project: Project, numbers: dict[str, int]) -> Project:
    """Note the last edit of these senders. Those that have been silent longest are forgotten."""
    taken = dict(project.edits_taken)
    for sender, number in numbers.items():
        if number > taken.get(sender, 0):
            taken.pop(sender, None)
            taken[sender] = number
    return project.but(edits_taken=dict(list(taken.items())[-_MOST_SENDERS:]))

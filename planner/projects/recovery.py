"""Build a new store from the backup and from what can still be read of a damaged one."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from planner.projects import backup, database, rows, store
from planner.projects.database import DamagedError, salvaging, store_path, transaction


class Outcome(NamedTuple):
    """An outcome lists by name the projects that were restored or lost."""

    restored: list[str]
    older: list[str]
    """These were restored, but are known to lack their last changes."""
    lost: list[str]
    damaged_file: Path | None


class _Listed(NamedTuple):
    name: str = "A project of unknown name"
    revision: int = 0


def restore() -> Outcome | None:
    """Rebuild a damaged store.

    Return None if it is sound, as when another tab has just rebuilt it.
    """
    with database.in_use:
        path = store_path()
        if _is_sound():
            return None
        draft = path.with_stem("projects-restoring")
        try:
            _discard(draft)
            outcome = _rebuild(draft)
            aside = database.set_aside(path)
            database.rename(draft, path)
        finally:
            _discard(draft)
        backup.follow()
        return outcome._replace(damaged_file=aside if aside.exists() else None)


def _discard(draft: Path) -> None:
    for file in (draft, Path(f"{draft}-journal")):
        with suppress(OSError):
            file.unlink()


def _is_sound() -> bool:
    """Return whether the store needs no restoring.

    A file that is locked, newer or another program's raises here, and so is never replaced.
    """
    try:
        with store.opened() as file:
            if file.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
                return False
        return all(
            _rows(store_path(), entry.id) or not backup.has_whole(entry.id)
            for entry in store.entries()
        )
    except DamagedError:
        return False


def _rebuild(draft: Path) -> Outcome:
    path, spare = store_path(), backup.backup_path()
    listed, outcome = _listing(path), Outcome([], [], [], None)
    known = _listing(spare) | {key: last for key, last in listed.items() if last.revision}
    with transaction(draft, "IMMEDIATE") as new:
        for project_id, last in (listed | known).items():
            recovered = _rows(path, project_id) or _rows(spare, project_id)
            if recovered:
                outcome.restored.append(recovered.head.name)
                if recovered.head.revision < last.revision:
                    outcome.older.append(recovered.head.name)
                    # No open tab may take this for the revision that it holds.
                    recovered = recovered._replace(
                        head=recovered.head._replace(revision=last.revision + 1)
                    )
            else:
                outcome.lost.append(last.name)
                # A later Towerhop may be able to open what this one cannot.
                recovered = _rows(path, project_id, must_open=False)
            if recovered:
                rows.put(new, recovered)
    return outcome


def _listing(path: Path) -> dict[str, _Listed]:
    """List the projects that a damaged file still names.

    The index and the table are read apart, since either may outlive the other.
    """
    listed: dict[str, _Listed] = {}
    with suppress(DamagedError), salvaging(path) as file:
        for (project_id,) in file.execute(rows.IDS_IN_INDEX):
            if project_id:
                listed[project_id] = _Listed()
    with suppress(DamagedError), salvaging(path) as file:
        for project_id, name, revision in file.execute("SELECT id, name, revision FROM projects"):
            if isinstance(name, str) and isinstance(revision, int):
                listed[project_id] = _Listed(name, revision)
    return listed


def _rows(path: Path, project_id: str, must_open: bool = True) -> rows.Rows | None:
    with suppress(DamagedError, rows.UnreadableError), salvaging(path) as file:
        if must_open:
            rows.read(file, project_id)
        return rows.take(file, project_id)
    return None

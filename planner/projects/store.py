"""Projects in one SQLite file under TOWERHOP_HOME, so that a save is whole or not at all.

Areas, terrain and plans are large and seldom change, so they are kept apart, by fingerprint.
"""

import json
import sqlite3
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

from planner.common.errors import InputError
from planner.common.folders import home_folder
from planner.projects.project import FORMAT, Project

_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS projects (
    id TEXT PRIMARY KEY, name TEXT, revision INTEGER, saved_at REAL, towers INTEGER, body TEXT);
CREATE TABLE IF NOT EXISTS parts (
    project TEXT, fingerprint TEXT, body TEXT, PRIMARY KEY (project, fingerprint));
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class ConflictError(Exception):
    """Another tab has changed or deleted the project since this one read it."""


class Entry(NamedTuple):
    id: str
    name: str
    revision: int
    saved_at: float
    towers: int


@contextmanager
def _transaction(mode: str = "DEFERRED") -> Iterator[sqlite3.Connection]:
    path = home_folder() / "projects.sqlite"
    try:
        with closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as database:
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if version > FORMAT:
                raise InputError(f"{path} is from a newer Towerhop. Update Towerhop.")
            if not version:
                database.executescript(_SCHEMA)
            database.execute(f"BEGIN {mode}")
            yield database
            database.execute("COMMIT")
    except sqlite3.Error as error:
        raise InputError(
            f"The saved projects in {path} cannot be used ({error}). Free some disk space, or "
            "move that file away to start afresh."
        ) from error


def entries() -> list[Entry]:
    """The most recently saved comes first."""
    with _transaction() as database:
        query = f"SELECT {', '.join(Entry._fields)} FROM projects ORDER BY saved_at DESC"
        return [Entry(*row) for row in database.execute(query)]


def create(project: Project) -> str:
    """Store a new project at revision 1, and return its id."""
    project_id = uuid.uuid4().hex[:12]
    with _transaction("IMMEDIATE") as database:
        database.execute("INSERT INTO projects (id, revision) VALUES (?, 0)", [project_id])
        _write(database, project_id, 0, project)
    return project_id


def save(project_id: str, revision: int, project: Project) -> int:
    """Replace this revision, and return the new one."""
    with _transaction("IMMEDIATE") as database:
        _write(database, project_id, revision, project)
    return revision + 1


def _write(database: sqlite3.Connection, project_id: str, revision: int, project: Project) -> None:
    area, terrain, result = project.site.area, project.site.terrain, project.result
    apart: Any = {"site": {"area", "terrain"}, "result": True, "kept": True}
    body = project.model_dump(mode="json", exclude=apart)
    body["site"] |= {"area": area and area.fingerprint, "terrain": terrain and terrain.fingerprint}
    body |= {"result": result and result.fingerprint, "kept": [k.fingerprint for k in project.kept]}
    changed = database.execute(
        "UPDATE projects SET name = ?, revision = revision + 1, saved_at = ?, towers = ?, body = ? "
        "WHERE id = ? AND revision = ?",
        [
            project.name,
            time.time(),
            len(project.site.towers),
            json.dumps(body),
            project_id,
            revision,
        ],
    )
    if not changed.rowcount:
        raise ConflictError
    wanted = {part.fingerprint: part for part in (area, terrain, result, *project.kept) if part}
    rows = database.execute("SELECT fingerprint FROM parts WHERE project = ?", [project_id])
    stored = {fingerprint for (fingerprint,) in rows}
    for key in stored - wanted.keys():
        database.execute(
            "DELETE FROM parts WHERE project = ? AND fingerprint = ?", [project_id, key]
        )
    for key in wanted.keys() - stored:
        database.execute(
            "INSERT INTO parts VALUES (?, ?, ?)", [project_id, key, wanted[key].model_dump_json()]
        )


def load(project_id: str) -> tuple[Project, int]:
    """Return the project and its revision."""
    with _transaction() as database:
        row = database.execute(
            "SELECT name, body, revision FROM projects WHERE id = ?", [project_id]
        ).fetchone()
        parts = dict(
            database.execute("SELECT fingerprint, body FROM parts WHERE project = ?", [project_id])
        )
    if row is None:
        raise InputError(
            "That project has been deleted, or is kept on another computer. Open another."
        )
    name, text, revision = row
    try:
        body = json.loads(text)
        for owner, key in ((body["site"], "area"), (body["site"], "terrain"), (body, "result")):
            owner[key] = owner.get(key) and json.loads(parts[owner[key]])
        body["kept"] = [json.loads(parts[key]) for key in body["kept"]]
        return Project.model_validate(body), revision
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"The project “{name}” is damaged, and was left as it is. Open a downloaded copy."
        ) from error


def delete(project_id: str) -> None:
    with _transaction("IMMEDIATE") as database:
        database.execute("DELETE FROM projects WHERE id = ?", [project_id])
        database.execute("DELETE FROM parts WHERE project = ?", [project_id])

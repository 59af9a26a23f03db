"""Open a SQLite file of projects, make sure that it is ours, and say what is wrong with it."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from planner.common.errors import InputError
from planner.common.folders import home_folder
from planner.projects.project import FORMAT

PATIENT_WAIT_S = 5.0
BRIEF_WAIT_S = 0.05
in_use = threading.RLock()
"""Tabs take turns, so that none finds the file locked by another, or has it renamed while open."""

_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS projects (
    id TEXT PRIMARY KEY, name TEXT, revision INTEGER, saved_at REAL, towers INTEGER, body TEXT);
CREATE TABLE IF NOT EXISTS parts (
    project TEXT, fingerprint TEXT, body TEXT, PRIMARY KEY (project, fingerprint));
PRAGMA user_version = {FORMAT};
COMMIT;
"""
# Stores carry no application id, so they are known by these. Later formats must keep them.
_OUR_COLUMNS = {"projects": {"id", "revision", "towers"}, "parts": {"project", "fingerprint"}}


class StoreError(InputError):
    """A file of projects cannot be used just now."""


class DamagedError(StoreError):
    """A file of projects is damaged. Waiting will not help, but restoring may."""


def store_path() -> Path:
    return home_folder() / "projects.sqlite"


def size_bytes(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0


@contextmanager
def transaction(
    path: Path, mode: str = "DEFERRED", *, patient: bool = True
) -> Iterator[sqlite3.Connection]:
    with _connection(path, patient) as database:
        if _is_blank(database, path):
            database.executescript(_SCHEMA)
        database.execute(f"BEGIN {mode}")
        yield database
        database.execute("COMMIT")


@contextmanager
def salvaging(path: Path) -> Iterator[sqlite3.Connection]:
    """Read what is left of a file, without writing to it."""
    if not size_bytes(path):
        raise damaged(path)
    with _connection(path, patient=True) as database:
        database.execute("PRAGMA query_only = ON")
        # Without this, SQLite reads nothing from a file that is shorter than its header says.
        database.execute("PRAGMA writable_schema = ON")
        yield database


def set_aside(path: Path) -> Path:
    """Rename a file to a name that is free, and return that. Its journal must go with it."""
    stem = f"{path.stem}-damaged-{time.strftime('%Y-%m-%d-%H%M%S')}"
    aside, number = path.with_stem(stem), 1
    while aside.exists():
        number += 1
        aside = path.with_stem(f"{stem}-{number}")
    for ending in ("", "-journal", "-wal", "-shm"):
        if Path(f"{path}{ending}").exists():
            rename(Path(f"{path}{ending}"), Path(f"{aside}{ending}"))
    return aside


def rename(path: Path, goal: Path) -> None:
    try:
        with in_use:
            path.rename(goal)
    except OSError as error:
        raise StoreError(
            f"Cannot rename {path} ({error.strerror}). Close any program that has it open, and "
            "check that you may write to its folder."
        ) from error


def damaged(path: Path) -> DamagedError:
    return DamagedError(f"The saved projects in {path} are damaged. Restore them to go on.")


def full(path: Path) -> StoreError:
    return StoreError(f"The disk that holds {path} is full. Free some space on it.")


@contextmanager
def _connection(path: Path, patient: bool) -> Iterator[sqlite3.Connection]:
    wait_s = PATIENT_WAIT_S if patient else BRIEF_WAIT_S
    try:
        with in_use, closing(sqlite3.connect(path, wait_s, isolation_level=None)) as database:
            yield database
    except sqlite3.Error as error:
        raise _explained(error, path) from error
    except UnicodeDecodeError as error:  # SQLite's message quoted the damage
        raise damaged(path) from error


def _is_blank(database: sqlite3.Connection, path: Path) -> bool:
    """Return whether the file is blank, and refuse one that is neither blank nor ours."""
    version, owner, objects = database.execute(
        "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_user_version, pragma_application_id"
    ).fetchone()
    if not (version or owner or objects):
        return True
    is_ours = all(
        columns <= {row[1] for row in database.execute(f"PRAGMA table_info({table})")}
        for table, columns in _OUR_COLUMNS.items()
    )
    if not is_ours:
        raise StoreError(
            f"{path} is another program's database, so Towerhop leaves it alone. Set "
            "TOWERHOP_HOME to another folder, and start Towerhop again."
        )
    if version > FORMAT:
        raise StoreError(f"{path} is from a newer Towerhop. Update Towerhop.")
    return False


def _explained(error: sqlite3.Error, path: Path) -> StoreError:
    # The low byte is the primary result code. Text that is not UTF-8 comes with no code at all.
    match getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF:
        # Our statements are fixed, so a plain error means that the tables are not as we left them.
        case sqlite3.SQLITE_CORRUPT | sqlite3.SQLITE_NOTADB | sqlite3.SQLITE_ERROR:
            return damaged(path)
        case sqlite3.SQLITE_FULL:
            return full(path)
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
            return StoreError(
                f"Another program has locked {path}. Close that program, or wait until it is done."
            )
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_PERM | sqlite3.SQLITE_CANTOPEN:
            return StoreError(
                f"Towerhop cannot open {path} for writing. Check that you may write to that file "
                "and its folder, and that the disk has room."
            )
    return StoreError(
        f"The disk could not read or write {path} ({error}). Check that it is connected and has "
        "room, and that your quota is not used up."
    )

import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest

from planner.common.errors import InputError
from planner.projects import database, recovery, store
from planner.projects.open_project import RETRY_S, UnsavedError
from planner.projects.project import Project
from planner.projects.workspace import Workspace
from tests.projects.stores import connections_with, full_disk, locked
from tests.support.sites import street

pytestmark = pytest.mark.usefixtures("home")
LARGER = street([(east_m, 200) for east_m in range(0, 3000, 10)])


@pytest.fixture
def clock():
    return SimpleNamespace(now_s=0.0)


@pytest.fixture
def workspace(clock):
    project = Project(name="Street", site=street([(0, 200)]))
    return Workspace(store.create(project), clock_s=lambda: clock.now_s)


@pytest.fixture
def other():
    return store.create(Project(name="Other"))


def test_a_save_that_failed_is_tried_again_until_it_works(workspace, clock):
    with full_disk():
        workspace.change(site=LARGER)
        clock.now_s += RETRY_S
        workspace.retry()
    workspace.retry()
    assert workspace.unsaved
    assert len(store.load(workspace.id)[0].site.towers) == 1
    clock.now_s += RETRY_S
    workspace.retry()
    assert (workspace.unsaved, workspace.fault) == (False, None)
    assert store.load(workspace.id)[0].site == LARGER


def test_a_retry_does_not_overwrite_another_tab(workspace, clock):
    with locked():
        workspace.change(name="Mine")
    Workspace(workspace.id).change(name="Theirs")
    clock.now_s += RETRY_S
    workspace.retry()
    assert (workspace.conflict, workspace.fault, workspace.project.name) == (True, None, "Mine")
    assert store.load(workspace.id)[0].name == "Theirs"


def test_only_the_first_click_waits_for_a_lock(workspace, monkeypatch):
    waits_s, connect = [], sqlite3.connect

    def without_waiting(path, wait_s, **options):
        waits_s.append(wait_s)
        return connect(path, 0, **options)

    monkeypatch.setattr(database, "PATIENT_WAIT_S", 5)
    with locked():
        monkeypatch.setattr(sqlite3, "connect", without_waiting)
        for name in "ABC":
            workspace.change(name=name)
    assert waits_s == [5, 0, 0]


@pytest.mark.parametrize(
    ("trouble", "cause", "remedy"),
    [
        (full_disk, "is full", "Free some space"),
        (locked, "has locked", "Close that program"),
        (lambda: locked(mode="IMMEDIATE"), "has locked", "Close that program"),
        (lambda: connections_with("query_only = ON"), "for writing", "you may write"),
    ],
)
def test_a_healthy_store_is_not_blamed(workspace, trouble, cause, remedy):
    with trouble():
        workspace.change(site=LARGER)
    message = str(workspace.fault)
    assert cause in message
    assert remedy in message
    assert not {"move", "damaged.", "restore"} & set(message.lower().split())


def test_opening_another_project_saves_this_one_first(workspace, other):
    first = workspace.id
    with full_disk():
        workspace.change(site=LARGER)
    workspace.open(other)
    assert (workspace.id, store.load(first)[0].site) == (other, LARGER)


def test_an_unsaved_change_is_dropped_only_when_the_user_says_so(workspace, other):
    with full_disk():
        workspace.change(site=LARGER)
        with pytest.raises(UnsavedError, match="Street"):
            workspace.open_new(Project(name="New"))
        with pytest.raises(UnsavedError):
            workspace.open(other)
        assert (workspace.project.site, len(store.entries())) == (LARGER, 2)
        workspace.open_waiting()
    assert (workspace.id, workspace.unsaved, workspace.waiting) == (other, False, None)


def test_a_change_in_conflict_is_not_dropped_either(workspace, other):
    Workspace(workspace.id).change(name="Theirs")
    workspace.change(name="Mine")
    with pytest.raises(UnsavedError):
        workspace.open(other)
    assert workspace.project.name == "Mine"


def test_the_change_stays_if_the_other_project_cannot_be_opened(workspace, other):
    with locked():
        workspace.change(name="Mine")
        with pytest.raises(UnsavedError):
            workspace.open(other)
        workspace.open_waiting()
        assert (workspace.project.name, workspace.unsaved) == ("Mine", True)
        assert "has locked" in workspace.messages[0][1]
        with pytest.raises(UnsavedError):
            workspace.open(other)


def test_a_download_that_starts_a_project_waits_with_its_notices(workspace, clock):
    def adopt(name):
        workspace.open_new(Project(name=name))
        workspace.tell(f"Loaded {name}.")

    with locked():
        workspace.change(name="Mine")
        workspace.run("area", lambda progress: "Town", adopt)
        workspace.job.wait(None)
        workspace.collect()
    assert (workspace.project.name, workspace.messages) == ("Mine", [])
    clock.now_s += RETRY_S
    workspace.retry()
    workspace.open_waiting()
    assert workspace.messages == [("info", "Loaded Town.")]
    assert [entry.name for entry in store.entries()] == ["Town", "Mine"]


@pytest.mark.parametrize(
    "script",
    [
        "CREATE TABLE invoices (id)",
        "CREATE TABLE projects (id, name); CREATE TABLE parts (id); PRAGMA user_version = 1",
        "CREATE TABLE invoices (id); PRAGMA user_version = 12",
        "PRAGMA application_id = 7",
        "PRAGMA journal_mode = WAL; CREATE TABLE invoices (id)",
    ],
)
def test_another_programs_database_is_left_alone(home, script):
    path = home / "projects.sqlite"
    with closing(sqlite3.connect(path)) as theirs:
        theirs.executescript(script)
    content = path.read_bytes()
    for action in (store.entries, lambda: store.create(Project(name="New")), recovery.restore):
        with pytest.raises(InputError, match=r"another program's database.*TOWERHOP_HOME"):
            action()
    assert (path.read_bytes(), list(home.iterdir())) == (content, [path])

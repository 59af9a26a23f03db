import pytest

from planner.projects import database


@pytest.fixture(autouse=True)
def _no_waiting_for_locks(monkeypatch):
    monkeypatch.setattr(database, "PATIENT_WAIT_S", 0)
    monkeypatch.setattr(database, "BRIEF_WAIT_S", 0)

from streamlit.testing.v1 import AppTest

from planner.sources.points import reader


def import_page():
    from planner.projects import store
    from planner.projects.project import Project
    from planner.projects.workspace import Workspace
    from planner.ui.screens import importing

    importing.draw(Workspace(store.create(Project(name="Empty"))))


def test_a_file_is_read_once_however_often_the_page_runs(home, monkeypatch):
    calls = []
    for name in ("candidate_tables", "read_rows"):
        work = getattr(reader, name)
        monkeypatch.setattr(reader, name, lambda *a, work=work: calls.append(work) or work(*a))
    monkeypatch.setattr("planner.ui.screens.importing.show_map", lambda *_, **__: None)
    page = AppTest.from_function(import_page, default_timeout=60).run()
    page.text_area[0].set_value("id,lat,lon\nT1,50.001,11.001").run().run().run()
    assert not page.exception
    assert len(calls) == 2

import os

import pytest
from playwright.sync_api import sync_playwright

from planner.projects import store
from planner.projects.project import Project, Result
from tests.support.app import Server, Tab, chromium_path, launch, new_context
from tests.support.services import StandIn


@pytest.fixture(scope="session")
def browser():
    if not chromium_path():
        pytest.skip("Chromium is not installed, and TOWERHOP_CHROMIUM is not set")
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def stand_in():
    with StandIn() as running:
        yield running


@pytest.fixture(scope="session")
def server(stand_in):
    running = Server(os.environ["TOWERHOP_HOME"], stand_in.url)
    yield running
    running.stop()


@pytest.fixture(scope="session")
def usual_context(browser):
    """Shared, so that Streamlit's scripts are fetched and compiled once."""
    return new_context(browser)


@pytest.fixture
def new_tab(browser, usual_context, server):
    """Open tabs. None may reach outside, or meet an error in the page or on the server."""
    tabs, logged = [], len(server.log.read_text())

    def make(on=server, **options):
        tabs.append(Tab(new_context(browser, **options) if options else usual_context, on))
        return tabs[-1]

    yield make
    for tab in tabs:
        (tab.page if tab.page.context is usual_context else tab.page.context).close()
    assert [problem for tab in tabs for problem in (*tab.outside, *tab.errors)] == []
    assert "Traceback" not in server.log.read_text()[logged:]


@pytest.fixture
def tab(new_tab):
    return new_tab()


@pytest.fixture
def saved():
    """Store a project, and return its id."""

    def make(site, plan=None, **fields):
        project = Project(**{"name": "Test", "site": site, "style_chosen": True, **fields})
        result = plan and Result(plan=plan, settings=project.settings, basis=project.basis)
        return store.create(project.but(result=result))

    return make

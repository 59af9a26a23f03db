"""What a user waits for in the app, measured in Chromium, which shares the machine."""

import os
import tempfile
import time
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.common import row, table
from benchmarks.stages import timed, yuma
from planner.model.search import Search
from planner.projects import store
from planner.projects.project import Project
from tests.support.app import Server, Tab, launch
from tests.support.sites import scattered


def opened(browser, server, towers, **fields):
    project = Project(
        name=f"{towers} towers", site=scattered(yuma(), towers), style_chosen=True, **fields
    )
    tab = Tab(browser, server).open(store.create(project))
    tab.until("app.state.area")
    return tab


def report(what, seconds):
    row(what, f"{median(seconds):.2f} s", f"{max(seconds):.2f} s")


def slider(tab):
    tab.plan()
    seconds = []
    for share in (0.2, 0.5, 0.3, 0.6, 0.4):
        before = tab.ask("app.planShown")
        tab.slide("Endurance (min)", share)
        seconds.append(timed(tab.until, f"app.planShown !== '{before}'")[1])
        tab.settle()
    report("Slider to new plan, 100 towers", seconds)


def clicks(tab, towers):
    tab.tool("Tower")
    shown, saved = [], []
    for click in range(1, 6):
        began = time.perf_counter()
        tab.page.mouse.click(300 + 30 * click, 400)
        tab.until("!app.markers.frame")
        shown.append(time.perf_counter() - began)
        tab.saved()
        saved.append(time.perf_counter() - began)
    report(f"Click to marker, {towers:,} towers", shown)
    report(f"Click to saved, {towers:,} towers", saved)
    zoom = "app.map.setZoom(app.map.getZoom() + {}), new Promise(requestAnimationFrame)"
    report(
        f"Zoom, {towers:,} towers",
        [timed(tab.ask, zoom.format(step))[1] for step in (1, 1, -1, -1)],
    )


def under_load(browser, server):
    tabs = [
        opened(browser, server, 100 + number, search=Search(seconds=600)) for number in range(4)
    ]
    for tab in tabs:
        tab.press("Plan")
        tab.sees("best so far")
    seconds = []
    for tab in tabs:
        tab.page.get_by_role("tab", name="Zones").click()
        seconds.append(timed(tab.sees, "No no-fly zones")[1])
    report("A tab opens while four browsers plan", seconds)


def main():
    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        os.environ["TOWERHOP_HOME"] = home
        server, browser = Server(home), launch(playwright)
        try:
            table("On Yuma's roads", "Median", "Worst")
            slider(tab := opened(browser, server, 100))
            tab.context.close()
            for towers in (2000, 5000):
                tab = opened(browser, server, towers, search=Search(seconds=1))
                tab.plan()
                tab.shoot(f"{towers}-towers")
                clicks(tab, towers)
                tab.context.close()
            under_load(browser, server)
        finally:
            server.stop()


if __name__ == "__main__":
    main()

"""Run OSMnx under a deadline, with every reply checked before OSMnx acts on it.

Left alone, it retries a busy server for ever and takes a reply that reports an error as data.
"""

import contextlib
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any, TypeVar

import osmnx
import requests

from planner.common.errors import ServiceError
from planner.common.folders import home_folder
from planner.common.progress import Progress

DEADLINE_S = 240.0
CACHE_DAYS = 7
RETRY_PAUSES_S = (5.0, 15.0, 30.0)
USER_AGENT = "Towerhop/1.0 (inspection planner for transmission towers)"
FILE_ROUTE = "Try again later, or load an extract (.osm.pbf) of the area from a file."
Result = TypeVar("Result")


class _BusyError(Exception):
    pass


@dataclass
class Call:
    """One piece of work with a service."""

    service: str
    progress: Progress
    deadline: float

    def run(self, message: str, share: float, work: Callable[[], Result]) -> Result:
        for pause_s in (*RETRY_PAUSES_S, None):
            try:
                return self._attempt(message, share, work)
            except _BusyError as busy:
                if pause_s is None or time.monotonic() + pause_s > self.deadline:
                    raise ServiceError(
                        f"{self.service} is too busy ({busy}). {FILE_ROUTE}"
                    ) from None
                self.progress.step(
                    f"{self.service} is busy. Trying again in {pause_s:.0f} s", share
                )
                self.progress.pause(pause_s)
        raise AssertionError

    def _attempt(self, message: str, share: float, work: Callable[[], Result]) -> Result:
        """Work in a thread of its own: a request that hangs can only be left, not interrupted."""
        outcome: Future[Result] = Future()

        def run() -> None:
            _current.call = self
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)

        _configure()
        self.progress.step(message, share)
        began = time.monotonic()
        threading.Thread(target=run, daemon=True).start()
        while not wait([outcome], timeout=0.1).done:
            self.progress.step(f"{message} ({time.monotonic() - began:.0f} s)", share)
            self._check_deadline()
        try:
            return outcome.result()
        except requests.RequestException as error:
            raise ServiceError(
                f"{self.service} cannot be reached, or broke off. Check the internet connection. "
                + FILE_ROUTE
            ) from error

    def _check_deadline(self) -> None:
        if time.monotonic() > self.deadline:
            raise ServiceError(
                f"{self.service} did not finish within {DEADLINE_S:.0f} s. {FILE_ROUTE}"
            )

    def check(self, response: requests.Response) -> None:
        self.progress.raise_if_stopped()  # work that was given up sends no further request
        self._check_deadline()
        if response.status_code in (429, 503, 504):
            raise _BusyError(f"HTTP {response.status_code}")
        if not response.ok:
            raise ServiceError(
                f"{self.service} refused (HTTP {response.status_code}). {FILE_ROUTE}"
            )
        try:
            reply = response.json()
        except ValueError as error:
            raise ServiceError(
                f"{self.service} sent a reply that is not JSON. A proxy or a Wi-Fi login page may "
                f"be in the way. {FILE_ROUTE}"
            ) from error
        if isinstance(reply, dict) and reply.get("remark"):
            raise ServiceError(
                f"{self.service} gave up partway ({str(reply['remark'])[:200]}), so its data is "
                f"incomplete and was not used. Choose a smaller area. {FILE_ROUTE}"
            )
        query = str(response.request.body or "")
        listing = reply.get("elements") if query and isinstance(reply, dict) else reply
        if not isinstance(listing, list) or (query and listing is reply):
            raise ServiceError(f"{self.service} sent a reply that holds no map data. {FILE_ROUTE}")
        if "highway" in query and _lacks_nodes(listing):
            raise ServiceError(f"{self.service} sent incomplete roads. {FILE_ROUTE}")


def _lacks_nodes(elements: list[dict[str, Any]]) -> bool:
    nodes = {element["id"] for element in elements if element["type"] == "node"}
    return any(node not in nodes for element in elements for node in element.get("nodes", ()))


_current = threading.local()


def _check_reply(response: requests.Response, **_: Any) -> None:
    if not response.is_redirect and hasattr(_current, "call"):
        _current.call.check(response)


def _configure() -> None:
    settings, environment = osmnx.settings, os.environ
    settings.overpass_url = (
        (environment.get("TOWERHOP_OVERPASS_URL") or "https://overpass-api.de/api")
        .rstrip("/")
        .removesuffix("/interpreter")
    )
    settings.nominatim_url = (
        environment.get("TOWERHOP_NOMINATIM_URL") or "https://nominatim.openstreetmap.org/"
    )
    settings.http_user_agent = settings.http_referer = USER_AGENT
    settings.cache_folder = cache = home_folder("cache", "osm")
    for reply in cache.glob("*.json"):
        with contextlib.suppress(OSError):
            if time.time() - reply.stat().st_mtime > CACHE_DAYS * 86_400:
                reply.unlink()
    settings.requests_kwargs = {"hooks": {"response": _check_reply}}
    settings.doh_url_template = None
    # It would sleep for a minute where the status page is missing. Our own pauses do its job.
    settings.overpass_rate_limit = False

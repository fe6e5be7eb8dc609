"""Many users at once, each a thread that starts when all are ready."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPException
from typing import NamedTuple

from tests.support.site import request


class Click(NamedTuple):
    path: str
    form: dict | None = None
    headers: dict | None = None
    expected_status: int = 200
    pause: float = 0
    """Seconds from this request's start to the next one's."""


class CrowdResult(NamedTuple):
    request_count: int
    error_count: int
    slow_milliseconds: float
    """The 95th percentile."""


def crowd(port, clicks_by_session):
    ready = threading.Barrier(len(clicks_by_session))
    timings = []
    failed_clicks = []

    def visit(session):
        ready.wait()
        for click in clicks_by_session[session]:
            began = time.perf_counter()
            try:
                status = request(port, session, click.path, click.form, click.headers)[0]
            except (OSError, HTTPException):
                status = None
            timings.append(time.perf_counter() - began)
            if status != click.expected_status:
                failed_clicks.append(click)
            time.sleep(max(0, began + click.pause - time.perf_counter()))

    with ThreadPoolExecutor(len(clicks_by_session)) as pool:
        list(pool.map(visit, clicks_by_session))
    slow_seconds = sorted(timings)[int(len(timings) * 0.95)]
    return CrowdResult(len(timings), len(failed_clicks), slow_seconds * 1000)

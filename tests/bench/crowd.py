"""Many users at once, each a thread that starts when all are ready."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPException

from tests.support.site import request


def crowd(port, visits):
    """Each visit is a session and its requests: a path, a form, headers, the status expected and a pause.

    Gives the number of requests, of errors, and the 95th percentile in milliseconds.
    """
    ready, seconds, errors = threading.Barrier(len(visits)), [], []

    def run(visit):
        ready.wait()
        for path, form, headers, expected, pause in visit[1]:
            began = time.perf_counter()
            try:
                status = request(port, visit[0], path, form, headers)[0]
            except (OSError, HTTPException):
                status = None
            seconds.append(time.perf_counter() - began)
            errors.append(status != expected)
            time.sleep(max(0, began + pause - time.perf_counter()))

    with ThreadPoolExecutor(len(visits)) as pool:
        list(pool.map(run, visits))
    return len(seconds), sum(errors), sorted(seconds)[int(len(seconds) * 0.95)] * 1000

"""Runs the web server and the job worker as children, and keeps the auctions' clock.

It ends both children when it is stopped or one of them dies.
"""

import ctypes
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from django.db import connections
from django.utils import timezone

from opcom_portal import catalogue
from opcom_portal.market.refusal import Refusal

_WSGI = "opcom_portal.wsgi:application"
_GRACE_SECONDS = 5
_PR_SET_PDEATHSIG = 1


def claim_port(host: str, port: int) -> int:
    """Gives the port to listen on, which for port 0 is any free one. A port that is taken is refused."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.create_server((host, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except (OSError, OverflowError) as error:
        message = f"cannot listen on {host} port {port}: {error}. Choose another with --port."
        raise Refusal(message, code="command.port_unavailable") from error


def address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _web_command(host: str, port: int, workers: int) -> list[str]:
    if sys.platform == "win32":
        return ["waitress", f"--listen={address(host, port)}", _WSGI]
    options = [f"--workers={workers}", "--threads=4", "--preload", "--timeout=120", "--graceful-timeout=3"]
    return ["gunicorn", f"--bind={address(host, port)}", *options, "--log-level=warning", _WSGI]


def _end_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _start(module: list[str]) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", *module],
        stdin=subprocess.DEVNULL,
        preexec_fn=_end_with_parent if sys.platform == "linux" else None,  # even if the parent is killed
        process_group=0 if sys.platform != "win32" else None,
    )


def _end(children: list[subprocess.Popen[bytes]]) -> None:
    for child in children:
        child.terminate()
    limit = time.monotonic() + _GRACE_SECONDS
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.wait(max(0, limit - time.monotonic()))
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
        child.wait()


def _is_listening(host: str, port: int) -> bool:
    local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    with suppress(OSError), socket.create_connection((local, port), timeout=1):
        return True
    return False


def _keep_time(stopping: threading.Event) -> None:
    while not stopping.wait(1):
        for job in catalogue.clock_jobs:
            try:
                job(timezone.now())
            except Exception:
                logging.getLogger(__name__).exception("a clock job failed, and will be tried again")
                connections.close_all()


def supervise(host: str, port: int, *, web_workers: int, when_up: Callable[[], None]) -> None:
    """Runs until it is stopped. Once the web server answers, it starts the worker and calls `when_up`."""
    stopping = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: stopping.set())
    connections.close_all()
    children = {"web server": _start(_web_command(host, port, web_workers))}
    try:
        is_up = False
        while not stopping.wait(0.2):
            for name, child in children.items():
                if child.poll() is not None:
                    message = f"the {name} stopped with exit code {child.returncode}"
                    raise Refusal(message, code="command.process_stopped")
            if not is_up and _is_listening(host, port):
                is_up = True
                children["job worker"] = _start(["opcom_portal", "qcluster"])
                threading.Thread(target=_keep_time, args=[stopping], daemon=True).start()
                when_up()
    finally:
        _end(list(children.values()))

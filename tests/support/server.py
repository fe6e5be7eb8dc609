"""Starts the real `demo` or `serve` command on loopback."""

import os
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path


def clean_environment(folder):
    dropped = ("DJANGO_SETTINGS_MODULE", "DATABASE_URL", "PYTHONPATH", "EMAIL_URL")
    kept = {
        name: value
        for name, value in os.environ.items()
        if name not in dropped and not name.startswith("OPCOM_")
    }
    return kept | {"OPCOM_DATA_DIR": str(folder / "state"), "OPCOM_LOG_REQUESTS": "false"}


def processes_using(folder):
    def uses(process):
        try:
            return f"OPCOM_DATA_DIR={folder}".encode() in (process / "environ").read_bytes()
        except OSError:
            return False

    return [process.name for process in Path("/proc").glob("[0-9]*") if uses(process)]


@contextmanager
def running(command, folder):
    """Yields the address, what was printed, and the process."""
    options = {"cwd": folder, "env": clean_environment(folder), "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*map(str, command), "--port", "0"], **options) as process:
        try:
            printed = ""
            while "Ctrl+C" not in printed:
                line = process.stdout.readline()
                assert line, f"the command ended early: {printed}"
                printed += line
            yield re.search(r"http://127\.0\.0\.1:\d+", printed)[0], printed, process
        finally:
            process.terminate()

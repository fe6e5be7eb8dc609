"""Runs a parser in a child process with capped memory and time.

A small workbook can ask its parser for gigabytes, and the parser then aborts the process that it is in.
"""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn, TypeVar

_Result = TypeVar("_Result")
MOST_BYTES = 400 * 1024 * 1024
MOST_SECONDS = 20
IS_AVAILABLE = sys.platform == "linux"


def _child(work: Callable[[], object], pipe: int) -> NoReturn:
    import resource

    try:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # an abort says nothing that the log needs
        size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + MOST_BYTES
        ceiling = resource.getrlimit(resource.RLIMIT_AS)[0]
        size = size if ceiling == resource.RLIM_INFINITY else min(size, ceiling)
        resource.setrlimit(resource.RLIMIT_AS, (size, size))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        for number in (signal.SIGALRM, signal.SIGABRT):
            signal.signal(number, signal.SIG_DFL)
        signal.alarm(MOST_SECONDS)
        content = pickle.dumps(work(), pickle.HIGHEST_PROTOCOL)
        with os.fdopen(pipe, "wb") as out:
            out.write(content)
    finally:
        os._exit(0)


def confined(work: Callable[[], _Result], exhausted: str) -> _Result | str:
    """What `work` returns, or `exhausted` if memory or time runs out.

    `work` must use no database, and must return its failures instead of raising them.
    """
    if not IS_AVAILABLE:
        return work()
    reading, writing = os.pipe()
    with warnings.catch_warnings():
        # The child takes no lock that another thread could hold.
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
        if child == 0:
            os.close(reading)
            _child(work, writing)
    os.close(writing)
    try:
        with os.fdopen(reading, "rb") as pipe:
            result: _Result = pickle.load(pipe)
            return result
    except (EOFError, pickle.UnpicklingError):
        return exhausted
    finally:
        os.waitpid(child, 0)

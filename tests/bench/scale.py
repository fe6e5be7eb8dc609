"""The same pages in a market of 150 participants and one of 1,500, and then 50 users at once in the larger."""

import json
import os
import subprocess
import sys
from collections import defaultdict
from statistics import median
from typing import NamedTuple

from tests.bench.crowd import CrowdResult
from tests.bench.timing import AT_MOST, Row

SMALL_SIZE = 150
LARGE_SIZE = 1500
TURNS = 21


class View(NamedTuple):
    seconds: float
    query_count: int


class MarketProcess(subprocess.Popen):
    """A market of one size, which `tests.bench.market_process` builds and answers for."""

    def __init__(self, size):
        command = [sys.executable, "-m", "tests.bench.market_process", str(size)]
        super().__init__(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def read(self):
        return json.loads(self.stdout.readline())

    def ask(self, question):
        print(question, file=self.stdin, flush=True)
        return self.read()

    def view(self, page_number):
        return View(*self.ask(page_number))


class PageTiming(NamedTuple):
    ratio: float
    seconds: float
    """In the large market."""
    name: str
    small_query_count: int
    large_query_count: int


class FirstView(NamedTuple):
    large_seconds: float
    small_seconds: float
    route: str


def _first_view(small, large, page_number, route):
    small.ask("forget")
    large.ask("forget")
    small_seconds = small.view(page_number).seconds
    large_seconds = large.view(page_number).seconds
    return FirstView(large_seconds, small_seconds, route)


def _time_page(small, large, page_number, name):
    """The ratio is the median of each turn's own, because the machine's speed drifts more than the pages differ."""
    turns = [(small.view(page_number), large.view(page_number)) for _turn in range(TURNS)]
    last_small, last_large = turns[-1]
    return PageTiming(
        ratio=median(in_large.seconds / in_small.seconds for in_small, in_large in turns),
        seconds=median(in_large.seconds for _in_small, in_large in turns),
        name=name,
        small_query_count=last_small.query_count,
        large_query_count=last_large.query_count,
    )


def _show_page(kind, timing):
    figures = f"{timing.seconds * 1000:7.0f} ms {timing.ratio:5.2f}"
    print(
        f"{kind:13}{timing.name:52}{figures}",
        timing.small_query_count,
        timing.large_query_count,
        file=sys.stderr,
    )


def _page_rows(small, large, pages):
    timings_by_kind = defaultdict(list)
    first_views = []
    for page_number, (kind, login, route, _url) in enumerate(pages):
        if kind == "whole-market":
            first_views.append(_first_view(small, large, page_number, route))
        timing = _time_page(small, large, page_number, f"{route} as {login}")
        timings_by_kind[kind].append(timing)
        if os.environ.get("OPCOM_BENCH_PAGES"):
            _show_page(kind, timing)
    differing_count = 0
    for kind, timings in timings_by_kind.items():
        worst = max(timings)
        name = (
            f"1,500 ÷ 150 participants, worst of {len(timings)} {kind} pages: "
            f"{worst.name} ({worst.seconds * 1000:.0f} ms)"
        )
        yield Row(name, worst.ratio, AT_MOST, 1.5)
        differing_count += sum(timing.small_query_count != timing.large_query_count for timing in timings)
    slowest = max(first_views)
    name = (
        f"The slowest first view with nothing remembered (s): {slowest.route}, "
        f"against {slowest.small_seconds:.2f} among 150"
    )
    yield Row(name, slowest.large_seconds)
    yield Row("Pages whose number of queries differs", differing_count, AT_MOST, 0)


def _link_row(large):
    count, faults = large.ask("walk")
    for fault in faults:
        print(fault, file=sys.stderr)
    return Row(
        f"Following every link among 1,500: faults in {count} pages and files", len(faults), AT_MOST, 0
    )


def _crowd_rows(large):
    result = CrowdResult(*large.ask("crowd"))
    name = f"50 users at once among 1,500 participants: errors in {result.request_count} requests"
    yield Row(name, result.error_count, AT_MOST, 0)
    yield Row("50 users: 95th percentile (ms)", result.slow_milliseconds)


def rows():
    with MarketProcess(SMALL_SIZE) as small, MarketProcess(LARGE_SIZE) as large:
        pages = small.read()
        large.read()  # the same pages, once it is built
        yield from _page_rows(small, large, pages)
        yield _link_row(large)
        yield from _crowd_rows(large)

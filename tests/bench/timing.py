"""What the parts of the benchmark share: the row that each reports, and timing in turns."""

import time
from typing import NamedTuple

AT_MOST = "≤"
AT_LEAST = "≥"


class Row(NamedTuple):
    name: str
    figure: float
    side: str | None = None
    """AT_MOST or AT_LEAST. None for a figure that is only reported."""
    target: float | None = None

    @property
    def is_met(self):
        if self.side is None:
            return True
        return self.figure <= self.target if self.side == AT_MOST else self.figure >= self.target


def seconds_of(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def best_seconds(*works, turns):
    """The best time of each. They take turns, because the machine's speed drifts."""
    timings = [[seconds_of(work) for work in works] for _turn in range(turns)]
    return [min(of_one_work) for of_one_work in zip(*timings, strict=True)]

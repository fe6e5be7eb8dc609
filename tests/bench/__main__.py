"""`make bench`: each speed target beside what was measured. Exits 1 on a miss."""

import sys
import tempfile
import time
import urllib.request
from pathlib import Path

from tests.bench import imbalance
from tests.support.server import running


def demo_start():
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        with running([sys.executable, "-m", "opcom_portal", "demo"], Path(folder)) as (address, *_rest):
            urllib.request.urlopen(f"{address}/login/").read()
            yield "First start of the demo, to its first page (s)", time.perf_counter() - began, "≤", 45


if __name__ == "__main__":
    missed = False
    for name, figure, side, target in (row for rows in (demo_start(), imbalance.rows()) for row in rows):
        is_met = figure <= target if side == "≤" else figure >= target
        print(f"{name:<95} {figure:8.1f}  {side} {target:<4} {'' if is_met else 'MISSED'}", flush=True)
        missed |= not is_met
    sys.exit(missed)

"""`make bench`: each speed target beside what was measured. Exits 1 on a miss."""

import sys
import tempfile
import time
import urllib.request
from pathlib import Path

from tests.support.server import running

DEMO_SECONDS = 45


def demo_start():
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        with running([sys.executable, "-m", "opcom_portal", "demo"], Path(folder)) as (
            address,
            _printed,
            _process,
        ):
            urllib.request.urlopen(f"{address}/login/").read()
            return time.perf_counter() - began


if __name__ == "__main__":
    seconds = demo_start()
    print(f"First start of the demo, to its first page: {seconds:.1f} s (target: at most {DEMO_SECONDS} s)")
    sys.exit(seconds > DEMO_SECONDS)

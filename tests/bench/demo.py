"""How long a first start of the demo takes."""

import sys
import tempfile
import time
import urllib.request
from pathlib import Path

from tests.bench.timing import AT_MOST, Row
from tests.support.server import running


def rows():
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        with running([sys.executable, "-m", "opcom_portal", "demo"], Path(folder)) as (address, *_rest):
            urllib.request.urlopen(f"{address}/login/").read()
            seconds = time.perf_counter() - began
            yield Row("First start of the demo, to its first page (s)", seconds, AT_MOST, 45)

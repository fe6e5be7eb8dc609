"""`make bench`: each speed target beside what was measured. Exits 1 on a miss.

`python -m tests.bench NAME...` runs only those parts. Each part runs in a process of its own.
"""

import importlib
import json
import os
import subprocess
import sys

from tests.bench.timing import AT_MOST, Row

PARTS = ("demo", "imbalance", "clearing", "bidders", "documents", "scale")


def rows_of(part):
    """The part's rows, as its process prints them. A part that fails, as when a peer disagrees, is a miss."""
    environment = {name: value for name, value in os.environ.items() if name != "DATABASE_URL"}
    command = [sys.executable, "-m", "tests.bench", "--rows", part]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout:
            yield Row(*json.loads(line))
    if process.returncode:
        yield Row(f"The part “{part}” failed", abs(process.returncode), AT_MOST, 0)


def show(row):
    target = f"{row.side} {row.target}" if row.side else ""
    verdict = "" if row.is_met else "MISSED"
    print(f"{row.name:<100} {row.figure:8.2f}  {target:<6} {verdict}".rstrip(), flush=True)


def main(arguments):
    if arguments[:1] == ["--rows"]:
        for row in importlib.import_module(f"tests.bench.{arguments[1]}").rows():
            print(json.dumps(row), flush=True)
        return 0
    missed = False
    for part in arguments or PARTS:
        for row in rows_of(part):
            show(row)
            missed |= not row.is_met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""`make bench`: each speed target beside what was measured. Exits 1 on a miss.

`python -m tests.bench NAME...` runs only those parts. Each part runs in a process of its own.
"""

import importlib
import json
import os
import subprocess
import sys

PARTS = ("demo", "imbalance", "clearing", "bidders", "documents", "scale")


def rows_of(part):
    """Each row is a name, a figure, and a side and target, or None for what is only reported."""
    environment = {name: value for name, value in os.environ.items() if name != "DATABASE_URL"}
    command = [sys.executable, "-m", "tests.bench", "--rows", part]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        yield from map(json.loads, process.stdout)
    if process.returncode:
        yield f"The part “{part}” failed", process.returncode, "≤", 0


def main(words):
    if words[:1] == ["--rows"]:
        for row in importlib.import_module(f"tests.bench.{words[1]}").rows():
            print(json.dumps(row), flush=True)
        return 0
    missed = False
    for name, figure, side, target in (row for part in words or PARTS for row in rows_of(part)):
        is_met = side is None or (figure <= target if side == "≤" else figure >= target)
        wanted = f"{side} {target}" if side else ""
        print(f"{name:<100} {figure:8.2f}  {wanted:<6} {'' if is_met else 'MISSED'}".rstrip(), flush=True)
        missed |= not is_met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

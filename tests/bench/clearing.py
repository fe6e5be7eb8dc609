"""Day-ahead clearing beside `assume-framework`, which gets an environment of its own."""

import json
import os
import random
import subprocess
import sys
import timeit
from pathlib import Path

from auctions.pzu.rules.clearing import Side, clear
from tests.support import jepx

ROOT = Path(__file__).parents[2]
PEER = Path(os.environ.get("OPCOM_BENCH_PEER", ROOT / ".venv/assume"))


def generated(intervals, steps):
    chance = random.Random(7)
    return [
        [
            [(chance.randint(100, 50_000), chance.randint(0, 200_000)) for _step in range(steps // 2)]
            for _side in range(2)
        ]
        for _interval in range(intervals)
    ]


def day(books):
    """Every step has a party of its own, since the peer too says what each order got."""
    sides = [[Side.of((str(n), *step) for n, step in enumerate(side)) for side in book] for book in books]
    return lambda: [clear(*both) for both in sides]


def timed(*days):
    """The best of each, taken in turns."""
    turns = [[timeit.timeit(each, number=1) for each in days] for _turn in range(15)]
    return map(min, zip(*turns, strict=True))


def peer(books):
    if not (PEER / "bin/python").exists():
        subprocess.run([sys.executable, "-m", "venv", PEER], check=True)
    subprocess.run(
        [PEER / "bin/python", "-m", "pip", "install", "--quiet", "assume-framework==0.6.0"],
        check=True,
        capture_output=True,
    )
    command = [PEER / "bin/python", "-I", Path(__file__).with_name("assume_run.py")]
    done = subprocess.run(
        command, input=json.dumps(books), cwd=PEER, check=True, stdout=subprocess.PIPE, text=True
    )
    return json.loads(done.stdout.splitlines()[-1])


def rows():
    folder = Path(os.environ.get("OPCOM_OUTSIDE_DATA") or "-") / "jepx"
    books, source = (
        (list(jepx.books(folder)), "JEPX's day")
        if folder.is_dir()
        else (generated(48, 600), "a generated day")
    )
    (theirs, their_volumes), (ours,) = peer(books), timed(day(books))
    volumes = [each.volume for each in day(books)()]
    assert all(abs(a - b) <= 1 for a, b in zip(volumes, their_volumes, strict=True))
    yield (
        f"Clearing {source}: assume-framework ({theirs * 1000:.1f} ms) ÷ the portal ({ours * 1000:.1f} ms)",
        theirs / ours,
        "≥",
        2,
    )
    small, large = timed(*(day(generated(96, steps)) for steps in (2000, 20_000)))
    yield (
        f"Clearing 96 × 20,000 steps ({large * 1000:.0f} ms) ÷ 96 × 2,000 ({small * 1000:.0f} ms)",
        large / small,
        "≤",
        12,
    )

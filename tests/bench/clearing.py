"""Day-ahead clearing beside `assume-framework`, which gets an environment of its own.

A book is an interval's sell steps and its buy steps, each step as kW and bani. Every step of a side has a party of
its own, since the peer too says what each order got.
"""

import json
import os
import random
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

from auctions.pzu.rules import clearing
from auctions.pzu.rules.bids import SELL, SIDES
from auctions.pzu.rules.calculation import CLEARING, side_of
from opcom_portal.market.rounding import to_units
from tests.bench.timing import AT_LEAST, AT_MOST, Row, best_seconds, seconds_of
from tests.support import jepx
from tests.support.site import installation

ROOT = Path(__file__).parents[2]
PEER = Path(os.environ.get("OPCOM_BENCH_PEER", ROOT / ".venv/assume"))
TURNS = 15


def generated_books(interval_count, steps_per_book):
    chance = random.Random(7)

    def side():
        return [
            (chance.randint(100, 50_000), chance.randint(0, 200_000)) for _step in range(steps_per_book // 2)
        ]

    return [(side(), side()) for _interval in range(interval_count)]


def whole_calculation(books):
    """What `calculate` does between JSON and JSON: it reads and checks the input, clears, and writes the result."""
    stored_input = jepx.as_input(books)
    return lambda: CLEARING.compute(CLEARING.input.read(stored_input)).as_json()


def between_records(books):
    """The same from a typed input to a typed result, with no JSON read or written."""
    typed_input = CLEARING.input.read(jepx.as_input(books))
    return lambda: CLEARING.compute(typed_input)


def kernel_alone(books):
    """Only the search for each interval's price and quantities, on arrays that are ready."""
    order_books = CLEARING.input.read(jepx.as_input(books)).intervals
    sides = [(side_of(book.sell), side_of(book.buy)) for book in order_books]
    return lambda: [clearing.clear(sell, buy) for sell, buy in sides]


def run_peer(books):
    """Its best time in seconds, and each interval's volume, price and accepted kW of every step."""
    python = PEER / "bin/python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", PEER], check=True)
    install = [python, "-m", "pip", "install", "--quiet", "assume-framework==0.6.0"]
    subprocess.run(install, check=True, capture_output=True)
    command = [python, "-I", Path(__file__).with_name("assume_run.py")]
    finished = subprocess.run(
        command, input=json.dumps(books), cwd=PEER, check=True, stdout=subprocess.PIPE, text=True
    )
    return json.loads(finished.stdout.splitlines()[-1])


def _accepted_by_price(steps, accepted_kilowatts):
    totals = Counter()
    for (_quantity, price), kilowatts in zip(steps, accepted_kilowatts, strict=True):
        if kilowatts:
            totals[price] += kilowatts
    return totals


def check_against_peer(books, result, peer_intervals):
    """Each interval's volume, and what each side gets at each price, must be the peer's to the kW.

    Two rules differ. The peer draws lots among steps at the marginal price, where we share pro rata, so those count
    together. Its price is that of the dearest accepted sale, so it is compared with ours of the same, and not with
    the midpoint that we publish.
    """
    for book, ours, theirs in zip(books, result.intervals, peer_intervals, strict=True):
        assert to_units(ours.volume, 3) == theirs["volume"], ours.interval
        for side, steps in zip(SIDES, book, strict=True):
            accepted = ours.accepted_on(side)
            kilowatts = [to_units(accepted.get(str(party), 0), 3) for party in range(len(steps))]
            by_price = _accepted_by_price(steps, kilowatts)
            assert by_price == _accepted_by_price(steps, theirs[side]), (ours.interval, side)
            if side == SELL:
                assert max(by_price) == theirs["price"], ours.interval


def _day_with_stored_bids(books):
    """A closed day whose first intervals hold the books. Each party of the books is a company that has sent a bid."""
    from auctions.pzu.operations.bids import submit_bid
    from opcom_portal.registry.models import Registration
    from tests.support.market import FOUNDED, Market
    from tests.support.pzu import Pzu

    bids = defaultdict(dict)
    for interval, book in enumerate(books, 1):
        for side, steps in zip(SIDES, book, strict=True):
            for party, step in enumerate(steps):
                bids[f"bidder{party}"][interval, side] = (step,)
    market = Market()
    pzu = Pzu(market)
    for login, steps in bids.items():
        company = market.register(login, f"{login} Test S.A.", ["P"])
        Registration.objects.create(company=company, market="PZU", status="active", since=FOUNDED)
        submit_bid(pzu.day, company, steps, **pzu.by(login))
    return pzu, len(bids)


def time_operation(books, result):
    """What staff wait for, from stored bids to a committed run on SQLite: its best seconds, and how many bid."""
    with installation():
        from django.core.management import call_command
        from django.db import transaction
        from django.db.models import QuerySet

        from auctions.pzu.run_kinds import CLEARING_RUN
        from opcom_portal.records.models import Run
        from opcom_portal.records.operations import jobs

        call_command("migrate", verbosity=0)
        with transaction.atomic(), jobs.replaying():
            pzu, bidder_count = _day_with_stored_bids(books)
        timings = []
        for _turn in range(TURNS):
            QuerySet(Run).delete()  # or else the last turn's draft would be returned
            timings.append(seconds_of(pzu.clear))
        stored = CLEARING_RUN.result_of(Run.objects.get()).priced_intervals
    for from_bids, from_json in zip(stored, result.intervals, strict=True):
        assert (from_bids.price, from_bids.volume) == (from_json.price, from_json.volume)
    return min(timings), bidder_count


def _books_and_their_name():
    folder = Path(os.environ.get("OPCOM_OUTSIDE_DATA") or "-") / "jepx"
    if folder.is_dir():
        return list(jepx.books(folder)), "JEPX's day"
    return generated_books(48, 600), "a generated day"


def _growth():
    small_day = whole_calculation(generated_books(96, 2000))
    large_day = whole_calculation(generated_books(96, 20_000))
    small, large = best_seconds(small_day, large_day, turns=TURNS)
    name = f"Calculating 96 × 20,000 steps ({large * 1000:.0f} ms) ÷ 96 × 2,000 ({small * 1000:.0f} ms)"
    return Row(name, large / small, AT_MOST, 12)


def rows():
    books, source = _books_and_their_name()
    peer = run_peer(books)
    calculate = whole_calculation(books)
    ours, without_json, kernel = best_seconds(
        calculate, between_records(books), kernel_alone(books), turns=TURNS
    )
    result = CLEARING.result.read(calculate())
    check_against_peer(books, result, peer["intervals"])
    theirs = peer["seconds"]
    name = (
        f"Clearing {source}: assume-framework ({theirs * 1000:.1f} ms) ÷ "
        f"the portal's whole calculation ({ours * 1000:.1f} ms)"
    )
    yield Row(name, theirs / ours, AT_LEAST, 2)
    yield Row("Of that, from typed input to typed result, without JSON (ms)", without_json * 1000)
    yield Row("Of that, the kernel alone, on arrays that are ready (ms)", kernel * 1000)
    seconds, bidder_count = time_operation(books, result)
    yield Row(
        f"What staff wait for: that day's {bidder_count} stored bids to a stored run (ms)", seconds * 1000
    )
    yield _growth()

"""`python -m tests.bench.portal_run N...`: the real operation on SQLite, for a BRP of each size. Prints JSON."""

import json
import resource
import sys
import time
from datetime import UTC, datetime
from decimal import Decimal
from statistics import median

import django
from django.core.management import call_command

from tests.bench import figures

NOW = datetime(2024, 11, 12, tzinfo=UTC)
TURNS = 15


def stored(number, members):
    from balancing.models import Series
    from opcom_portal.demo.companies import details
    from opcom_portal.market.periods import Month
    from opcom_portal.records.operations.uploads import issue_receipt
    from opcom_portal.registry.models import BrpAssignment, Company, User

    month, (contracted, metered, *priced) = Month(2024, 10), figures.month(members)
    brp, *others = Company.objects.bulk_create(
        Company(**details(number * 10_000 + n, f"Test {n}")) for n in range(members + 1)
    )
    BrpAssignment.objects.bulk_create(
        BrpAssignment(company=each, brp=brp, first_day=month.first_day) for each in others
    )
    staff = User.objects.create(username=f"brp{number}", role="brp", brp=brp)
    same = {"brp": brp, "month": month, "zone": "Europe/Bucharest", "version": 1, "changed": []}
    same["receipt"] = issue_receipt("bench", actor=staff, now=NOW)
    rows = [(None, "prices", dict(zip(("deficit", "surplus", "system"), priced, strict=True)), None)]
    for company, sold, made in zip(others, contracted, metered, strict=True):
        rows += [
            (company, "notification", {"sale PZU": sold * 4}, sold),
            (company, "measured", {"production": made}, made),
        ]
    for company, kind, columns, net in rows:
        series = Series(company=company, kind=kind, **same)
        series.hold(columns, net)
        series.save()
    return brp, month, staff


def settled(brp, month, staff, extra):
    """One committed run: its seconds, and the members' totals in bani."""
    from balancing.operations.pricing import set_terms
    from balancing.operations.settling import run_month

    set_terms(brp, month, Decimal(extra), "1", NOW.date(), actor=staff, now=NOW)
    began = time.perf_counter()
    settlement = run_month(brp, month, actor=staff, now=NOW)
    seconds = time.perf_counter() - began
    shares = settlement.shares.defer("values").order_by("company__eic")
    return seconds, [int(share.value * 100) for share in shares]


if __name__ == "__main__":
    django.setup()
    call_command("migrate", verbosity=0)
    with django.db.transaction.atomic():
        made = {size: stored(number, int(size)) for number, size in enumerate(sys.argv[1:])}
    # The sizes take turns, because the machine's speed drifts.
    turns = [{size: settled(*made[size], -1000 * turn) for size in made} for turn in range(1, TURNS + 1)]
    found = {
        size: {"seconds": median(turn[size][0] for turn in turns), "totals": turns[-1][size][1]}
        for size in made
    }
    print(json.dumps(found | {"megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}))

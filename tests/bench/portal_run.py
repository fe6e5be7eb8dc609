"""`python -m tests.bench.portal_run N...`: the real operation on SQLite, for a BRP of each size.

It prints JSON, and leaves every member's value in every interval in the data folder, as `values-N.npy`.
"""

import json
import os
import resource
import sys
import time
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path
from statistics import median

import django
import numpy as np
from django.core.management import call_command
from django.db import transaction

from opcom_portal.market.periods import Month
from opcom_portal.market.quarters import unpack
from tests.bench import figures

MONTH = Month(2024, 10)
NOW = datetime(2024, 11, 12, tzinfo=UTC)
TURNS = 15


def store_brp(brp_number, member_count):
    """A BRP with its members and all their series for the month. Returns its member of staff."""
    from balancing.models import Series
    from opcom_portal.demo.companies import details
    from opcom_portal.records.operations.uploads import issue_receipt
    from opcom_portal.registry.models import BrpAssignment, Company, User

    month = figures.month(member_count)
    brp, *members = Company.objects.bulk_create(
        Company(**details(brp_number * 10_000 + number, f"Test {number}"))
        for number in range(member_count + 1)
    )
    BrpAssignment.objects.bulk_create(
        BrpAssignment(company=member, brp=brp, first_day=MONTH.first_day) for member in members
    )
    staff = User.objects.create(username=f"brp{brp_number}", role="brp", brp=brp)
    receipt = issue_receipt("bench", actor=staff, now=NOW)

    def store_series(company, kind, columns, net):
        series = Series(
            brp=brp,
            company=company,
            kind=kind,
            month=MONTH,
            zone="Europe/Bucharest",
            version=1,
            changed=[],
            receipt=receipt,
        )
        series.hold(columns, net)
        series.save()

    prices = {
        "deficit": month.deficit_prices,
        "surplus": month.surplus_prices,
        "system": month.system_imbalance,
    }
    store_series(None, "prices", prices, None)
    for member, contracted, metered in zip(members, month.contracted, month.metered, strict=True):
        store_series(member, "notification", {"sale PZU": contracted * 4}, contracted)
        store_series(member, "measured", {"production": metered}, metered)
    return staff


def settle(staff, extra):
    """One committed run: its seconds, and the settlement. Another extra amount makes it a new run."""
    from balancing.operations.prices import set_terms
    from balancing.operations.settlements import run_month

    set_terms(staff.brp, MONTH, Decimal(extra), "1", NOW.date(), actor=staff, now=NOW)
    began = time.perf_counter()
    settlement = run_month(staff.brp, MONTH, actor=staff, now=NOW)
    return time.perf_counter() - began, settlement


def report_on(settlement, timings):
    shares = list(settlement.shares.order_by("company__eic"))
    values = np.array([unpack(share.values) for share in shares])
    np.save(Path(os.environ["OPCOM_DATA_DIR"]) / f"values-{len(shares)}.npy", values)
    return {
        "seconds": median(timings),
        "totals": [int(share.value * 100) for share in shares],
        "stand_alone_totals": [int(share.alone * 100) for share in shares],
    }


def main(sizes):
    django.setup()
    call_command("migrate", verbosity=0)
    with transaction.atomic():
        staff = {size: store_brp(number, size) for number, size in enumerate(sizes)}
    timings = {size: [] for size in sizes}
    settlements = {}
    for turn in range(1, TURNS + 1):  # the sizes take turns, because the machine's speed drifts
        for size in sizes:
            seconds, settlement = settle(staff[size], -1000 * turn)
            timings[size].append(seconds)
            settlements[size] = settlement
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    report = {size: report_on(settlements[size], timings[size]) for size in sizes}
    print(json.dumps(report | {"megabytes": megabytes}))


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]])

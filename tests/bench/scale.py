"""The same pages in a market of 150 participants and one of 1,500, and then 50 users at once in the larger."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from statistics import median

from tests.bench.crowd import crowd
from tests.support.site import Server, installation, session_of

SIZES, REPEATS = (150, 1500), 21


def pages():
    """By kind: who opens it, its route and its arguments. A whole-market page works on every participant."""
    from allocation.models import Agreement, Allocation, Session, Submission
    from opcom_portal.records.models import Mail
    from settlement.models import BankLine, Invoice, Note, PaymentBatch, PaymentOrder
    from tests.bench.large_market import DECEMBER

    own = {"licence__company__users__username": "supplier"}
    invoice = Invoice.objects.filter(month=DECEMBER, **own).first()
    company, allocation = invoice.party_id, Allocation.objects.filter(month=DECEMBER, **own).last()
    shared = [
        "records:documents",
        "allocation:submissions",
        "allocation:allocations",
        "allocation:agreements",
    ]
    shared += ["settlement:notes", "settlement:invoices", "settlement:orders", "settlement:disputes"]
    details = [
        ("registry:company", [company]),
        ("records:document", [invoice.document_id]),
        ("records:document", [Note.objects.filter(**own).first().document_id]),
        ("allocation:receipt", [Submission.objects.filter(month=DECEMBER, **own).first().receipt_id]),
        ("allocation:agreement", [Agreement.objects.filter(**own).first().pk]),
        ("allocation:cover", [company]),
        ("allocation:why", [allocation.pk]),
        ("settlement:account", [company]),
    ]
    staff_lists = [
        *shared,
        "records:audit",
        "records:outbox",
        "settlement:journal",
        "settlement:bank_lines",
        "settlement:ageing",
        "admin:registry_company_changelist",
    ]
    staff_details = [
        ("records:mail", [Mail.objects.first().pk]),
        ("settlement:order", [PaymentOrder.objects.first().pk]),
        ("settlement:bank_line", [BankLine.objects.first().pk]),
        ("settlement:batch", [PaymentBatch.objects.last().pk]),
    ]
    processes = [
        ("home", []),
        ("allocation:session", [allocation.session_id]),
        ("settlement:month", [DECEMBER]),
    ]
    annual = Session.objects.get(month=None)
    overviews = [
        *((f"allocation:{name}", [2024]) for name in ("year", "producers", "buyers")),
        ("allocation:session", [annual.pk]),
        ("allocation:run", [annual.run_id]),
        ("allocation:covers", [allocation.session_id]),
        ("allocation:public_participants", []),
        ("settlement:months", []),
        ("settlement:bank", []),
    ]
    return {
        "list": [("clerk", route, []) for route in staff_lists]
        + [("supplier", route, []) for route in shared],
        "detail": [("clerk", *each) for each in (*details, *staff_details)]
        + [("supplier", *each) for each in (*details, *processes)],
        "whole-market": [("clerk", *each) for each in (*processes, *overviews)],
    }


@contextmanager
def on_one_core():
    """Both markets are timed on the same one, since a virtual machine's cores differ in speed for seconds on end."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def serve_timings(size):
    """Builds a market, and then times the page that each line of input numbers."""
    from django.core.management import call_command
    from django.db import connection, reset_queries
    from django.test import Client
    from django.test.utils import CaptureQueriesContext
    from django.urls import reverse

    import opcom_portal.wsgi  # noqa: F401  (it tunes the process as a web server's is)
    from tests.bench import large_market

    call_command("migrate", verbosity=0)
    market = large_market.build(size)
    listed = [
        (kind, login, route, reverse(route, args=args))
        for kind, own in pages().items()
        for login, route, args in own
    ]
    clients = {login: Client(SERVER_NAME="localhost") for login in ("clerk", "supplier")}
    for login, client in clients.items():
        client.cookies["sessionid"] = session_of(market.users[login])
    print(json.dumps(listed), flush=True)
    for line in sys.stdin:
        if work := {"crowd": fifty_users, "walk": every_link, "change": outdate}.get(line.strip()):
            print(json.dumps(work(market)), flush=True)
            continue
        _kind, login, _route, url = listed[int(line)]
        reset_queries()  # a full log would count none
        with on_one_core(), CaptureQueriesContext(connection) as queries:
            began = time.perf_counter()
            assert clients[login].get(url).status_code == 200, url
            seconds = time.perf_counter() - began
        reads = [each for each in queries if each["sql"].startswith("SELECT")]
        assert reads, url
        print(json.dumps([seconds, sum("django_session" not in each["sql"] for each in reads)]), flush=True)


def outdate(_market):
    from opcom_portal.caching.changes import start_afresh

    start_afresh()


def every_link(market):
    """On a day when guarantees are being tested and sessions are ahead. Gives the count, and what went wrong."""
    import time_machine
    from django.test import Client

    from tests.bench.walk import walk
    from tests.support.market import at

    opened = []
    with time_machine.travel(at("2024-11-20")):
        for login in ("clerk", "supplier"):
            (client := Client(SERVER_NAME="localhost")).cookies["sessionid"] = session_of(market.users[login])
            opened += walk(client)
    return len(opened), [f"{url}: {fault}" for url, _seconds, fault in opened if fault]


def fifty_users(market):
    """Five of staff and 45 participants, each opening ten pages with a second between them."""
    from django.urls import reverse

    lists = [(login, reverse(route)) for login, route, _args in pages()["list"]]
    visits = []
    for number in range(50):
        user, role = (market.clerk, "clerk") if number < 5 else (market.users[f"firm{number}"], "supplier")
        own = [url for login, url in lists if login == role] + ["/"] * (role != "clerk")
        visits.append(
            (session_of(user), [(own[(number + step) % len(own)], None, None, 200, 1) for step in range(10)])
        )
    server = Server()
    try:
        return crowd(server.port, visits)
    finally:
        server.kill_all()


def rows():
    def ask(process, line):
        print(line, file=process.stdin, flush=True)
        return json.loads(process.stdout.readline())

    with ExitStack() as stack:
        options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        both = [
            stack.enter_context(subprocess.Popen([sys.executable, "-m", __spec__.name, str(size)], **options))
            for size in SIZES
        ]
        listed, _same = (json.loads(process.stdout.readline()) for process in both)
        found, first_views = {}, []
        for number, (kind, login, route, _url) in enumerate(listed):
            if kind == "whole-market":
                for process in both:
                    ask(process, "change")
                first_views.append(([ask(process, number)[0] for process in both][::-1], route))
            turns = [[ask(process, number) for process in both] for _turn in range(REPEATS)]
            # Each turn's own ratio, because the machine's speed drifts more than the pages differ.
            ratio = median(large[0] / small[0] for small, large in turns)
            seconds, (few, many) = median(turn[1][0] for turn in turns), (side[1] for side in turns[-1])
            found.setdefault(kind, []).append((ratio, seconds, f"{route} as {login}", many - few))
            if os.environ.get("OPCOM_BENCH_PAGES"):
                print(
                    f"{kind:13}{login:9}{route:40}{seconds * 1000:7.0f} ms {ratio:5.2f}",
                    few,
                    many,
                    file=sys.stderr,
                )
        for kind, own in found.items():
            ratio, seconds, page, _more = max(own)
            name = f"1,500 ÷ 150 participants, worst of {len(own)} {kind} pages: {page} ({seconds * 1000:.0f} ms)"
            yield name, ratio, "≤", 1.5
        (large, small), route = max(first_views)
        name = f"The slowest first view with nothing remembered (s): {route}, against {small:.2f} among 150"
        yield name, large, None, None
        yield (
            "Pages whose number of queries differs",
            sum(bool(each[3]) for own in found.values() for each in own),
            "≤",
            0,
        )
        count, faults = ask(both[1], "walk")
        for fault in faults:
            print(fault, file=sys.stderr)
        yield (
            f"Following every link among 1,500: faults in {count} pages and files",
            len(faults),
            "≤",
            0,
        )
        count, errors, slow = ask(both[1], "crowd")
        yield f"50 users at once among 1,500 participants: errors in {count} requests", errors, "≤", 0
        yield "50 users: 95th percentile (ms)", slow, None, None


if __name__ == "__main__":
    with installation():
        serve_timings(int(sys.argv[1]))

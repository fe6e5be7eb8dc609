"""`python -m tests.bench.market_process SIZE`: builds a large market, and then answers questions about it.

It first prints its pages. Each line of input is then a page's number, which it times, or the name of one of the
`COMMANDS`. Each answer is a line of JSON.
"""

import json
import os
import sys
import time
from contextlib import contextmanager

from tests.bench.crowd import Click, crowd
from tests.bench.pages import pages_by_kind
from tests.support.site import Server, installation, session_of

LOGINS = ("clerk", "supplier")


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


def _client_of(user):
    from django.test import Client

    client = Client(SERVER_NAME="localhost")
    client.cookies["sessionid"] = session_of(user)
    return client


def time_page(client, url):
    """Its seconds, and how many reads it made besides the session's."""
    from django.db import connection, reset_queries
    from django.test.utils import CaptureQueriesContext

    reset_queries()  # a full log would count none
    with on_one_core(), CaptureQueriesContext(connection) as queries:
        began = time.perf_counter()
        assert client.get(url).status_code == 200, url
        seconds = time.perf_counter() - began
    reads = [query["sql"] for query in queries if query["sql"].startswith("SELECT")]
    assert reads, url
    return seconds, sum("django_session" not in sql for sql in reads)


def forget_answers(_market):
    from opcom_portal.caching.changes import start_afresh

    start_afresh()


def follow_every_link(market):
    """On a day when guarantees are being tested and sessions are ahead. Gives the count, and what went wrong."""
    import time_machine

    from tests.bench.walk import walk
    from tests.support.market import at

    opened = []
    with time_machine.travel(at("2024-11-20")):
        for login in LOGINS:
            opened += walk(_client_of(market.users[login]))
    return len(opened), [f"{url}: {fault}" for url, _seconds, fault in opened if fault]


def fifty_users(market):
    """Five of staff and 45 participants, each opening ten pages with a second between them."""
    from django.urls import reverse

    lists = pages_by_kind()["list"]
    staff_urls = [reverse(route) for login, route, _args in lists if login == "clerk"]
    participant_urls = [*(reverse(route) for login, route, _args in lists if login == "supplier"), "/"]
    clicks_by_session = {}
    for number in range(50):
        is_staff = number < 5
        user = market.clerk if is_staff else market.users[f"firm{number}"]
        urls = staff_urls if is_staff else participant_urls
        clicks = [Click(urls[(number + step) % len(urls)], pause=1) for step in range(10)]
        clicks_by_session[session_of(user)] = clicks
    server = Server()
    try:
        return crowd(server.port, clicks_by_session)
    finally:
        server.kill_all()


COMMANDS = {"forget": forget_answers, "walk": follow_every_link, "crowd": fifty_users}


def serve(size):
    from django.core.management import call_command
    from django.urls import reverse

    import opcom_portal.wsgi  # noqa: F401  (it tunes the process as a web server's is)
    from tests.bench import large_market

    call_command("migrate", verbosity=0)
    market = large_market.build(size)
    pages = [
        (kind, login, route, reverse(route, args=args))
        for kind, of_one_kind in pages_by_kind().items()
        for login, route, args in of_one_kind
    ]
    clients = {login: _client_of(market.users[login]) for login in LOGINS}
    print(json.dumps(pages), flush=True)
    for line in sys.stdin:
        question = line.strip()
        if question in COMMANDS:
            answer = COMMANDS[question](market)
        else:
            _kind, login, _route, url = pages[int(question)]
            answer = time_page(clients[login], url)
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    with installation():
        serve(int(sys.argv[1]))

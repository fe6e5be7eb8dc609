"""How many queries each page takes. After a change that is meant, `make pins` rewrites the expected counts."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from opcom_portal.caching import changes
from opcom_portal.records import queries as records
from tests.support import routes
from tests.support.pins import pinned


@pytest.mark.slow
@pytest.mark.pins
@pytest.mark.sqlite_only
def test_no_page_takes_another_number_of_queries_than_is_pinned(market, visit, clock):
    table = routes.fill(market)
    clock("2024-06-14")
    counts = []
    for visitor in ("clerk", "hydro", "brp1"):
        client = visit(market.users[visitor])
        client.get(reverse("search"))  # a session's first request also writes to it
        for name, (arguments, allowed) in table.items():
            if visitor not in allowed:
                continue
            # What an earlier page or test left in memory would hide some of this page's queries.
            changes.start_afresh()
            records._parsed.cache_clear()
            with CaptureQueriesContext(connection) as queries:
                response = client.get(reverse(name, args=arguments))
            if response.status_code == 200:
                counts.append(f"{name} as {visitor}: {len(queries)}")
    assert set(counts) == set(pinned("query_counts.txt", counts))

import re

import pytest
from django.apps import apps
from django.db import connection
from django.http import HttpResponse
from django.urls import URLResolver, get_resolver, path, reverse

from allocation.models import Form, Submission
from opcom_portal import urls as portal_urls
from opcom_portal.records.models import AuditEntry
from tests.support import routes
from tests.support.routes.visitors import PUBLISH_NAMES, STRANGERS, VISITORS

urlpatterns = [path("forgotten/", lambda request: HttpResponse("open")), *portal_urls.urlpatterns]


def named_routes(patterns=None, prefix=""):
    for pattern in patterns or get_resolver().url_patterns:
        if isinstance(pattern, URLResolver):
            yield from named_routes(
                pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else prefix
            )
        else:
            yield f"{prefix}{pattern.name}"


def is_refused(response):
    return response.status_code in (403, 404) or getattr(response, "url", "").startswith("/login/?next=")


def admin_urls():
    yield reverse("admin:index")
    for name in named_routes():
        if match := re.fullmatch(r"admin:([a-z]+)_([a-z]+)_(changelist|change|history|add|delete)", name):
            first = apps.get_model(match[1], match[2]).objects.first()
            if match[3] in ("changelist", "add"):
                yield reverse(name)
            elif first:
                yield reverse(name, args=[first.pk])


@pytest.mark.slow
def test_every_url_opens_only_to_whom_it_should_and_shows_no_rival(market, visit, clock):
    """Staff walk before the rivals, so what was remembered for them would show."""
    table = routes.fill(market)
    assert set(table) == {name for name in named_routes() if not name.startswith("admin:")}
    clock("2024-06-14")
    # Who may open what does not depend on the database. Between them, these run every view's queries.
    for visitor in VISITORS if connection.vendor == "sqlite" else ("clerk", "hydro", "brp1", "tso"):
        print("Walking as", visitor)
        walk(visit(market.users.get(visitor)), visitor, table, market.companies["hydro"])


def walk(client, visitor, table, hydro):
    for name, (arguments, allowed) in table.items():
        url, entries = reverse(name, args=arguments), AuditEntry.objects.count()
        response = client.get(url)
        assert response.status_code < 400 or response.status_code in (403, 404, 405), name
        assert response.status_code == 405 or is_refused(response) == (visitor not in allowed), name
        if "Content-Disposition" in response:
            assert AuditEntry.objects.count() == entries + 1, f"{name} left no audit entry"
        if visitor not in allowed:
            assert is_refused(client.post(url)) and AuditEntry.objects.count() == entries, name
        if visitor in STRANGERS:
            secrets = [
                hydro.iban,
                "77,777",
                *([] if name in PUBLISH_NAMES else [hydro.name, hydro.eic]),
            ]
            queries = ({"export": "csv"}, {"q": "Test"}, {"q": "-20"}, {"q": "hidro", "export": "csv"})
            for query in ({}, *(queries if b"<form" in response.content and visitor in allowed else ())):
                again = (
                    client.get(url, query, follow=True) if query or response.status_code == 302 else response
                )
                shown = again.content.decode(errors="replace")
                # The sign-in page repeats the address that was asked for.
                assert not [each for each in secrets if each in shown and each not in url], (name, query)
    for url in admin_urls():
        response, changes = client.get(url), url.endswith(("add/", "delete/"))
        if visitor == "clerk":
            assert response.status_code == 200 or (changes and response.status_code == 403), url
        else:
            assert is_refused(response) == (visitor != "anre" or changes), url


def test_a_view_that_names_no_role_is_closed_to_all(market, visit, settings):
    settings.ROOT_URLCONF = __name__
    assert [visit(user).get("/forgotten/").status_code for user in (None, market.clerk)] == [302, 403]


def test_a_bulk_receipt_shows_each_party_its_own_line_and_never_the_file(allocated, visit):
    receipt = Submission.objects.filter(form=Form.ANRE_VALIDATION).first().receipt
    page = visit(allocated.users["supplier"]).get(reverse("allocation:receipt", args=[receipt.pk]))
    assert [block["title"] for block in page.context["blocks"]] == [allocated.licence("supplier")]
    assert not page.context["is_whole"] and "Concurent" not in page.text


def test_the_tso_sees_no_buyer_and_no_monthly_offer_and_keeps_its_own_forecast(allocated, visit):
    allocated.publish_may()
    tso = allocated.users["tso"]
    allocated.give(tso, Form.TSO_FORECAST, {("hydro", "P"): {"delivered": 1, "balancing": 1}}, "2023-11-25")

    def listed(user):
        rows = visit(user).get(reverse("allocation:submissions")).context["table"].data
        return {(each.licence.company.name[:5], each.form) for each in rows}

    assert listed(tso) == {("Hidro", Form.TSO_FORECAST), ("Trans", Form.ANRE_VALIDATION)}
    assert listed(allocated.users["hydro"]) == {("Hidro", Form.ANNEX_2), ("Hidro", Form.ANNEX_3)}

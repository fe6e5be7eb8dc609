"""A BRP's invoices follow a corrected settlement."""

from datetime import timedelta

from django.db.models import Q
from django.urls import reverse

from balancing.queries import results
from opcom_portal.records.operations.documents import file_of
from settlement.imbalances import queries
from settlement.models import Invoice
from settlement.queries import books
from tests.support.brp import EXAMPLE
from tests.support.files import pdf_text
from tests.support.market import MAY
from tests.support.safeguards import assert_verifies


def issue(brp, visit):
    """Returns the page as it was before the button was pressed."""
    client = visit(brp.acts["actor"])
    address = reverse("settlement:imbalance_invoices", args=[brp.company.pk, MAY])
    page = client.get(address)
    client.post(address)
    return page


def owed(brp):
    return {item.original.pk: item.balance for item in books.items(brp.company, unsettled=True)}


def test_wrong_meter_values_are_invoiced_and_then_corrected_with_the_reason(brp, visit, clock):
    clock(brp.now.date().isoformat())
    brp.settle()
    issue(brp, visit)
    right = owed(brp)
    imbalances = {login: EXAMPLE[login] for login in brp.logins}
    brp.measure(brp.metered({login: [2 * figure for figure in EXAMPLE[login]] for login in brp.logins}))
    brp.publish("Valori noi")
    page = issue(brp, visit)
    assert "data-largest-changes" in page.text and "Issued so far" in page.text and owed(brp) != right
    brp.measure(brp.metered(imbalances))
    brp.now += timedelta(days=1)
    clock(brp.now.date().isoformat())
    brp.publish("Coloană greșită")
    issue(brp, visit)
    assert owed(brp) == right
    correction = Invoice.objects.latest("pk").document
    assert "Coloană greșită" in pdf_text(file_of(correction, "pdf").read())
    assert_verifies()


def test_a_member_that_a_corrected_settlement_leaves_out_has_its_invoice_reversed(
    brp, visit, clock, monkeypatch
):
    clock(brp.now.date().isoformat())
    settlement = brp.settle()
    issue(brp, visit)
    leaver = next(pair.party for pair in queries.pairs(brp.company, MAY) if pair.issued)
    shares = [share for share in results.shares_of(settlement) if share.company != leaver]
    monkeypatch.setattr(results, "shares_of", lambda _settlement: shares)
    issue(brp, visit)
    (item,) = books.items(brp.company, Q(party=leaver))
    assert (len(item.invoices), item.balance) == (2, 0)

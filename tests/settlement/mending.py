"""What the tests of corrections to the books share."""

import re

from django.db.models import Sum

from settlement.models import BankLine, PaymentOrder
from settlement.queries import books
from tests.support.safeguards import approve


def standing(keeper=None):
    """Every figure of the books that a slip could leave wrong."""
    parties = (
        books.postings(keeper).exclude(party=None).values_list("party").annotate(Sum("amount")).order_by()
    )
    return {
        "accounts": books.balances(keeper),
        "parties": {party: balance for party, balance in parties if balance},
        "open": {item.original.reference: item.balance for item in books.items(keeper, unsettled=True)},
        "credits": books.credits(keeper),
        "bank": books.reconciliation(keeper),
        "orders": list(PaymentOrder.objects.values_list("number", "state", "day", "amount")),
        "movements": sorted(BankLine.objects.exclude(outcome="reversed").values_list("amount", "outcome")),
    }


def link_on(page, start):
    return re.search(rf'href="({re.escape(start)}[^"]*)"', page.text)[1]


def propose_typed(visit, proposer, approver, address, **fields):
    """Fills a change's form, reads its effects, sends it, and has it approved."""
    client = visit(proposer)
    fields = {"reason": "Agreed with the company", **fields}
    page = client.post(address, fields)
    assert "data-effects" in page.text, page.context["form"].errors
    assert client.post(address, fields | {"shown": page.context["shown"]}).status_code == 302
    return approve(visit, approver)

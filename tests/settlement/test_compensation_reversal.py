"""A compensation that was confirmed by mistake, and a way of regularising that was chosen wrongly."""

from datetime import date

import pytest

from allocation.models import TariffPayment
from opcom_portal.records.models import Mail
from opcom_portal.registry.models import Company
from settlement.files.ubl_reading import ReceivedInvoice
from settlement.macee.queries.regularisations import status_of
from settlement.macee.views.tasks import seller_tasks
from settlement.macee.warnings import confirmation_warnings
from settlement.models import Regularisation
from settlement.queries import books
from settlement.queries.voided import RECEIVED_INVOICE
from tests.support.market import MAY
from tests.support.safeguards import assert_verifies, reverse_from


@pytest.fixture
def address(money, clock):
    """The page of thermo's regularisation."""
    money.invoice()
    money.seller_invoice("thermo")
    money.pay_out()
    clock("2024-06-17")
    return Regularisation.objects.get().get_absolute_url()


def standing(money):
    return [item.open for item in money.items("thermo")], books.balances(None), TariffPayment.objects.count()


def compensate(client, address):
    client.post(address, {"way": "compensation"})
    assert client.post(f"{address}confirm/", {"confirmation": "SIC 7"}).status_code == 302


def tasks(money):
    thermo = Company.objects.filter(pk=money.market.companies["thermo"].pk)
    return [task.title for task in seller_tasks(thermo, date(2024, 6, 17))]


@pytest.mark.parametrize("proposer", ["clerk", "thermo"])
def test_a_confirmed_compensation_is_reversed_and_can_be_made_again(money, address, visit, proposer):
    seller = money.market.users["thermo"]
    before = standing(money)
    compensate(visit(seller), address)
    compensated = standing(money)
    request = Regularisation.objects.get().request

    reverse_from(visit, address, "billing.compensation", money.market.users[proposer], money.market.checker)

    assert standing(money) == before != compensated
    assert tasks(money) == ["Choose how to regularise May 2024"]
    assert "data-reversed" in visit(seller).get(request.get_absolute_url()).text
    assert Mail.objects.filter(company=request.company, body__contains="entered by mistake").exists()
    compensate(visit(seller), address)
    assert standing(money) == compensated and Regularisation.objects.get().request.replaces == request
    reverse_from(visit, address, "billing.compensation", money.clerk, money.market.checker)
    assert standing(money) == before
    assert_verifies()


def test_a_compensation_is_reversed_after_the_sellers_invoice_was_replaced(money, address, visit):
    before = standing(money)
    compensate(visit(money.clerk), address)
    invoice = money.item("thermo").original
    reverse_from(visit, invoice.get_absolute_url(), RECEIVED_INVOICE, money.clerk, money.market.checker)
    money.seller_invoice("thermo", "2024-06-17", ReceivedInvoice("FE 2", MAY.last_day, invoice.totals))
    reverse_from(visit, address, "billing.compensation", money.clerk, money.market.checker)
    assert standing(money) == before
    assert tasks(money) == ["Choose how to regularise May 2024"]
    assert_verifies()


def test_a_way_that_was_chosen_wrongly_is_chosen_again(money, address, visit):
    client = visit(money.market.users["thermo"])
    client.post(address, {"way": "compensation"})
    request = Regularisation.objects.get().request
    assert "No longer in force" in client.post(address, {"way": "payments"}, follow=True).text
    assert tasks(money) == []
    reversal = f"/approvals/reverse/billing.compensation/{request.pk}/"
    assert "regularisation.not_confirmed" in client.get(reversal).text
    assert visit(money.market.users["hydro"]).get(reversal).status_code == 404


def test_a_number_that_confirms_another_of_the_sellers_compensations_raises_a_warning(money, address):
    other_invoice = money.item("thermo", "administration").original
    Regularisation.objects.create(invoice=other_invoice, amount=1, confirmation="SIC 7")
    status = status_of(Regularisation.objects.earliest("pk"), date(2024, 6, 17))
    assert [warning.code for warning in confirmation_warnings(status, "sic 7")] == [
        "compensation.number_reused"
    ]
    assert not confirmation_warnings(status, "SIC 8")

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from auctions.pcsu.operations import auctioneer, contracts, results
from auctions.pcsu.queries import guarantees
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document
from opcom_portal.records.operations.documents import file_of
from opcom_portal.sheets.reading import read_sheets
from settlement.macee.queries.guarantees import executable
from settlement.models import Account
from settlement.operations import orders
from settlement.operations.executions import withdraw_execution
from settlement.pcsu import operations
from settlement.pcsu.queries import status_of
from settlement.queries import books, payouts
from tests.support.files import pdf_text
from tests.support.market import at
from tests.support.money import Money
from tests.support.pcsu import Pcsu


@pytest.fixture
def pcsu(market):
    made = Pcsu(market).specified().closed()
    made.published()
    return made


def contract(pcsu, seller, buyer):
    return pcsu.auction.contracts.get(
        seller=pcsu.market.companies[seller], buyer=pcsu.market.companies[buyer]
    )


def sign(pcsu, seller, buyer):
    for login in (seller, buyer):
        contracts.prove_signing(
            contract(pcsu, seller, buyer), pcsu.market.companies[login], ("c.pdf", b"c"), **pcsu.by(login)
        )


def test_each_party_gets_its_own_trades_and_the_public_only_article_61(pcsu, visit):
    hydro_to_grid = contract(pcsu, "hydro", "grid")
    assert (hydro_to_grid.quantities, hydro_to_grid.value) == (
        {"band": 36, "peak1": 15},
        36 * 190 * 2208 + 15 * 285 * 1056,
    )
    assert pcsu.auction.signing_due == date(2024, 6, 19)
    trades = Document.objects.get(kind="pcsu-trades", company=hydro_to_grid.seller)
    text = pdf_text(file_of(trades, "pdf").read())
    rows = read_sheets(file_of(trades, "xlsx").read())[0].rows
    assert (
        "19.617.120,00" in text
        and "Termo" not in text
        and ["Total", "", 60, 25, 32_695_200] in [r[:5] for r in rows]
    )
    page = visit(None).get(reverse("pcsu:public", args=[pcsu.auction.pk]))
    outcome = page.context["outcome"]
    assert (outcome["rounds"], outcome["participants"], len(outcome["winners"])) == (2, 2, 2)
    assert "285.00" in page.text and "Furnizor" not in page.text and "Departure" not in page.text


def test_guarantees_go_back_once_a_sellers_contracts_are_signed(pcsu):
    assert results.return_guarantees(pcsu.auction, **pcsu.by("clerk")) == 1  # the one who won nothing
    sign(pcsu, "hydro", "grid")
    sign(pcsu, "hydro", "rival")
    contracts.return_proof(contract(pcsu, "hydro", "rival").proofs.first(), "Unsigned", **pcsu.by("clerk"))
    assert results.return_guarantees(pcsu.auction, **pcsu.by("clerk")) == 0
    with pytest.raises(PermissionDenied):
        contracts.prove_signing(
            contract(pcsu, "hydro", "rival"), pcsu.market.companies["hydro"], ("c", b"c"), **pcsu.by("rival")
        )
    contracts.prove_signing(
        contract(pcsu, "hydro", "rival"), pcsu.market.companies["hydro"], ("c", b"c"), **pcsu.by("hydro")
    )
    assert results.return_guarantees(pcsu.auction, **pcsu.by("clerk")) == 1
    assert [guarantee.company for guarantee in guarantees.unreturned(pcsu.auction, pcsu.now.date())] == [
        pcsu.market.companies["thermo"]
    ]


@pytest.mark.parametrize(("refuser", "harmed", "drawn"), [("hydro", "grid", 1_000_000), ("grid", "hydro", 0)])
def test_a_refusal_costs_half_the_value_which_is_passed_on_as_it_is_collected(pcsu, refuser, harmed, drawn):
    market = pcsu.market
    refused = contract(pcsu, "hydro", "grid")
    money = Money(market)
    contracts.record_refusal(refused, market.companies[refuser], "No", **pcsu.by(refuser))
    with pytest.raises(Refusal, match="only once the time to sign is over"):
        operations.charge(refused, date(2024, 6, 28), actor=market.clerk, now=at("2024-06-19"))
    pcsu.now = at("2024-06-20")
    penalty = operations.charge(refused, date(2024, 6, 28), **pcsu.by("clerk"))
    for again in (
        lambda: operations.charge(refused, date(2024, 6, 28), **pcsu.by("clerk")),
        lambda: contracts.withdraw_refusal(refused, **pcsu.by("clerk")),
    ):
        with pytest.raises(Refusal, match="cannot be done now"):
            again()
    executions = status_of(refused).executions
    assert (
        penalty.charge.total == Decimal("9808560.00")
        and sum(execution.amount for execution in executions) == drawn
    )
    assert "9.808.560,00" in pdf_text(file_of(penalty.charge.document, "pdf").read())
    assert not executable(date(2024, 8, 1))  # MACEE's guarantees are not for this
    with pytest.raises(Refusal, match="nothing to pay"):
        orders.prepare(None, **pcsu.by("clerk"))
    payments = [(execution.amount, "", execution.document.number) for execution in executions] + [
        (9_808_560 - drawn, refuser, "PEN 1")
    ]
    for day, payment in enumerate(payments, 25):
        money.statement(f"2024-06-{day}", [payment])
        batch = money.pay_out(f"2024-06-{day}")
        assert [(order.party, order.amount) for order in batch.orders.all()] == [
            (market.companies[harmed], payment[0])
        ]
        money.statement(f"2024-06-{day}", money.debits(batch))
    assert books.balances(None) == dict.fromkeys(Account, 0)
    report = pdf_text(file_of(results.send_report(pcsu.auction, **pcsu.by("clerk")), "pdf").read())
    assert "Refuzat" in report and "9.808.560,00" in report


def test_anre_cancels_after_the_close_and_nothing_is_left_to_sign(pcsu):
    auctioneer.cancel(pcsu.auction, "Collusion", **pcsu.by("anre"))
    with pytest.raises(Refusal, match="Cancelled"):
        sign(pcsu, "hydro", "grid")
    assert (
        pcsu.auction.notices.first().article == "68 b"
        and results.return_guarantees(pcsu.auction, **pcsu.by("clerk")) == 3
    )


def charged(pcsu, *buyers):
    pcsu.now = at("2024-06-20")
    refused = [contract(pcsu, "hydro", buyer) for buyer in buyers]
    for refusal in refused:
        contracts.record_refusal(refusal, refusal.seller, "Silent", **pcsu.by("clerk"))
        with pytest.raises(Refusal, match="only the operator"):
            contracts.withdraw_refusal(refusal, **pcsu.by("hydro"))
    return [operations.charge(refusal, date(2024, 6, 28), **pcsu.by("clerk")) for refusal in refused]


def test_two_refusals_share_the_guarantee_and_the_seller_is_asked_only_for_the_rest(pcsu, visit, clock):
    first, second = charged(pcsu, "grid", "rival")
    assert [status_of(penalty.contract).executions[0].amount for penalty in (first, second)] == [
        600_000,
        400_000,
    ]
    clock("2024-06-20")
    assert "9,208,560.00" in visit(pcsu.market.users["hydro"]).get("/").text
    withdraw_execution(status_of(first.contract).executions[0], "Wrong form", **pcsu.by("clerk"))
    operations.execute(first.contract, **pcsu.by("clerk"))
    assert [
        (execution.amount, execution.withdrawn) for execution in status_of(first.contract).executions
    ] == [
        (600_000, False),
        (600_000, True),
    ]


def test_money_sent_for_something_else_never_pays_a_penalty(pcsu):
    money = Money(pcsu.market)
    money.statement("2024-06-19", [(500, "hydro", "Avans energie")])
    (penalty,) = charged(pcsu, "grid")
    money.statement("2024-06-21", [(70, "hydro", "Energie")])
    assert (
        books.credits(None) == {penalty.charge.party_id: 570} and not status_of(penalty.contract).to_pass_on
    )


def test_a_cancellation_stops_a_penalty_and_its_reversal_gives_the_money_back(pcsu):
    (penalty,) = charged(pcsu, "grid")
    Money(pcsu.market).statement("2024-06-20", [(1000, "hydro", "PEN-000001")])
    auctioneer.cancel(pcsu.auction, "Collusion", **pcsu.by("anre"))
    assert not list(payouts.proposed_orders(None, pcsu.now.date(), with_refunds=False))
    refused = contract(pcsu, "hydro", "grid")
    operations.reverse(refused, **pcsu.by("clerk"))
    assert not books.items(None, unsettled=True) and books.credits(None) == {penalty.charge.party_id: 1000}
    assert refused.seller.guarantees.get().available_on(pcsu.now.date()) == 1_000_000
    with pytest.raises(Refusal, match="reversed once"):
        operations.reverse(refused, **pcsu.by("clerk"))

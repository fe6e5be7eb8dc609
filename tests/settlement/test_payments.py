from datetime import date
from decimal import Decimal
from importlib.resources import files

import pytest
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from lxml import etree

from opcom_portal.administration import iban
from opcom_portal.administration.editing import save_record
from opcom_portal.demo.companies import details
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.models import Document
from opcom_portal.records.operations import jobs
from opcom_portal.records.operations.documents import file_of
from opcom_portal.registry.models import Guarantee, Parameter, ReverseCharge
from settlement.macee.operations import regularisations
from settlement.macee.operations.invoices import execute_guarantees
from settlement.macee.operations.suspensions import record_suspension
from settlement.macee.queries import notes
from settlement.macee.queries.invoices import invoices_to_issue
from settlement.macee.queries.regularisations import status_of
from settlement.models import Account, Entry, Regularisation
from settlement.operations import orders
from settlement.queries import books
from tests.support.files import pdf_text
from tests.support.market import FOUNDED, MAY, at

BUYERS = ("tso", "grid", "supplier", "rival")
SELLERS = ("hydro", "thermo")
THERMO_TARIFFS = Decimal("12197.50")  # 10,000 and 5,000 MWh × 0.05, with VAT
NEW_IBAN = details(80, "")["iban"]


@pytest.fixture
def due(money):
    """Thermo has invoiced, and has not paid its tariffs."""
    money.invoice()
    money.seller_invoice("thermo")
    return money


def summary(money, login):
    document = Document.objects.filter(
        kind="settlement-summary", company=money.market.companies[login]
    ).first()
    return pdf_text(file_of(document, "pdf").read())


def choose(money, way, when="2024-06-17"):
    regularisations.choose_way(
        Regularisation.objects.get(), way, actor=money.market.users["thermo"], now=at(when)
    )
    return Regularisation.objects.get()


def confirm(money):
    regularisations.confirm_compensation(
        Regularisation.objects.get(), "SIC 1", actor=money.market.users["thermo"], now=at("2024-06-18")
    )


def execute(money, when="2024-06-11"):
    return execute_guarantees(MAY, money.market.companies["rival"], actor=money.clerk, now=at(when))


def test_an_order_is_reduced_by_unpaid_tariffs_and_annex_3_says_so(due):
    order = due.pay_out().orders.get()
    assert (order.amount, order.withheld) == (2_677_500 - THERMO_TARIFFS, THERMO_TARIFFS)
    standing = status_of(Regularisation.objects.get(), date(2024, 6, 14))
    assert standing.invoice.open == standing.offset == THERMO_TARIFFS  # V_R1 = V_R2
    text = summary(due, "thermo")
    assert "Total 5.000,000 2.250.000,00 427.500,00 2.677.500,00 12.197,50 2.665.302,50" in text
    assert "(a=b=c) 12.197,50" in text
    assert "0 1 2 3 4 5 6 7 8 9 10 11 12" in text
    with pytest.raises(Refusal, match="nothing to pay"):
        due.pay_out()


def test_an_order_never_goes_below_zero_and_the_rest_stays_owed(money):
    Parameter.objects.filter(key="macee.administration_tariff").update(number=3_000_000)
    money.invoice()
    money.seller_invoice("thermo")
    batch = money.pay_out()
    assert (batch.orders.get().amount, batch.orders.get().withheld, batch.document) == (0, 2_677_500, None)
    choose(money, "compensation")
    confirm(money)
    assert money.owed("thermo") == 3_570_000 + Decimal("297.50") - 2_677_500


def test_the_payment_file_is_valid_pain_001_in_lei(due):
    due.seller_invoice("hydro")
    batch = due.pay_out("2024-06-15")
    document = etree.fromstring(file_of(batch.document, "xml").read())
    etree.XMLSchema(file=str(files("sepaxml") / "schemas/pain.001.001.03.xsd")).assertValid(document)
    assert document.findtext(".//{*}MsgId") == batch.document.number
    assert Decimal(document.findtext(".//{*}GrpHdr/{*}CtrlSum")) == sum(
        order.amount for order in batch.orders.all()
    )
    assert {amount.get("Ccy") for amount in document.iterfind(".//{*}InstdAmt")} == {"RON"}
    assert document.findtext(".//{*}ReqdExctnDt") == "2024-06-17"


def test_orders_are_released_once_by_a_second_person_and_only_while_right(due):
    def release(actor):
        orders.release(batch, actor=actor, now=at("2024-06-14"))

    batch = orders.prepare(None, actor=due.clerk, now=at("2024-06-14"))
    with pytest.raises(Refusal, match="second person"):
        release(due.clerk)
    due.statement("2024-06-14", due.all_paid_by("thermo"))
    with pytest.raises(Refusal, match="has changed"):
        release(due.market.checker)
    batch = due.pay_out()
    with pytest.raises(Refusal, match="already released"):
        release(due.market.checker)
    assert batch.orders.get().amount == 2_677_500
    assert not Regularisation.objects.exists()


def test_an_order_that_the_bank_did_not_execute_is_payable_again(due):
    order = due.pay_out().orders.get()
    orders.cancel(order, "Account closed", actor=due.clerk, now=at("2024-06-17"))
    assert books.balances(None)[Account.TRANSIT] == 0
    assert due.pay_out("2024-06-17").orders.get().amount == order.amount


def test_both_sides_regularise_by_paying(due):
    due.statement("2024-06-14", due.debits(due.pay_out()))
    choose(due, "payments")
    due.statement("2024-06-18", [(THERMO_TARIFFS, "thermo", "Regularizare")])
    second = due.pay_out("2024-06-19")
    assert (second.orders.get().kind, second.orders.get().amount) == ("regularisation", THERMO_TARIFFS)
    due.statement("2024-06-19", due.debits(second))
    assert [item.open for item in due.items("thermo")] == [0, 0, 0]
    assert books.balances(None)[Account.TRANSIT] == 0


def test_both_sides_regularise_by_compensation_on_todays_figures(due):
    due.pay_out()
    first = choose(due, "compensation").request
    assert choose(due, "compensation").request == first
    text = pdf_text(file_of(first, "pdf").read())
    assert "FE 202405 31.05.2024 2.677.500,00 2.665.302,50 12.197,50" in text
    assert "11.900,00 0,00 11.900,00" in text
    due.statement("2024-06-18", [("297.50", "thermo", "")])
    with pytest.raises(Refusal, match="today's figures"):
        confirm(due)
    assert choose(due, "compensation", "2024-06-18").request.replaces == first
    confirm(due)
    assert due.pay_out("2024-06-19").orders.get().amount == Decimal("297.50")
    assert [item.open for item in due.items("thermo")] == [0, 0, 0]


def test_a_late_buyers_guarantee_is_executed_once_and_its_cover_falls(due):
    with pytest.raises(Refusal, match="nothing overdue"):
        execute(due, "2024-06-09")
    owed = due.owed("rival")
    (tariffs,) = execute(due, "2024-06-10")
    (energy,) = execute(due)
    assert (tariffs.amount, energy.amount) == (Decimal("12102.30"), -due.note("rival").total)
    assert due.market.companies["rival"].guarantees.get().available_on(date(2024, 6, 11)) == 10**8 - owed
    with pytest.raises(Refusal, match="not already being executed"):
        execute(due, "2024-06-12")
    assert "-1.796.900,00 -12.102,30 -1.809.002,30" in summary(due, "rival")
    lines = due.statement(
        "2024-06-12", [(execution.amount, "", f"Executare {execution}") for execution in (energy, tariffs)]
    )
    assert [line.outcome for line in lines] == ["execution"] * 2
    assert due.owed("rival") == 0


def test_letters_complete_by_the_days_of_6_9_and_what_they_lack_stays_overdue(due):
    rival = due.market.companies["rival"]
    due.market.amend("rival", 1000, "2024-06-01")
    for day, kind in enumerate(("letter", "advised", "counter"), 1):
        Guarantee.objects.create(
            company=rival,
            kind=kind,
            reference=kind,
            bank="B",
            amount=500,
            first_day=FOUNDED,
            last_day=date(2024, 12, day),
        )
    made = execute(due, "2024-06-21")  # a Friday, before Whit Monday
    assert [(execution.amount, execution.completes_on.day) for execution in made] == [
        (500, 25),
        (500, 26),
        (500, 26),
        (1000, 21),
    ]
    with pytest.raises(Refusal, match="no guarantee left"):
        execute(due, "2024-06-21")


def test_a_new_account_needs_notice_and_approval_before_it_is_paid(due):
    thermo = due.market.companies["thermo"]
    user = due.market.users["thermo"]
    with pytest.raises(Refusal, match=r"earliest day is 17\.06\.2024"):
        iban.request_change(thermo, NEW_IBAN, "Banca", date(2024, 6, 14), actor=user, now=at("2024-06-12"))
    change = iban.request_change(
        thermo, NEW_IBAN, "Banca", date(2024, 6, 17), actor=due.clerk, now=at("2024-06-12")
    )
    with pytest.raises(Refusal, match="second member of staff"):
        iban.decide(change, approve=True, actor=due.clerk, now=at("2024-06-12"))

    def payee(when):
        return orders.prepare(None, actor=due.clerk, now=at(when)).orders.get().iban

    assert payee("2024-06-17") == thermo.iban
    iban.decide(change, approve=True, actor=due.market.checker, now=at("2024-06-13"))
    assert [payee("2024-06-14"), payee("2024-06-17")] == [thermo.iban, NEW_IBAN]
    assert due.statement("2024-06-18", [(1, thermo.iban, "")])[0].party == thermo
    thermo.iban = details(81, "")["iban"]
    with pytest.raises(ValidationError, match="changed by notice"):
        save_record(thermo, actor=due.clerk, now=at("2024-06-18"))


def test_the_ledger_balances_and_a_fully_paid_month_leaves_no_energy_money(money):
    market = money.market

    @settings(max_examples=12, suppress_health_check=list(HealthCheck))
    @given(
        shares=st.tuples(*[st.sampled_from([0, 37, 100, 100, 103])] * 6),
        reverse_charged=st.sets(st.sampled_from(BUYERS + SELLERS), max_size=2),
        suspended=st.integers(0, 96),
        corrected_late=st.booleans(),
        way=st.sampled_from(Regularisation.Way.values),
    )
    def play(shares, reverse_charged, suspended, corrected_late, way):
        money.balance = Decimal(0)
        with transaction.atomic(), jobs.replaying():
            if corrected_late:
                money.invoice()
            for login in reverse_charged:
                ReverseCharge.objects.create(company=market.companies[login], first_day=FOUNDED)
            if suspended:
                record_suspension(
                    MAY.day(3), 1, MAY.day(3), suspended, "Test", actor=money.clerk, now=at("2024-06-03")
                )
            assert money.with_notes("2024-06-03").close("2024-06-03").invoices_waiting == len(
                invoices_to_issue(MAY)
            )
            money.invoice()
            payers = zip(money.all_paid_by(*BUYERS, *SELLERS), shares, strict=True)
            money.statement(
                "2024-06-07",
                [(round(owed * share / 100, 2), *rest) for (owed, *rest), share in payers if share],
            )
            for late in money.close("2024-06-11").executable:
                made = execute_guarantees(MAY, late, actor=money.clerk, now=at("2024-06-11"))
                money.statement("2024-06-11", [(execution.amount, "", str(execution)) for execution in made])
            for login in SELLERS:
                money.seller_invoice(login)
            money.statement("2024-06-14", money.debits(money.pay_out(with_refunds=True)))
            for regularisation in Regularisation.objects.all():
                regularisations.choose_way(regularisation, way, actor=money.clerk, now=at("2024-06-17"))
                if way == "compensation":
                    regularisations.confirm_compensation(
                        regularisation, "SIC", actor=money.clerk, now=at("2024-06-17")
                    )
                else:
                    money.statement(
                        "2024-06-18", [(regularisation.amount, regularisation.invoice.party.iban, "")]
                    )
                    money.statement("2024-06-18", money.debits(money.pay_out("2024-06-18")))
            close = money.close("2024-06-20")
            balances = books.balances(None)
            assert all(
                sum(posting.amount for posting in entry.postings.all()) == 0
                for entry in Entry.objects.prefetch_related("postings")
            )
            assert close.next is None
            assert close.energy_money.balance == 0
            assert balances[Account.PARTIES] == balances[Account.TRANSIT] == balances[Account.UNMATCHED] == 0
            tariffs = sum(item.totals.total for item in books.items(None, Q(month=MAY)) if item.is_tariff)
            held = list(notes.notes_in_force())
            assert money.balance == balances[Account.BANK] == tariffs - sum(note.total for note in held)
            assert abs(balances[Account.ENERGY]) <= (3 if suspended else 0)
            transaction.set_rollback(True)

    play()

"""The books keep markets apart, and a guarantee answers only for its own."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.models import QuerySet

from opcom_portal import catalogue
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.operations.documents import file_of
from opcom_portal.registry.models import Guarantee, Role
from settlement import billing, tasks
from settlement.files.ubl_reading import ReceivedInvoice
from settlement.macee.operations.invoices import execute_guarantees
from settlement.macee.queries import guarantees as macee_guarantees
from settlement.macee.queries import month_files
from settlement.macee.queries.invoices import awaited_from_sellers, invoices_to_issue
from settlement.models import Entry, Invoice, OpenItem, Regularisation
from settlement.operations import disputes, executions, invoices, received_invoices
from settlement.queries import books, guarantees, verification
from settlement.queries.claims import Claim, Uninvoiced
from settlement.rules.invoices import MWH, Line, Totals
from tests.support.files import pdf_text
from tests.support.market import FOUNDED, MAY, Market, at
from tests.support.money import Money

OVERDUE_DAY = date(2024, 6, 11)
DAY_AHEAD_TOTAL = Decimal("5950.00")


def charge(party, series="DA", kind=Invoice.Kind.ENERGY, **options):
    lines = [Line("Energie", Decimal(10), MWH, Decimal(500), Decimal(19))]
    return invoices.Charge(party, series, kind, MAY, "Energie", lines, MAY.last_day, MAY.end, **options)


def issue(money, *charges):
    return invoices.issue(None, charges, actor=money.clerk, now=at("2024-05-31"))


def day_ahead_invoice(money, login="rival", **options):
    """It looks as much like MACEE's as it can: the same month, kind and licence."""
    licence = money.market.licence(login)
    (invoice,) = issue(money, charge(licence.company, licence=licence, market="PZU", **options))
    return invoice


def day_ahead_guarantee(company, amount):
    return Guarantee.objects.create(
        company=company, market="PZU", kind="cash", reference="PZU 1", amount=amount, first_day=FOUNDED
    )


def when_overdue(money):
    return {"actor": money.clerk, "now": at("2024-06-11")}


def cover_lacking(market, company):
    return sum(check(company, OVERDUE_DAY) for check in catalogue.cover_checks[market])


def test_a_day_ahead_invoice_cannot_draw_a_macee_guarantee(money):
    rival = day_ahead_invoice(money).party
    with pytest.raises(Refusal) as nothing_overdue:
        execute_guarantees(MAY, rival, **when_overdue(money))
    with pytest.raises(Refusal) as no_guarantee:
        executions.execute_overdue("PZU", MAY, rival, **when_overdue(money))
    (item,) = money.items("rival")
    assert executions.draw(rival.guarantees.all(), MAY, {item: item.open}, **when_overdue(money)) == []
    assert nothing_overdue.value.code == "execution.nothing_overdue"
    assert no_guarantee.value.code == "execution.no_guarantee_left"
    assert rival.guarantees.get().available_on(OVERDUE_DAY) == 10**8


def test_a_macee_guarantee_is_drawn_for_the_macee_invoices_beside_it_and_no_more(money):
    rival = day_ahead_invoice(money).party
    money.invoice()
    (execution,) = execute_guarantees(MAY, rival, **when_overdue(money))
    assert execution.amount == money.owed("rival") - DAY_AHEAD_TOTAL


def test_a_day_ahead_invoice_counts_against_day_ahead_cover_only(money):
    rival = day_ahead_invoice(money).party
    rival.guarantees.update(amount=1)
    assert macee_guarantees.uncovered_debt(rival, OVERDUE_DAY) == 0
    assert cover_lacking("PCSU", rival) == 0
    assert cover_lacking("PZU", rival) == DAY_AHEAD_TOTAL
    day_ahead_guarantee(rival, 5000)
    assert cover_lacking("PZU", rival) == 950


def test_a_day_ahead_guarantee_answers_for_a_day_ahead_invoice_and_for_no_other(money):
    invoice = day_ahead_invoice(money)
    guarantee = day_ahead_guarantee(invoice.party, 10**7)
    money.invoice()
    (execution,) = executions.execute_overdue("PZU", MAY, invoice.party, **when_overdue(money))
    assert (execution.guarantee, execution.amount) == (guarantee, DAY_AHEAD_TOTAL)
    request = pdf_text(file_of(execution.document, "pdf").read())
    assert "PIAȚA PENTRU ZIUA URMĂTOARE" in request
    assert "MACEE" not in request
    assert money.close("2024-06-11").executions == []
    assert execution.document not in month_files.documents(money.clerk, MAY)
    (line,) = money.statement("2024-06-11", [(execution.amount, "", str(execution))])
    assert line.settled == f"{execution}, {invoice}"
    assert line.entries.latest("pk").market == "PZU"


def test_money_from_a_guarantee_does_not_spill_into_another_market(money):
    rival = day_ahead_invoice(money).party
    money.invoice()
    (execution,) = execute_guarantees(MAY, rival, **when_overdue(money))
    numbers = " ".join(str(item.original) for item in money.items("rival", market="MACEE"))
    money.statement("2024-06-11", [(execution.amount, "rival", numbers)])
    money.statement("2024-06-12", [(execution.amount, "", str(execution))])
    assert money.items("rival", market="PZU")[0].open == DAY_AHEAD_TOTAL
    assert books.credits(None) == {rival.pk: execution.amount}


def test_a_day_ahead_invoice_and_its_dispute_are_no_part_of_macees_month_close(money):
    money.invoice()
    close = money.close("2024-06-11")
    documents = set(month_files.documents(money.clerk, MAY))
    staff_tasks = list(tasks.staff_tasks(money.clerk, OVERDUE_DAY))
    invoice = day_ahead_invoice(money)
    assert list(tasks.staff_tasks(money.clerk, OVERDUE_DAY)) == staff_tasks
    disputes.raise_dispute(invoice.document, "TVA", "Wrong", actor=money.clerk, now=at("2024-06-03"))
    assert money.close("2024-06-11") == close
    assert set(month_files.documents(money.clerk, MAY)) == documents
    assert invoices_to_issue(MAY) == []


def test_a_dispute_of_a_day_ahead_invoice_is_upheld_by_its_own_correction(money):
    invoice = day_ahead_invoice(money)
    at_desk = {"actor": money.clerk, "now": at("2024-06-03")}
    dispute = disputes.raise_dispute(invoice.document, "Cantitate", "Wrong", **at_desk)
    with pytest.raises(Refusal) as refusal:
        disputes.advance(dispute, "upheld", "Right", **at_desk)
    assert refusal.value.code == "dispute.document_unchanged"
    (correction,) = issue(money, replace(charge(invoice.party), lines=[], corrects=money.item("rival")))
    disputes.advance(dispute, "upheld", "Right", **at_desk)
    assert (dispute.correction, correction.market) == (correction.document, "PZU")
    assert not Invoice.objects.filter(market="MACEE").exists()


def test_another_markets_tariff_is_not_withheld_from_a_macee_seller(money):
    day_ahead_invoice(money, "thermo", kind=Invoice.Kind.ADMINISTRATION)
    invoice = money.seller_invoice("thermo")
    order = money.pay_out().orders.get()
    assert (order.amount, order.withheld) == (invoice.total, 0)


def test_a_market_that_registers_its_billing_is_paid_out_apart_from_macee(money, monkeypatch):
    totals = Totals(Decimal(10), Decimal(5000), Decimal(950))

    class DayAheadBilling(billing.Billing):
        def uninvoiced(self, claim):
            return Uninvoiced(totals, None)

        def payable(self, item):
            return min(item.open, Decimal(4000))

    monkeypatch.setattr(billing, "_BILLINGS", dict(billing._BILLINGS))
    billing.register_billing(DayAheadBilling("PZU"))
    money.invoice()
    awaited = awaited_from_sellers()
    claim = replace(Claim.of_seller(money.market.licence("thermo"), MAY), market="PZU")
    upload = money.stage(received_invoices.KIND, b"%PDF-")
    received = ReceivedInvoice("T 1", MAY.last_day, totals)
    received_invoices.book_received_invoice(claim, received, upload, **when_overdue(money))
    assert awaited_from_sellers() == awaited
    assert money.close("2024-06-14").to_pay == []
    order = money.pay_out().orders.get()
    assert (order.amount, order.withheld) == (4000, 0)  # although its MACEE tariffs are overdue
    assert money.close("2024-06-14").in_transit == 0
    assert not Regularisation.objects.exists()


def test_an_invoice_that_names_no_market_is_macees_only_if_it_plainly_is(money):
    licence = money.market.licence("rival")
    rival = licence.company
    cases = [
        (charge(rival, "MCE"), "MACEE"),
        (charge(rival, "X", "single-buyer", licence=licence), "MACEE"),
        (charge(rival, "X", "penalty"), "PCSU"),
        (charge(rival, "PZU", licence=licence), "PZU"),
        (charge(rival, "X"), ""),
        (charge(rival, "X", "other", licence=licence), ""),
        (charge(rival, "MCT", "unheard-of", licence=licence), ""),
    ]
    issued = issue(money, *(unnamed for unnamed, _market in cases))
    assert [invoice.market for invoice in issued] == [market for _unnamed, market in cases]
    executable = guarantees.executable_in("MACEE", OVERDUE_DAY)[rival]
    assert [item.original for item in executable] == issued[:2]


def test_an_unknown_market_and_a_correction_in_another_market_are_refused(money):
    rival = day_ahead_invoice(money).party
    for wrong, code in [
        (charge(rival, market="pzu"), "invoice.unknown_market"),
        (charge(rival, market="MACEE", corrects=money.item("rival")), "invoice.correction_in_other_market"),
    ]:
        with pytest.raises(Refusal) as refusal:
            issue(money, wrong)
        assert refusal.value.code == code
    assert Invoice.objects.count() == 1


def test_verify_finds_an_invoice_that_was_moved_to_another_market(money):
    invoice = day_ahead_invoice(money)
    assert list(verification.ledger()) == []
    QuerySet(Invoice).update(market="MACEE")
    entry_fault, item_fault = verification.ledger()
    assert entry_fault.endswith("is not in its invoice's market")
    assert item_fault == f"invoice {invoice}: is marked as open in another market"


def stored_markets():
    return [dict(model.objects.values_list("pk", "market")) for model in (Invoice, Entry, OpenItem)]


def migrate_from_first_schema():
    """Takes the tables back to how the first release stored them, and then migrates them."""
    loader = MigrationLoader(None)
    state = loader.project_state(("settlement", "0001_initial"))
    add_columns = loader.get_migration("settlement", "0002_markets")
    fill_columns = loader.get_migration("settlement", "0003_fill_markets")
    with connection.schema_editor() as editor:
        add_columns.unapply(state.clone(), editor)
    for migration in (add_columns, fill_columns):
        with connection.schema_editor() as editor:
            state = migration.apply(state, editor)


def test_migrating_from_the_first_schema_gives_each_row_its_market(transactional_db, settings):
    market = Market()
    market.publish_annual()
    market.publish_may()
    money = Money(market).with_notes()
    money.invoice()
    money.seller_invoice("thermo")
    money.pay_out()
    rival = market.companies["rival"]
    issue(money, charge(rival, "PEN", "penalty"), charge(rival, "X", "other"), charge(rival, "PZU"))
    issue(
        money, replace(charge(rival, "Y", "other"), lines=[], corrects=money.items("rival", series="MCE")[0])
    )
    money.statement("2024-06-14", money.all_paid_by("rival", "grid"))
    brp = market.companies["grid"]
    brp_staff = market.user("staff", Role.BRP, brp=brp)
    invoices.issue(brp, [charge(rival, "PRE", "imbalance")], actor=brp_staff, now=at("2024-06-14"))
    expected = stored_markets()
    assert set(expected[0].values()) == set(expected[1].values()) == {"MACEE", "PCSU", "PZU", "balancing", ""}

    settings.MIGRATION_MODULES = {}  # the test database is made without them
    migrate_from_first_schema()

    assert stored_markets() == expected
    assert list(verification.ledger()) == []

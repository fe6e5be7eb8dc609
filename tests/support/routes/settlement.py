from decimal import Decimal

from django.db.models import Q

from opcom_portal.administration import iban
from opcom_portal.demo.companies import details
from opcom_portal.records.safeguards import approvals
from settlement.changes.manual_entries import POSTING, EntryTerms
from settlement.macee.demo import mt940, seller_invoice
from settlement.macee.operations.invoices import execute_guarantees
from settlement.macee.operations.suspensions import record_suspension
from settlement.macee.queries.invoices import awaited_from_sellers
from settlement.models import BankLine, ManualEntry, Regularisation
from settlement.operations import disputes
from tests.support.market import MAY, at
from tests.support.money import Money
from tests.support.routes.uploads import stage
from tests.support.routes.visitors import ANY_BRP, ANY_USER, BRP, OVERSEERS, OWNER, SIGNED_IN, STAFF


def table(market, document):
    money = Money(market)
    hydro = market.users["hydro"]
    company = market.companies["hydro"]
    money.invoice()
    money.statement("2024-06-05", [(77_777, "", "Hidro")])
    invoice = money.seller_invoice("hydro")
    order = money.pay_out("2024-06-14").orders.get()
    dispute = disputes.raise_dispute(
        order, "Suma", "Too low", evidence=("p.pdf", b"p"), actor=hydro, now=at("2024-06-14")
    )
    of_thermo = Q(month=MAY, licence=market.licence("thermo"))
    awaited = stage(
        market.clerk,
        "invoice",
        seller_invoice(awaited_from_sellers(of_thermo)[0].note),
        {"licence": market.licence("thermo").pk, "month": "2024-05"},
    )
    statement = stage(market.clerk, "statement", mt940(9, MAY.day(1), 0, []))
    suspension = record_suspension(
        MAY.day(1), 1, MAY.day(1), 4, "Test", actor=market.clerk, now=at("2024-06-14")
    )
    change = iban.request_change(
        company, details(77, "")["iban"], "Banca", MAY.end.replace(day=28), actor=hydro, now=at("2024-06-14")
    )
    (execution,) = execute_guarantees(MAY, market.companies["grid"], actor=market.clerk, now=at("2024-06-14"))
    line = BankLine.objects.get().pk
    regularisation = Regularisation.objects.get().pk
    issued = money.item("hydro", "administration").original
    terms = EntryTerms(
        keeper_id=None, debit="income", credit="parties", amount=Decimal(1), party_id=company.pk
    )
    proposal = approvals.propose(
        POSTING, market.clerk, terms, "Rounding", actor=market.clerk, now=at("2024-06-14")
    )
    approvals.approve(proposal, actor=market.checker, now=at("2024-06-14"))
    routes = {
        "new_credit_note": ([issued.pk], STAFF),
        "new_manual_entry": ([], STAFF | ANY_BRP),
        "manual_entry": ([ManualEntry.objects.get().pk], OVERSEERS | OWNER),
        "statement": ([BankLine.objects.get().statement.receipt_id], OVERSEERS),
        "months": ([], OVERSEERS),
        "month": ([MAY], SIGNED_IN),
        "issue_notes": ([MAY], STAFF),
        "issue_invoices": ([MAY], STAFF),
        "execute": ([MAY, company.pk], STAFF),
        "withdraw_execution": ([execution.pk], STAFF),
        "archive": ([MAY + 1], SIGNED_IN),
        "suspend": ([], STAFF),
        "withdraw_suspension": ([suspension.pk], STAFF),
        "notes": ([], SIGNED_IN),
        "note_calculation": ([document.pk], OVERSEERS),
        "invoices": ([], ANY_USER),
        "received": ([invoice.pk], OVERSEERS | OWNER),
        "send_invoice": ([market.licence("hydro").pk, MAY], STAFF | OWNER),
        "invoice_preview": ([awaited.pk], STAFF),
        "ageing": ([], ANY_USER),
        "account": ([company.pk], OVERSEERS | OWNER | BRP),
        "journal": ([], OVERSEERS | ANY_BRP),
        "bank": ([], OVERSEERS | ANY_BRP),
        "statement_upload": ([], STAFF | ANY_BRP),
        "statement_preview": ([statement.pk], STAFF),
        "bank_lines": ([], OVERSEERS | ANY_BRP),
        "bank_line": ([line], OVERSEERS),
        "unmatch": ([line], STAFF),
        "orders": ([], ANY_USER),
        "prepare": ([], STAFF | ANY_BRP),
        "batch": ([order.batch_id], OVERSEERS),
        "order": ([order.pk], OVERSEERS | OWNER),
        "cancel_order": ([order.pk], STAFF),
        "regularisation": ([regularisation], OVERSEERS | OWNER),
        "compensate": ([regularisation], STAFF | OWNER),
        "disputes": ([], SIGNED_IN),
        "dispute_document": ([document.pk], STAFF | OWNER),
        "dispute_order": ([order.pk], STAFF | OWNER),
        "dispute": ([dispute.pk], OVERSEERS | OWNER),
        "advance_dispute": ([dispute.pk, "informed"], STAFF | OWNER),
        "dispute_evidence": ([dispute.steps.get().pk], OVERSEERS | OWNER),
    }
    return {f"settlement:{name}": entry for name, entry in routes.items()} | {
        "registry:change_iban": ([company.pk], STAFF | OWNER),
        "registry:decide_iban": ([change.pk], STAFF),
    }

"""A BRP's invoices to its members and to the TSO."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from balancing.operations.locks import lock_brp_as_staff
from balancing.queries import members, results
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.registry.models import Company, User
from settlement.imbalances import queries
from settlement.models import BilledMarket, Invoice
from settlement.operations import invoices, ledger
from settlement.operations.invoices import Charge

SERIES = "PRE"


def _reason(pair: queries.InvoicePair) -> str:
    """Why the pair's invoice is corrected, in Romanian as the invoice is. Empty for a first invoice."""
    if pair.issued is None:
        return ""
    run = pair.settlement.run
    invoice = pair.issued.latest.document
    if run.replaces_id and invoice and run.publication.published_at >= invoice.issued_at:
        return f"Decontarea lunii a fost corectată. {run.reason}".strip()
    if not pair.issued.latest.charged:
        return "Factura stornată se emite din nou."
    return "Tariful contractual sau regimul de TVA s-a modificat."


@transaction.atomic
def issue_invoices(brp: Company, month: Month, *, actor: User, now: datetime) -> list[Invoice]:
    """Issues what is missing. After a new run, a correction is for the difference.

    Refuses until the month's settlement is published, and if the month has no TSO.
    """
    lock_brp_as_staff(brp, actor)
    ledger.lock_books(brp)
    if results.published(brp, month) is None:
        raise Refusal(_("Publish the month's settlement first."), code="invoice.settlement_unpublished")
    if members.tso_on(month.last_day) is None:
        message = _("No company held an OTS licence in that month, so there is no TSO to invoice.")
        raise Refusal(message, code="invoice.no_tso")
    today = local_day(now)
    due = queries.due_after(today)
    charges = [
        Charge(
            party=pair.party,
            series=SERIES,
            kind=pair.kind,
            month=month,
            subject=queries.subject(month, _reason(pair)),
            lines=pair.to_issue,
            issued_on=today,
            due=due,
            corrects=pair.issued,
            market=BilledMarket.BALANCING,
        )
        for pair in queries.pairs(brp, month)
        if pair.is_due
    ]
    return invoices.issue(brp, charges, actor=actor, now=now)

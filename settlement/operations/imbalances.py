"""A BRP's invoices to its members and to the TSO (BRP procedure, 5.4)."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from balancing.operations.storing import open_brp
from balancing.queries import members, results
from opcom_portal.market.periods import Month, local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.registry.models import Company, User
from settlement.models import Invoice
from settlement.operations import invoices, ledger
from settlement.operations.invoices import Charge
from settlement.queries import imbalances

SERIES = "PRE"


@transaction.atomic
def issue_invoices(brp: Company, month: Month, *, actor: User, now: datetime) -> list[Invoice]:
    """Issues what is missing. After a new run, a correction is for the difference."""
    open_brp(brp, actor)
    ledger.lock(brp)
    if results.published(brp, month) is None:
        raise Refusal(_("Publish the month's settlement first."))
    if members.tso_on(month.last_day) is None:
        raise Refusal(_("No company held an OTS licence in that month, so there is no TSO to invoice."))
    today, subject = local_day(now), imbalances.subject(month)
    due = imbalances.due_after(today)
    charges = [
        Charge(each.party, SERIES, each.kind, month, subject, each.to_issue, today, due, corrects=each.issued)
        for each in imbalances.pairs(brp, month)
        if each.is_due
    ]
    return invoices.issue(brp, charges, actor=actor, now=now)

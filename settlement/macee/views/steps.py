"""The steps of a month's close, in words."""

from django.urls import reverse
from django.utils.translation import gettext as _

from opcom_portal.catalogue import Step
from settlement.macee.queries.close import MonthClose


def close_url(close: MonthClose) -> str:
    return reverse("settlement:month", args=[close.month])


def close_steps(close: MonthClose) -> dict[str, Step]:
    """By name, in their order."""
    done = close.done
    due = close.due
    buyers_paid = ""
    if close.buyers:
        buyers_paid = _("%(done)s of %(all)s") % {
            "done": close.buyers - len(close.unpaid),
            "all": close.buyers,
        }
    return {
        "notes": Step(_("Notes"), done["notes"], due.notes),
        "invoices": Step(_("Invoices"), done["invoices"], due.invoices),
        "collect": Step(_("Collect"), done["collect"], due.collection, buyers_paid),
        "execute": Step(_("Execute guarantees"), done["execute"], due.execution),
        "sellers": Step(_("Producers' invoices"), done["sellers"], due.seller_invoices),
        "pay": Step(_("Pay"), done["pay"], due.payout),
        "regularise": Step(_("Regularise"), done["regularise"]),
    }


def next_close_step(close: MonthClose) -> Step | None:
    return close_steps(close)[close.next] if close.next else None

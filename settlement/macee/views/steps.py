"""The steps of a month's close, in words."""

from django.urls import reverse
from django.utils.translation import gettext as _

from opcom_portal.catalogue import Step
from settlement.macee.queries.close import MonthClose


def close_url(close: MonthClose) -> str:
    return reverse("settlement:month", args=[close.month])


def _details(close: MonthClose) -> dict[str, str]:
    details = {}
    if close.notes_waiting and close.has_notes:
        details["notes"] = _("To correct: %(count)s") % {"count": close.notes_waiting}
    if close.invoices_waiting and close.has_invoices:
        details["invoices"] = _("To correct: %(count)s") % {"count": close.invoices_waiting}
    if close.buyers:
        paid = close.buyers - len(close.unpaid)
        details["collect"] = _("%(done)s of %(all)s") % {"done": paid, "all": close.buyers}
    if close.done["execute"] and all(execution.withdrawn for execution in close.executions):
        details["execute"] = _("None was needed")
    if close.has_ended and close.awaited:
        details["sellers"] = _("Awaited: %(count)s") % {"count": len(close.awaited)}
    if close.in_transit:
        details["pay"] = _("At the bank: %(count)s") % {"count": close.in_transit}
    return details


def close_steps(close: MonthClose) -> dict[str, Step]:
    """By name, in their order. Collecting has no tick while a buyer owes, although the close has gone past it."""
    titles = {
        "notes": _("Notes"),
        "invoices": _("Invoices"),
        "collect": _("Collect"),
        "execute": _("Execute guarantees"),
        "sellers": _("Producers' invoices"),
        "pay": _("Pay"),
        "regularise": _("Regularise"),
    }
    done = close.done | {"collect": close.done["collect"] and not close.unpaid}
    details = _details(close)
    return {
        name: Step(
            title=title,
            done=done[name],
            due=close.day_of(name),
            detail=details.get(name, ""),
        )
        for name, title in titles.items()
    }


def next_close_step(close: MonthClose) -> Step | None:
    return close_steps(close)[close.next] if close.next else None

"""The audit events of the books."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.audit_events import event

STATEMENT_IMPORTED = event("bank.statement_imported", _("Imported a bank statement"))
MOVEMENT_MATCHED = event("bank.movement_matched", _("Matched a bank movement"), settled="→")
MATCH_UNDONE = event("bank.match_undone", _("Undid a match"))
INVOICE_RECEIVED = event("invoice.received", _("Sent an invoice"))
ORDERS_PREPARED = event("order.prepared", _("Prepared payment orders"))
ORDERS_DISCARDED = event("order.discarded", _("Discarded draft payment orders"))
ORDER_RELEASED = event("order.released", _("Released a payment order"))
ORDER_CANCELLED = event("order.cancelled", _("Cancelled a payment order"), reason=_("reason"))
EXECUTION_WITHDRAWN = event(
    "execution.withdrawn", _("Withdrew a request to execute a guarantee"), reason=_("reason")
)
DISPUTE_ADVANCED = event("dispute.advanced", _("Moved a dispute on"))

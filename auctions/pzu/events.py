"""The audit events of the day-ahead market."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.audit_events import event

DAY_OPENED = event("pzu.day_opened", _("Opened a delivery day"))
DAY_REMOVED = event("pzu.day_removed", _("Removed a delivery day"))
GATE_MOVED = event("pzu.gate_moved", _("Moved a gate closure"), gate=_("Bids close at"))
BID_SENT = event("pzu.bid_sent", _("Sent a bid"))
NOTICE_GIVEN = event("pzu.notice_given", _("Gave notice of intervals without a price"))

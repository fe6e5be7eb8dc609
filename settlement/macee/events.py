"""The audit events of MACEE's billing."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.audit_events import event

SUSPENSION_RECORDED = event("suspension.recorded", _("Recorded a market suspension"))
SUSPENSION_WITHDRAWN = event("suspension.withdrawn", _("Withdrew a market suspension"))
WAY_CHOSEN = event("regularisation.way_chosen", _("Chose how to regularise"), way=_("way"))
COMPENSATION_CONFIRMED = event("regularisation.compensation_confirmed", _("Confirmed a compensation"))

"""The audit events of the safeguards."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.audit_events import event

WARNINGS_ACCEPTED = event("warnings.accepted", _("Went on despite warnings"), codes=_("warnings"))
CHANGE_PROPOSED = event("change.proposed", _("Proposed a change"), change=_("change"), reason=_("reason"))
CHANGE_MADE = event("change.made", _("Carried out a change"), change=_("change"), reason=_("reason"))
CHANGE_REJECTED = event("change.rejected", _("Rejected a change"), change=_("change"), reason=_("reason"))
CHANGE_WITHDRAWN = event("change.withdrawn", _("Withdrew a proposed change"), change=_("change"))

"""The audit events of MACEE."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.audit_events import event

YEAR_OPENED = event("macee.year_opened", _("Opened a MACEE year"))
CALENDAR_CHANGED = event("macee.calendar_changed", _("Changed the MACEE calendar"))
"""Each date that moved is a fact with a label of its own."""
SESSION_ADDED = event("macee.session_added", _("Added a monthly session"))
FIGURES_SUBMITTED = event("macee.figures_submitted", _("Submitted figures"))
CLARIFICATION_ASKED = event("macee.clarification_asked", _("Asked for a clarification"))
CLARIFICATION_ANSWERED = event("macee.clarification_answered", _("Answered a request"))
CONTRACT_ADVANCED = event("macee.contract_advanced", _("Moved a contract on"))
TARIFF_PAID = event("macee.tariff_paid", _("Recorded an administration tariff as paid"))
DEFAULT_RECORDED = event("macee.default_recorded", _("Recorded a default"))
"""Each defaulter's cause is a fact, labelled with its licence."""
ADJUSTMENT_DROPPED = event("macee.adjustment_dropped", _("Dropped an adjustment"))

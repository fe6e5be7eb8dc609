"""The audit events of balancing."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.audit_events import event

CONTRACT_OFFERED = event("brp.contract_offered", _("Offered a BRP contract"))
CONTRACT_SIGNED = event("brp.contract_signed", _("Signed a BRP contract"))
CONTRACT_DROPPED = event("brp.contract_dropped", _("Dropped a BRP contract"))
FORMULA_SIGNED = event("brp.formula_signed", _("Recorded a signed formula"))
SERIES_STORED = event("brp.series_stored", _("Stored interval figures"))
VALUES_CONFIRMED = event("brp.values_confirmed", _("Confirmed measured values"))
VALUES_CONTESTED = event("brp.values_contested", _("Contested measured values"))
CONTEST_ANSWERED = event("brp.contest_answered", _("Answered a contest"))
TERMS_RECORDED = event("brp.terms_recorded", _("Recorded the extra cost or revenue"), extra="lei")

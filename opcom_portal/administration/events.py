"""The audit events of changes to the registry. An edit's facts are its fields, which bring their own labels."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.audit_events import event

RECORD_ADDED = event("registry.record_added", _("Added a record"))
RECORD_CHANGED = event("registry.record_changed", _("Changed a record"))
RECORD_REMOVED = event("registry.record_removed", _("Removed a record"))

ACCOUNT_OPENED = event("account.opened", _("Opened an account"))
ACCOUNT_CHANGED = event("account.changed", _("Changed an account"))
PASSWORD_CHANGED = event("account.password_changed", _("Changed a password"))

GUARANTEE_CHANGED = event(
    "guarantee.changed", _("Changed a guarantee"), amount="lei", day=_("day"), reference=_("reference")
)

IBAN_CHANGE_REQUESTED = event("iban.change_requested", _("Gave notice of a new account"))
IBAN_CHANGE_DECIDED = event("iban.change_decided", _("Decided on a new account"))
IBAN_CHANGE_APPLIED = event("iban.change_applied", _("A new account took effect"))

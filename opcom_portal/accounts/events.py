"""The audit events of signing in and of recovering an account. Their subject is the user name."""

from django.utils.translation import gettext_lazy as _

from opcom_portal.records.audit_events import event

SIGNED_IN = event("account.signed_in", _("Signed in with a password"))
LOCKOUT_LIFTED = event("account.lockout_lifted", _("Lifted a lockout"))
LINK_SENT = event("account.link_sent", _("Sent a link to set a password"))
LINK_FAILED = event("account.link_failed", _("Could not send a link to set a password"))
FACTOR_SET_UP = event("account.second_factor_set_up", _("Set up a second factor"))
FACTOR_REMOVED = event("account.second_factor_removed", _("Removed a second factor"))
RECOVERY_CODES_MADE = event("account.recovery_codes_made", _("Made new recovery codes"))
RECOVERY_CODE_USED = event("account.recovery_code_used", _("Used a recovery code"))

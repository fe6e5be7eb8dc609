"""The audit trail."""

from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from opcom_portal.permanent import Permanent
from opcom_portal.registry.models import Company, User


class AuditEntry(Permanent):
    at = models.DateTimeField(_("time"), db_index=True)
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", verbose_name=_("user"))
    code = models.CharField(max_length=60, default="", db_default="")
    """The `audit_events.Event` that happened. Entries of the first release have none, and only words."""
    data = models.JSONField(null=True)
    """The event's facts, as `audit_events.encode` writes them."""
    action = models.CharField(_("action"), max_length=100, db_index=True)
    """The event in English. With `details`, it lets a database or a backup be read without the portal."""
    subject = models.TextField(_("subject"))
    """The English name that the thing had at the time. It may since have been renamed or removed."""
    romanian_subject = models.TextField(default="", db_default="")
    """Empty where the name is the same in both languages."""
    company = models.ForeignKey(
        Company, models.PROTECT, null=True, related_name="+", verbose_name=_("company")
    )
    details = models.JSONField(_("details"), default=dict)

    class Meta:
        verbose_name = _("audit entry")
        ordering = ["-at", "-pk"]

    def __str__(self) -> str:
        return f"{gettext(self.action)}: {self.subject}"

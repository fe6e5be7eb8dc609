"""The outbox."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from opcom_portal.records.models.documents import Document
from opcom_portal.registry.models import Company


class Mail(models.Model):
    """A message in the outbox. It is stored with the change that causes it, and sent by the worker."""

    key = models.CharField(max_length=150, unique=True)
    """What the message is about. A second message with the same key is not queued."""
    company = models.ForeignKey(
        Company, models.PROTECT, null=True, related_name="+", verbose_name=_("company")
    )
    recipients = models.JSONField(_("to"))
    subject = models.CharField(_("subject"), max_length=250)
    body = models.TextField()
    documents = models.ManyToManyField(Document, related_name="+")
    queued_at = models.DateTimeField(_("queued"), db_index=True)
    sent_at = models.DateTimeField(_("sent"), null=True, db_index=True)
    error = models.TextField(blank=True)

    class Meta:
        verbose_name = _("message")
        ordering = ["-queued_at", "-pk"]

    def __str__(self) -> str:
        return self.subject

"""Stored files, uploads and their receipts."""

import hashlib

from django.core.files.storage import default_storage
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from opcom_portal.market.refusal import Refusal
from opcom_portal.permanent import Permanent
from opcom_portal.registry.models import Company, User


class StoredFile(Permanent):
    name = models.CharField(max_length=150)
    path = models.CharField(max_length=100, unique=True)
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64)

    def __str__(self) -> str:
        return self.name

    def read(self) -> bytes:
        try:
            with default_storage.open(self.path) as stored:
                content: bytes = stored.read()
        except OSError:
            content = b""
        if hashlib.sha256(content).hexdigest() != self.sha256:
            message = gettext("The stored file “%(name)s” is missing or damaged. Tell the operator.")
            raise Refusal(message % {"name": self.name}, code="file.missing_or_damaged")
        return content


class Upload(Permanent):
    """A file that was read without fault. It counts only once it is confirmed and has a receipt."""

    kind = models.CharField(max_length=30)
    file = models.OneToOneField(StoredFile, models.PROTECT, related_name="+")
    options = models.JSONField(default=dict)
    """What was chosen on the upload form."""
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.file.name


class Receipt(Permanent):
    class Channel(models.TextChoices):
        PORTAL = "portal", _("Portal")
        EMAIL = "email", _("E-mail")
        PAPER = "paper", _("Paper or fax")

    number = models.CharField(_("receipt"), max_length=20, unique=True)
    kind = models.CharField(max_length=30)
    company = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    """The sender. Empty for an authority or for staff."""
    brp = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    """The BRP whose staff may see it."""
    for_tso = models.BooleanField(default=False)
    upload = models.OneToOneField(Upload, models.PROTECT, null=True, related_name="receipt")
    channel = models.CharField(_("channel"), max_length=10, choices=Channel)
    received_at = models.DateTimeField(_("received"), db_index=True)
    """Deadlines are judged by this time."""
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField()

    class Meta:
        verbose_name = _("receipt")

    def __str__(self) -> str:
        return self.number

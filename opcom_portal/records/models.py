import hashlib
import json

from django.core.files.storage import default_storage
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from opcom_portal import catalogue
from opcom_portal.market.periods import period_label
from opcom_portal.market.refusal import Refusal
from opcom_portal.records.permanent import Permanent
from opcom_portal.registry.models import Company, Market, User


def _digest(*parts: object) -> str:
    """Of the values as JSON gives them back, whatever order a database keeps their keys in."""
    return hashlib.sha256(json.dumps(json.loads(json.dumps(parts)), sort_keys=True).encode()).hexdigest()


class Counter(models.Model):
    """The last number given in a series. Its row lock also serialises work that must not overlap."""

    name = models.CharField(max_length=100, unique=True)
    last = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.name}: {self.last}"


class AuditEntry(Permanent):
    at = models.DateTimeField(_("time"), db_index=True)
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", verbose_name=_("user"))
    action = models.CharField(_("action"), max_length=100, db_index=True)
    """An English message, translated when it is shown."""
    subject = models.TextField(_("subject"))
    company = models.ForeignKey(
        Company, models.PROTECT, null=True, related_name="+", verbose_name=_("company")
    )
    details = models.JSONField(_("details"), default=dict)

    class Meta:
        verbose_name = _("audit entry")
        ordering = ["-at", "-pk"]

    def __str__(self) -> str:
        return f"{gettext(self.action)}: {self.subject}"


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
            raise Refusal(message % {"name": self.name})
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


class Run(Permanent):
    """A calculation with its whole input and result. Runs with the same `subject` are versions."""

    subject = models.CharField(max_length=100)
    brp = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    """Whose it is, if not the operator's."""
    version = models.PositiveIntegerField(_("version"))
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    """The version that was published when this one was made."""
    reason = models.TextField(blank=True)
    digest = models.CharField(max_length=64)
    input = models.JSONField()
    result = models.JSONField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField()

    class Meta:
        ordering = ["subject", "-version"]
        constraints = [models.UniqueConstraint(fields=["subject", "version"], name="one_run_per_version")]

    def __str__(self) -> str:
        return f"{self.subject}-v{self.version}"

    def sealed(self) -> str:
        """What `digest` must be."""
        return _digest(self.subject, self.version, self.input, self.result)

    @property
    def is_published(self) -> bool:
        return hasattr(self, "publication")


class Publication(Permanent):
    run = models.OneToOneField(Run, models.PROTECT, related_name="publication")
    published_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    published_at = models.DateTimeField()
    remark = models.TextField(blank=True)

    def __str__(self) -> str:
        return str(self.run)


class Document(Permanent):
    """Something issued. `content` holds all it says, both parties' details included."""

    number = models.CharField(_("number"), max_length=40, unique=True)
    kind = models.CharField(_("kind"), max_length=40)
    company = models.ForeignKey(
        Company, models.PROTECT, null=True, related_name="documents", verbose_name=_("company")
    )
    """The addressee. Empty for what only staff and ANRE see."""
    issuer = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    """Empty for the operator."""
    period = models.CharField(_("period"), max_length=10, db_index=True)
    """`2024`, `2024-Q2`, `2024-05` or `2024-05-31`."""
    version = models.PositiveIntegerField(_("version"), default=1)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    content = models.JSONField()
    digest = models.CharField(max_length=64)
    issued_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    issued_at = models.DateTimeField(_("issued"), db_index=True)

    class Meta:
        verbose_name = _("document")
        ordering = ["-issued_at", "-pk"]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("records:document", args=[self.pk])

    def sealed(self) -> str:
        """What `digest` must be."""
        parties, issued = (self.issuer_id, self.company_id), int(self.issued_at.timestamp())
        version = (self.version, self.replaces_id)
        return _digest(self.number, self.kind, parties, self.period, version, issued, self.content)

    @property
    def title(self) -> str:
        return str(catalogue.document_kinds[self.kind].label)

    @property
    def layout(self) -> str:
        return catalogue.document_kinds[self.kind].layout or self.kind

    @property
    def formats(self) -> list[str]:
        return list(catalogue.document_kinds[self.kind].renderers)

    @property
    def period_label(self) -> str:
        return period_label(self.period)

    @property
    def is_replaced(self) -> bool:
        return hasattr(self, "replacement")


class DocumentFile(Permanent):
    document = models.ForeignKey(Document, models.PROTECT, related_name="files")
    format = models.CharField(max_length=10)
    file = models.OneToOneField(StoredFile, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["document", "format"], name="one_file_per_format")]

    def __str__(self) -> str:
        return self.file.name


class PublishedDocument(models.Model):
    """A law, procedure or model contract on the public page (MACEE 7.7): a file or a link."""

    market = models.CharField(_("market"), max_length=5, choices=Market)
    title = models.CharField(_("title"), max_length=300)
    file = models.OneToOneField(StoredFile, models.PROTECT, null=True, related_name="+")
    link = models.URLField(max_length=500, blank=True)
    published_at = models.DateTimeField()
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["market", "title"]

    def __str__(self) -> str:
        return self.title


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

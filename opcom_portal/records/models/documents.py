"""Issued documents, their kinds and their files, and the documents on the public page."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from opcom_portal.market.parties import PartyDetails
from opcom_portal.market.periods import period_label
from opcom_portal.market.typed_records import Record, UntypedRecord
from opcom_portal.permanent import Permanent
from opcom_portal.records.digests import digest_of
from opcom_portal.records.models.files import StoredFile
from opcom_portal.registry.models import Company, Market, User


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
    """Read its body through the `DocumentKind`, which gives a typed record in today's shape."""
    body_version = models.PositiveSmallIntegerField(default=1, db_default=1)
    rules_version = models.PositiveSmallIntegerField(default=1, db_default=1)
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
        """What `digest` must be. It covers the versions of the body and the rules too, unless both are 1."""
        parties = (self.issuer_id, self.company_id)
        issued = int(self.issued_at.timestamp())
        version = (self.version, self.replaces_id)
        made_with = (self.body_version, self.rules_version)
        versions = [] if made_with == (1, 1) else [made_with]
        return digest_of(
            self.number, self.kind, parties, self.period, version, issued, self.content, *versions
        )

    @property
    def issuer_details(self) -> PartyDetails:
        """The issuer's details on the day of issue."""
        return PartyDetails.read(self.content["issuer"], path="issuer")

    @property
    def party_details(self) -> PartyDetails:
        """The addressee's details on the day of issue. Ask only a document that has an addressee."""
        return PartyDetails.read(self.content["party"], path="party")

    def template_context(self) -> dict[str, object]:
        """What a document's page and its PDF are filled from."""
        kind = DOCUMENT_KINDS[self.kind]
        return {
            "document": self,
            "issuer": self.issuer_details,
            "party": self.party_details if self.content["party"] else None,
            "body": self.content["body"] if kind.body is UntypedRecord else kind.body_of(self),
        }

    @property
    def title(self) -> str:
        return str(DOCUMENT_KINDS[self.kind].label)

    @property
    def layout(self) -> str:
        return DOCUMENT_KINDS[self.kind].layout or self.kind

    @property
    def formats(self) -> list[str]:
        return list(DOCUMENT_KINDS[self.kind].renderers)

    @property
    def period_label(self) -> str:
        return period_label(self.period)

    @property
    def is_replaced(self) -> bool:
        return hasattr(self, "replacement")


Body = TypeVar("Body", bound=Record)


@dataclass(frozen=True)
class DocumentKind(Generic[Body]):
    label: StrOrPromise
    series: str
    renderers: Mapping[str, Callable[[Document], bytes]]
    """By file extension. The first is the official form."""
    layout: str = ""
    """Its folder of templates under `documents/`, if that is not named after the kind."""
    code: str = ""
    """What `Document.kind` holds."""
    body: type[Body] = UntypedRecord  # type: ignore[assignment]
    rules_version: int = 1
    """Raise it when the figures of a new document are worked out in another way."""

    def body_of(self, document: Document) -> Body:
        return self.body.read(document.content["body"], document.body_version, path="body")


DOCUMENT_KINDS: dict[str, DocumentKind[Any]] = {}


def register_document_kinds(*kinds: DocumentKind[Any]) -> None:
    DOCUMENT_KINDS.update({kind.code: kind for kind in kinds})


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

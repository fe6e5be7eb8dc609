"""Runs and their publication."""

from functools import cached_property
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from opcom_portal.market.calculations import Versions
from opcom_portal.market.typed_records import Record
from opcom_portal.permanent import Permanent
from opcom_portal.records.digests import digest_of
from opcom_portal.registry.models import Company, User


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
    """Read these two through the run's `RunKind`, which gives typed records in today's shape."""
    input_version = models.PositiveSmallIntegerField(default=1, db_default=1)
    result_version = models.PositiveSmallIntegerField(default=1, db_default=1)
    rules_version = models.PositiveSmallIntegerField(default=1, db_default=1)
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField()

    class Meta:
        ordering = ["subject", "-version"]
        constraints = [models.UniqueConstraint(fields=["subject", "version"], name="one_run_per_version")]

    def __str__(self) -> str:
        return f"{self.subject}-v{self.version}"

    def sealed(self) -> str:
        """What `digest` must be. It covers the versions too, unless they are all 1."""
        versions = [] if self.versions == Versions() else [self.versions.as_json()]
        return digest_of(self.subject, self.version, self.input, self.result, *versions)

    @property
    def kind(self) -> str:
        return str(self.input["kind"])

    @property
    def versions(self) -> Versions:
        return Versions(input=self.input_version, result=self.result_version, rules=self.rules_version)

    @cached_property
    def parsed_records(self) -> dict[tuple[str, type[Record]], Any]:
        """Where `RunKind` keeps the input and the result once it has read them."""
        return {}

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

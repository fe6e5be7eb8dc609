"""What the safeguards store: accepted warnings, proposals with their decisions, and reversals."""

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from opcom_portal.permanent import Permanent
from opcom_portal.registry.models import Company, User


class AboutARow(Permanent):
    """A record that names a row of any table."""

    row_type = models.CharField(max_length=60)
    """The row's model, such as `settlement.statement`."""
    row_id = models.PositiveBigIntegerField()

    class Meta:
        abstract = True


class AcceptedWarning(AboutARow):
    """A warning that was raised when the row was stored. Whoever publishes something built on that row sees it."""

    code = models.CharField(max_length=60)
    facts = models.JSONField()
    size = models.FloatField()
    """Only for putting the gravest first. The exact effect is among the facts."""
    company = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    was_shown = models.BooleanField()
    """False if a program stored the row without asking for its warnings."""
    accepted_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    accepted_at = models.DateTimeField()

    class Meta:
        indexes = [models.Index(fields=["row_type", "row_id"])]

    def __str__(self) -> str:
        return self.code


class Proposal(AboutARow):
    """A change that one person asks for and another decides. The row is what it is about."""

    kind = models.CharField(_("change"), max_length=60)
    subject = models.JSONField()
    """What the row was called, in each language."""
    arguments = models.JSONField()
    arguments_version = models.PositiveSmallIntegerField()
    reason = models.TextField(_("reason"))
    brp = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    """The BRP whose staff decide. Empty for the operator's staff."""
    proposed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    proposed_at = models.DateTimeField(_("proposed"))
    effects = models.JSONField()
    """What the proposer was shown."""

    class Meta:
        ordering = ["-proposed_at", "-pk"]
        indexes = [models.Index(fields=["row_type", "row_id"])]

    def __str__(self) -> str:
        return f"#{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("approvals:proposal", args=[self.pk])

    @property
    def is_waiting(self) -> bool:
        return not hasattr(self, "decision")


class Decision(Permanent):
    class Verdict(models.TextChoices):
        APPROVED = "approved", _("Approved and done")
        REJECTED = "rejected", _("Rejected")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        NOT_NEEDED = "not-needed", _("Done without a second person")

    proposal = models.OneToOneField(Proposal, models.PROTECT, related_name="decision")
    verdict = models.CharField(max_length=10, choices=Verdict)
    remark = models.TextField(blank=True)
    effects = models.JSONField(null=True)
    """What the change did, as it was worked out when it was carried out."""
    decided_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    decided_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.proposal}: {self.get_verdict_display()}"


class Reversal(AboutARow):
    """Voids the row that it names. The row itself stays, and the proposal holds the reason and the people."""

    kind = models.CharField(max_length=60)
    proposal = models.OneToOneField(Proposal, models.PROTECT, related_name="reversal")
    reversed_at = models.DateTimeField()

    class Meta:
        indexes = [models.Index(fields=["row_type", "row_id"])]

    def __str__(self) -> str:
        return f"{self.kind} {self.proposal}"


class LoginSponsor(Permanent):
    """Someone who opened or reset a login, and so could be the person behind it."""

    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    sponsor = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "sponsor"], name="sponsor_listed_once")]

    def __str__(self) -> str:
        return f"{self.user}: {self.sponsor}"

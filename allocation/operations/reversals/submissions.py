"""Voiding figures that were entered wrongly, or for the wrong company."""

from datetime import datetime
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from allocation.models import Clarification, Dispatch, Form, Session, Submission
from allocation.operations import calendar
from allocation.queries import standing, visible
from opcom_portal.market.rounding import round_to
from opcom_portal.records.models import Proposal
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.registry.models import Company, Role, User


def _session(submission: Submission) -> Session:
    return Session.objects.get(year=submission.year_id, month=submission.month)


def _total(submission: Submission | None) -> Decimal | None:
    return round_to(submission.total, 1) if submission else None


def _versions(submission: Submission) -> list[Submission]:
    """Those that compete with it to be in force, in order of receipt."""
    forms = standing.monthly_forms(submission.licence) if submission.month else [submission.form]
    versions = submission.year.submissions.filter(
        licence=submission.licence, month=submission.month, form__in=forms
    )
    return list(standing.not_voided(versions).order_by("receipt__received_at", "pk"))


class VoidSubmission(ReversalKind[Submission]):
    code = "macee.submission"
    title = _("Void these figures")
    explanation = _(
        "Use this for figures that were entered wrongly, for the wrong company or with the wrong time of receipt. "
        "The version received before them comes back into force. Then record the right figures with their true time "
        "of receipt."
    )
    model = Submission

    def rows(self, user: User) -> QuerySet[Submission]:
        return visible.submissions(user) if user.is_operator else Submission.objects.none()

    def lock(self, row: Submission) -> None:
        calendar.lock_year(row.year)

    def check(self, row: Submission, arguments: NoArguments, now: datetime) -> None:
        """Any version can be voided. A published session stands until it is corrected."""

    def effects(self, row: Submission, arguments: NoArguments, now: datetime) -> list[Effect]:
        versions = _versions(row)
        others = [version for version in versions if version != row]
        remaining = others[-1] if others else None
        effects = [
            Effect(_("Figure in force (MWh)"), _total(versions[-1]), _total(remaining), about=row.licence)
        ]
        session = _session(row)
        for dispatch in Dispatch.objects.filter(submissions=row, document__replacement=None).exclude(
            licence=None
        ):
            label = _("This Annex 2 is marked for correction, and the home page lists it.")
            effects.append(Effect(label, about=dispatch.document))
        if versions[-1] != row:
            return [*effects, Effect(_("A version received later stays in force."))]
        if session.run_id:
            label = _("It is published, and stands until you draft and publish a correction.")
            effects.append(Effect(label, about=session))
        for answer in standing.not_voided(Submission.objects.filter(based_on=row)):
            label = _("It answers the voided figures, and counts until it is replaced or voided too.")
            effects.append(Effect(label, about=answer))
        return effects

    def needs_second_person(self, row: Submission, arguments: NoArguments) -> bool:
        """One clerk may take back what staff entered, until a session is published on it."""
        return _session(row).run_id is not None or not row.receipt.recorded_by.is_operator

    def told(self, row: Submission, arguments: NoArguments) -> list[Company | Role]:
        if row.form == Form.TSO_FORECAST:  # producers do not see it
            return [Role.TSO]
        addressees: list[Company | Role] = [row.licence.company]
        if row.form in visible.TSO_FORMS:
            addressees.append(Role.TSO)
        if row.month is None and row.form != Form.ANNEX_1:
            addressees.append(Role.ANRE)
        return addressees

    def apply(
        self, row: Submission, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        """The requests that these figures answered are open again."""
        Clarification.objects.filter(correction=row).update(correction=None, answered_at=None)


VOID_SUBMISSION = VoidSubmission()

"""MACEE's rows as each user may see them. The TSO sees what 7.2.1-7.2.5 give it, besides its own company's."""

from django.db.models import BooleanField, ExpressionWrapper, F, Model, Prefetch, Q, QuerySet

from allocation.models import (
    Adjustment,
    Agreement,
    AgreementStep,
    Allocation,
    Clarification,
    Defaulter,
    Form,
    Submission,
    TariffPayment,
)
from opcom_portal.records import queries as records
from opcom_portal.records.models import Document, Receipt, Run
from opcom_portal.records.safeguards.queries import reversed_ids
from opcom_portal.registry.models import Licence, User
from opcom_portal.registry.queries import narrowed

MACEE_LICENCES = (Licence.Kind.PRODUCER, Licence.Kind.TSO, Licence.Kind.DISTRIBUTOR, Licence.Kind.SUPPLIER)
TSO_FORMS = (Form.ANNEX_1, Form.TSO_FORECAST, Form.TSO_VALIDATION)


def _is_voided(model: type[Model]) -> ExpressionWrapper[Q]:
    return ExpressionWrapper(Q(pk__in=reversed_ids(model)), BooleanField())


def licences(user: User) -> QuerySet[Licence]:
    """The licences that the user acts for, or all of them for staff and ANRE."""
    return narrowed(Licence.objects.filter(kind__in=MACEE_LICENCES).select_related("company"), user)


def dossier_licences(user: User) -> QuerySet[Licence]:
    """Those whose annual figures the user may open. The TSO may open every producer's."""
    rows = Licence.objects.filter(kind__in=MACEE_LICENCES).select_related("company")
    return narrowed(rows, user, also=Q(kind=Licence.Kind.PRODUCER) if user.is_tso else None)


def submissions(user: User) -> QuerySet[Submission]:
    rows = Submission.objects.select_related("receipt", "licence__company", "year")
    if user.is_tso:
        return narrowed(rows, user, "licence__company", also=Q(form__in=TSO_FORMS))
    return rows if user.oversees else narrowed(rows, user, "licence__company").exclude(form=Form.TSO_FORECAST)


def marked_submissions(user: User) -> QuerySet[Submission]:
    """Each has `is_voided`."""
    return submissions(user).annotate(is_voided=_is_voided(Submission))


def search_submissions(user: User, text: str) -> QuerySet[Submission]:
    """Those whose receipt's number holds the text."""
    return submissions(user).filter(receipt__in=records.numbered(Receipt.objects.all(), text))


def clarifications(user: User) -> QuerySet[Clarification]:
    rows = Clarification.objects.select_related("licence__company", "year", "evidence", "correction__receipt")
    if user.is_tso:
        grounds = (Clarification.Ground.TSO, Clarification.Ground.ANRE_TO_TSO)
        return narrowed(rows, user, "licence__company", also=Q(ground__in=grounds))
    if user.oversees:
        return rows
    return narrowed(rows, user, "licence__company").exclude(ground=Clarification.Ground.ANRE_TO_TSO)


def runs(user: User) -> QuerySet[Run]:
    """Without their figures, which are large and are read only when they are needed."""
    return records.runs(user).defer("input", "result")


def all_allocations(user: User) -> QuerySet[Allocation]:
    """Those of replaced versions too."""
    return narrowed(
        Allocation.objects.select_related("licence__company", "session__year"), user, "licence__company"
    )


def allocations(user: User) -> QuerySet[Allocation]:
    """Those of the versions in force."""
    return all_allocations(user).filter(run=F("session__run"))


def agreements(user: User) -> QuerySet[Agreement]:
    rows = Agreement.objects.select_related("licence__company", "session__year", "annex")
    return narrowed(rows.defer("annex__content"), user, "licence__company")


def agreement_steps(user: User) -> QuerySet[AgreementStep]:
    """Each has `is_voided`."""
    rows = AgreementStep.objects.select_related("file", "taken_by", "notice")
    return narrowed(rows, user, "agreement__licence__company").annotate(is_voided=_is_voided(AgreementStep))


def signed_copies(user: User) -> QuerySet[AgreementStep]:
    """A voided step's file may be another company's, so only staff and ANRE can still open it."""
    steps = agreement_steps(user)
    return steps if user.oversees else steps.exclude(pk__in=reversed_ids(AgreementStep))


def tariff_payments(user: User) -> QuerySet[TariffPayment]:
    return narrowed(TariffPayment.objects.all(), user, "licence__company")


def adjustments(user: User) -> QuerySet[Adjustment]:
    """A participant learns of an adjustment through its own notice."""
    defaulters = Prefetch("defaulters", Defaulter.objects.select_related("licence__company"))
    rows = Adjustment.objects.select_related("year").prefetch_related(defaulters)
    return rows if user.oversees else rows.none()


def open_adjustments(user: User) -> QuerySet[Adjustment]:
    """Those that are neither published nor dropped, without their defaulters."""
    return adjustments(user).filter(run=None, dropped=False).prefetch_related(None)


def adjustment_run(user: User, adjustment: Adjustment) -> Run:
    """The published version of an adjustment that the user may see, or else its latest draft."""
    versions = runs(user).filter(subject=adjustment.subject)
    return versions.get(pk=adjustment.run_id) if adjustment.run_id else versions[0]


def adjustment_notices(user: User, adjustment: Adjustment) -> QuerySet[Document]:
    """Without what they say."""
    notices = adjustment.notices.select_related("company", "replacement")
    return narrowed(notices.defer("content", "replacement__content"), user)

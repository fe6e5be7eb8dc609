"""Who takes part, and which of their figures are in force."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime

from django.db.models import Q, QuerySet, TextChoices
from django.utils.translation import gettext_lazy as _

from allocation.models import Clarification, Form, Session, Submission, Year
from allocation.queries.visible import MACEE_LICENCES
from opcom_portal.market.periods import Month
from opcom_portal.records.safeguards.queries import reversed_ids
from opcom_portal.registry.models import Licence, Market, Registration

MONTHLY_FORMS = (Form.ANNEX_3, Form.ANNEX_4, Form.ANNEX_6, Form.ANNEX_7)
MAY_SUBMIT = (Registration.Status.APPLIED, Registration.Status.SIGNED, Registration.Status.ACTIVE)


class Cause(TextChoices):
    """Why a licence that gave a figure is left out of a session."""

    REGISTRATION = "registration", _("Its MACEE registration is not active (6.1.1)")
    LICENCE = "licence", _("Its licence is not valid (6.1.1)")
    BRP = "brp", _("It has no BRP (6.1.4)")
    ACER = "acer", _("It has no ACER code (7.3¹.2)")
    YEAR_COVER = "year-cover", _("Its guarantees do not cover its dearest month (7.2.16)")
    ANNUAL_COVER = "annual-cover", _("Its guarantees do not cover its annual quantity (7.2.18)")
    REQUEST_COVER = (
        "request-cover",
        _("Its guarantees cover its annual quantity, but not its request too (7.2.19)"),
    )


def is_seller(licence: Licence) -> bool:
    return licence.kind == Licence.Kind.PRODUCER


def monthly_forms(licence: Licence) -> tuple[Form, Form]:
    """The forecast and its amendment."""
    return (Form.ANNEX_3, Form.ANNEX_4) if is_seller(licence) else (Form.ANNEX_6, Form.ANNEX_7)


def obstacle(licence: Licence, day: date) -> Cause | None:
    """The first condition of taking part that the licence fails on that day, or None."""
    company = licence.company
    if company.status_on(Market.MACEE, day) != Registration.Status.ACTIVE:
        return Cause.REGISTRATION
    if not licence.holds_on(day):
        return Cause.LICENCE
    if not any(period.holds_on(day) for period in company.brp_periods.all()):
        return Cause.BRP
    return None if company.acer else Cause.ACER


def session_obstacle(licence: Licence, session: Session) -> Cause | None:
    """Judged on the session date. The licence must also reach the first day of delivery."""
    if cause := obstacle(licence, session.held_on):
        return cause
    return None if licence.holds_on(session.months[0].first_day) else Cause.LICENCE


def with_standing(licences: QuerySet[Licence]) -> QuerySet[Licence]:
    """The licences with all that `obstacle` reads, so that judging many costs no more queries than one."""
    return licences.select_related("company").prefetch_related(
        "company__registrations", "company__brp_periods"
    )


def all_licences() -> QuerySet[Licence]:
    return Licence.objects.filter(kind__in=MACEE_LICENCES)


def licences_by_id() -> dict[int, Licence]:
    """Every MACEE licence, with its company."""
    return {licence.pk: licence for licence in all_licences().select_related("company")}


def party_ids(licences: Iterable[Licence]) -> dict[Licence, str]:
    """The EIC, followed by the licence where a company takes part with two. In the order of the ids."""
    licences = list(licences)
    licence_counts = Counter(licence.company_id for licence in licences)
    ids = {}
    for licence in licences:
        has_several = licence_counts[licence.company_id] > 1
        ids[licence] = f"{licence.company.eic}/{licence.kind}" if has_several else licence.company.eic
    return dict(sorted(ids.items(), key=lambda entry: entry[1]))


def is_expected(licence: Licence, session: Session) -> bool:
    """Whether the session waits for a forecast from this licence."""
    is_valid = licence.overlaps(session.months[0].first_day, session.months[-1].last_day)
    return is_valid and licence.company.status_on(Market.MACEE, session.held_on) in MAY_SUBMIT


def not_voided(submissions: QuerySet[Submission]) -> QuerySet[Submission]:
    return submissions.exclude(pk__in=reversed_ids(Submission))


def _in_order_of_receipt(submissions: QuerySet[Submission]) -> QuerySet[Submission]:
    return not_voided(submissions).select_related("receipt").order_by("receipt__received_at", "pk")


def latest(submissions: QuerySet[Submission]) -> dict[tuple[int, str], Submission]:
    """The version in force, by licence id and form."""
    in_order = _in_order_of_receipt(submissions)
    return {(submission.licence_id, submission.form): submission for submission in in_order}


def in_force(
    year: Year, forms: Iterable[Form], month: Month | None = None, only: Q | None = None
) -> dict[int, Submission]:
    """For each licence id, the one received last among these forms."""
    submissions = year.submissions.filter(only or Q(), form__in=forms, month=month)
    return {submission.licence_id: submission for submission in _in_order_of_receipt(submissions)}


def deadline(session: Session, licence: Licence, number: int, moment: datetime) -> date:
    """An annex's last day. A request for clarification made by that moment extends an annual one."""
    if session.forecasts_due:
        return session.amendments_due if number in (4, 7) else session.forecasts_due
    year = session.year
    usual_deadline = year.annex_1_due if number == 1 else year.annex_5_due
    requests = year.clarifications.filter(licence=licence, asked_at__lte=moment)
    extensions = requests.exclude(ground=Clarification.Ground.ANRE_TO_TSO).values_list("due", flat=True)
    return max([usual_deadline, *extensions])

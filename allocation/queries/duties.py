"""What is still to be done in MACEE, by participants and by the authorities. `views.tasks` puts it into words."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum, auto

from django.db.models import Exists, OuterRef, Q, QuerySet

from allocation import parameters
from allocation.models import (
    Adjustment,
    Agreement,
    AgreementStep,
    Clarification,
    Defaulter,
    Form,
    Session,
    Submission,
    Year,
)
from allocation.queries import chain, cover, progress, standing, visible
from opcom_portal.caching.answers import remembered
from opcom_portal.records.models import Reversal, Run
from opcom_portal.records.safeguards.queries import reversed_ids
from opcom_portal.registry.models import Company, Guarantee, Licence, Market, User

HORIZON = timedelta(days=40)
"""How far ahead a session starts to give people work."""


def _licences_of(companies: QuerySet[Company]) -> QuerySet[Licence]:
    return standing.all_licences().filter(company__in=companies)


@dataclass(frozen=True)
class AwaitedAnnex:
    session: Session
    licence: Licence
    number: int
    due: date


def _annex_for(session: Session, licence: Licence) -> AwaitedAnnex:
    is_seller = standing.is_seller(licence)
    if session.forecasts_due:
        return AwaitedAnnex(session, licence, 3 if is_seller else 6, session.forecasts_due)
    if is_seller:
        return AwaitedAnnex(session, licence, 1, session.year.annex_1_due)
    return AwaitedAnnex(session, licence, 5, session.year.annex_5_due)


def awaited_annexes(companies: QuerySet[Company], today: date) -> Iterator[AwaitedAnnex]:
    """What these companies can still send, for the annual sessions and for the next monthly one."""
    licences = _licences_of(companies)
    unpublished = Session.objects.filter(run=None).select_related("year")
    annual = unpublished.filter(month=None)
    next_monthly = unpublished.filter(forecasts_due__range=(today, today + HORIZON))[:1]
    for session in (*annual, *next_monthly):
        forms = (Form.ANNEX_3, Form.ANNEX_6) if session.month else (Form.ANNEX_1, Form.ANNEX_5)
        sent = standing.in_force(session.year, forms, session.month, Q(licence__in=licences))
        for licence in standing.with_standing(licences):
            annex = _annex_for(session, licence)
            if licence.pk not in sent and today <= annex.due and standing.is_expected(licence, session):
                yield annex


def still_awaited(requests: QuerySet[Clarification]) -> QuerySet[Clarification]:
    """Those that are unanswered, in years whose annual session is not yet published."""
    unanswered = requests.filter(answered_at=None, year__sessions__month=None, year__sessions__run=None)
    return unanswered.select_related("year", "licence__company")


def requests_to(companies: QuerySet[Company]) -> QuerySet[Clarification]:
    requests = Clarification.objects.filter(licence__in=_licences_of(companies))
    return requests.exclude(ground=Clarification.Ground.ANRE_TO_TSO)


def requests_to_tso(user: User) -> QuerySet[Clarification]:
    return visible.clarifications(user).filter(ground=Clarification.Ground.ANRE_TO_TSO)


def unsigned_agreements(companies: QuerySet[Company]) -> QuerySet[Agreement]:
    unsigned = Agreement.objects.filter(
        licence__in=_licences_of(companies), state__in=Agreement.WITH_PARTICIPANT
    )
    return unsigned.select_related("licence__company", "session__year")


def shortfalls(companies: QuerySet[Company] | None, today: date) -> list[cover.Cover]:
    """Each buyer's first month that lacks cover, among those running and those whose session is near."""
    licences = cover.buyer_licences(companies)
    if not licences or not parameters.are_set(today):
        return []
    first_shortfalls: dict[Company, cover.Cover] = {}
    for session in cover.live_sessions(today):
        if session.held_on <= today + HORIZON:
            for company_cover in cover.covers(session, licences, today):
                if company_cover.top_up:
                    first_shortfalls.setdefault(company_cover.company, company_cover)
    return list(first_shortfalls.values())


@dataclass(frozen=True)
class ExpiringGuarantee:
    guarantee: Guarantee
    last_day: date


def expiring_guarantees(companies: QuerySet[Company], today: date, days: int) -> Iterator[ExpiringGuarantee]:
    """Those with money in them whose last day is within so many days."""
    guarantees = Guarantee.objects.filter(company__in=companies, market=Market.MACEE)
    for guarantee in guarantees.select_related("company").prefetch_related("events"):
        balance = guarantee.balance_on(date.max)
        if balance.amount and balance.last_day and 0 <= (balance.last_day - today).days <= days:
            yield ExpiringGuarantee(guarantee, balance.last_day)


@dataclass(frozen=True)
class ChainBacklog:
    """What waits for the TSO, ANRE and the operator in a year's annual chain."""

    year: Year
    validations_due: list[date]
    producers_to_approve: int
    buyers_to_validate: int
    """None are counted before the operator has sent ANRE the consolidation."""
    approvals_to_send: int
    consolidation_due: date | None
    """None if ANRE has the buyers' present forecasts."""


@remembered
def _chain_backlog(year_id: int, viewer_id: int | None) -> ChainBacklog:
    year = Year.objects.get(pk=year_id)
    dossiers = chain.remembered_dossiers(year_id, viewer_id)
    producers = [dossier for dossier in dossiers if dossier.is_seller and dossier.declared]
    buyers = [dossier for dossier in dossiers if not dossier.is_seller and dossier.declared]
    anre_has_consolidation = year.dispatches.filter(licence=None).exists()
    needs_consolidation = chain.consolidation_is_unsent(year, buyers)
    return ChainBacklog(
        year=year,
        validations_due=chain.validations_due(producers),
        producers_to_approve=sum(dossier.is_validated and not dossier.is_decided for dossier in producers),
        buyers_to_validate=sum(not dossier.is_decided for dossier in buyers) if anre_has_consolidation else 0,
        approvals_to_send=len(chain.unsent_approvals(year, dossiers)),
        consolidation_due=progress.consolidation_due(year) if needs_consolidation else None,
    )


def chain_backlogs(user: User) -> list[ChainBacklog]:
    """One for each year whose annual session is still ahead, among the dossiers that the user may see."""
    years = Year.objects.filter(sessions__month=None, sessions__run=None)
    return [_chain_backlog(year.pk, chain.viewer(user)) for year in years]


def needs_next_year(today: date) -> bool:
    """Whether a year is missing: this one or, from October, the next."""
    needed = today.year + 1 if today.month >= 10 else today.year
    return not Year.objects.filter(number__gte=needed).exists()


class SessionAction(Enum):
    RUN = auto()
    PUBLISH = auto()
    CORRECT = auto()


@dataclass(frozen=True)
class SessionDuty:
    session: Session
    action: SessionAction
    draft: Run | None


def _session_action(
    session: Session, draft: Run | None, has_voided: bool, user: User, today: date
) -> SessionAction | None:
    if draft and parameters.are_set(session.held_on) and progress.is_current(session.pk, draft.pk):
        return SessionAction.PUBLISH
    if session.run_id is None:
        return SessionAction.RUN if draft or session.held_on <= today + HORIZON else None
    is_undelivered = session.month is not None and session.month.end > today
    if (is_undelivered or has_voided) and progress.SessionProgress(session, user, today).has_changed:
        return SessionAction.CORRECT
    return None


def session_duties(user: User, today: date) -> Iterator[SessionDuty]:
    """The sessions that wait for a member of staff."""
    runs = visible.runs(user)
    drafted_subjects = set(runs.filter(publication=None).values_list("subject", flat=True))
    voided = Submission.objects.filter(pk__in=reversed_ids(Submission))
    voided_periods = set(voided.values_list("year", "month"))
    for session in Session.objects.select_related("year"):
        latest = runs.filter(subject=session.subject).first() if session.subject in drafted_subjects else None
        draft = latest if latest and not latest.is_published else None
        has_voided = (session.year_id, session.month) in voided_periods
        if action := _session_action(session, draft, has_voided, user, today):
            yield SessionDuty(session, action, draft)


def adjustments_on_undone_refusals(user: User, today: date) -> QuerySet[Adjustment]:
    """Published adjustments that name a licence whose refusal to sign, recorded before them, was undone since."""
    undone_refusals = AgreementStep.objects.filter(
        pk__in=Reversal.objects.filter(
            row_type=AgreementStep._meta.label_lower,
            reversed_at__gte=OuterRef(OuterRef("adjustment__run__publication__published_at")),
        ).values("row_id"),
        state=Agreement.State.REFUSED,
        agreement__licence=OuterRef("licence"),
        agreement__session__year=OuterRef("adjustment__year"),
    )
    defaulters = Defaulter.objects.filter(Exists(undone_refusals), cause=Defaulter.Cause.CONTRACT)
    adjustments = visible.adjustments(user).filter(restored_from=None, year__number__gte=today.year)
    return adjustments.filter(pk__in=defaulters.values("adjustment")).prefetch_related(None)


@dataclass(frozen=True)
class ContractBacklog:
    count: int
    first_due: date


@remembered
def _contract_backlog() -> ContractBacklog | None:
    deadlines = list(Agreement.objects.filter(state__in=Agreement.WITH_STAFF).values_list("due", flat=True))
    return ContractBacklog(len(deadlines), min(deadlines)) if deadlines else None


def contract_backlog(user: User) -> ContractBacklog | None:
    """The signed contracts that wait for staff. None if there are none, or the user is not staff."""
    return _contract_backlog() if user.is_operator else None


@dataclass(frozen=True)
class CoverBacklog:
    buyers: int
    first_session: Session


@remembered
def _cover_backlog(today: date) -> CoverBacklog | None:
    sessions = [shortfall.session for shortfall in shortfalls(None, today)]
    if not sessions:
        return None
    return CoverBacklog(len(sessions), min(sessions, key=lambda session: session.held_on))


def cover_backlog(user: User, today: date) -> CoverBacklog | None:
    """The buyers whose guarantees fall short. None if there are none, or the user is not staff."""
    return _cover_backlog(today) if user.is_operator else None

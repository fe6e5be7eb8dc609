"""The whole input of a session, as a run made now would store it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import cast

from allocation import parameters, runs
from allocation.models import Defaulter, Form, Session, Submission
from allocation.queries import cover, reopenings, standing
from allocation.queries.standing import Cause, party_ids
from allocation.rules.session_records import BuyerLicence
from allocation.rules.sessions import BUYER_LICENCES
from allocation.runs import (
    AnnualSessionBuyer,
    AnnualSessionInput,
    AnnualSessionMonth,
    LeftOutParty,
    MonthlySessionBuyer,
    MonthlySessionInput,
    SessionInput,
    SessionSeller,
)
from opcom_portal.market.periods import Month
from opcom_portal.market.rounding import round_to
from opcom_portal.records.queries import shared_run
from opcom_portal.registry.models import Licence

_NOTHING = Decimal("0.0")


@dataclass(frozen=True)
class _Exclusion:
    """Why a licence is left out and, if it is for cover, how its guarantees fell short."""

    cause: Cause
    needed: Decimal | None = None
    held: Decimal | None = None
    valid_until: date | None = None


@dataclass
class _Applicant:
    """A licence that has a figure in force for the session."""

    licence: Licence
    party_id: str
    submission: Submission
    exclusion: _Exclusion | None

    @property
    def is_seller(self) -> bool:
        return standing.is_seller(self.licence)

    def figure(self, month: Month) -> Decimal:
        (quantities,) = self.submission.rows.values()
        index = 0 if self.submission.month else month.number - 1
        return round_to(quantities[index], 1)

    def exclusion_in(self, month: Month) -> _Exclusion | None:
        if self.exclusion or self.licence.holds_on(month.first_day):
            return self.exclusion
        return _Exclusion(Cause.LICENCE)

    def as_seller(self, month: Month) -> SessionSeller:
        return SessionSeller(
            id=self.party_id,
            licence=self.licence.kind,
            licence_id=self.licence.pk,
            available=self.figure(month),
            receipt=self.submission.receipt.number,
        )

    def as_annual_buyer(self, month: Month) -> AnnualSessionBuyer:
        return AnnualSessionBuyer(
            id=self.party_id,
            licence=cast(BuyerLicence, self.licence.kind),
            licence_id=self.licence.pk,
            need=self.figure(month),
            receipt=self.submission.receipt.number,
        )

    def as_monthly_buyer(self, month: Month, annual: tuple[Decimal, Decimal] | None) -> MonthlySessionBuyer:
        """`annual` is ANRE's figure and the annual allocation. A late entrant has none (7.4.3)."""
        cap: dict[str, Decimal | None] = {"headroom": None}
        if annual is not None:
            validated, allocated = annual
            cap = {"headroom": validated - allocated, "validated": validated, "annual": allocated}
        return MonthlySessionBuyer(
            id=self.party_id,
            licence=cast(BuyerLicence, self.licence.kind),
            licence_id=self.licence.pk,
            request=self.figure(month),
            receipt=self.submission.receipt.number,
            **cap,
        )

    def as_left_out(self, month: Month, exclusion: _Exclusion) -> LeftOutParty:
        buyer_key = "request" if self.submission.month else "need"
        figure_key = "available" if self.is_seller else buyer_key
        return LeftOutParty(
            id=self.party_id,
            licence=self.licence.kind,
            licence_id=self.licence.pk,
            receipt=self.submission.receipt.number,
            cause=exclusion.cause.value,
            needed=exclusion.needed,
            held=exclusion.held,
            valid_until=exclusion.valid_until,
            **{figure_key: self.figure(month)},
        )


@dataclass(frozen=True)
class _Admission:
    """Who takes part in one delivery month, and who does not."""

    sellers: tuple[SessionSeller, ...]
    buyers: list[_Applicant]
    left_out: tuple[LeftOutParty, ...]


def _applicants(session: Session, submissions: Mapping[int, Submission]) -> list[_Applicant]:
    """In the order of their ids. Those that lack standing are already excluded."""
    licences = standing.with_standing(standing.all_licences().filter(pk__in=submissions))
    applicants = []
    for licence, party_id in party_ids(licences).items():
        obstacle = standing.session_obstacle(licence, session)
        exclusion = _Exclusion(obstacle) if obstacle else None
        applicants.append(_Applicant(licence, party_id, submissions[licence.pk], exclusion))
    return applicants


def _admitted_buyers(applicants: Iterable[_Applicant]) -> list[_Applicant]:
    return [applicant for applicant in applicants if not (applicant.is_seller or applicant.exclusion)]


def _exclude_buyers(applicants: Iterable[_Applicant], by_company: Mapping[int, _Exclusion]) -> None:
    """Guarantees are a company's, so all its buying licences go. An earlier cause stays."""
    for buyer in _admitted_buyers(applicants):
        buyer.exclusion = by_company.get(buyer.licence.company_id)


def _for_lack_of_cover(short: cover.Cover, cause: Cause) -> _Exclusion:
    need = short.committed if cause == Cause.ANNUAL_COVER else short.wanted
    return _Exclusion(cause, round_to(need.total, 2), round_to(short.held, 2), short.valid_until)


def _admit(applicants: Iterable[_Applicant], month: Month) -> _Admission:
    sellers = []
    buyers = []
    left_out = []
    for applicant in applicants:
        if exclusion := applicant.exclusion_in(month):
            left_out.append(applicant.as_left_out(month, exclusion))
        elif applicant.is_seller:
            sellers.append(applicant.as_seller(month))
        else:
            buyers.append(applicant)
    return _Admission(tuple(sellers), buyers, tuple(left_out))


def _annual_month(applicants: list[_Applicant], month: Month, share_percent: Decimal) -> AnnualSessionMonth:
    admission = _admit(applicants, month)
    return AnnualSessionMonth(
        month=month,
        share_percent=share_percent,
        sellers=admission.sellers,
        buyers=tuple(buyer.as_annual_buyer(month) for buyer in admission.buyers),
        left_out=admission.left_out,
    )


def _annual_input(session: Session) -> AnnualSessionInput:
    day = session.held_on
    applicants = _applicants(session, standing.in_force(session.year, (Form.ANNEX_2, Form.ANRE_VALIDATION)))
    covers = cover.annual_covers(session, [buyer.licence for buyer in _admitted_buyers(applicants)])
    short_of_cover = {
        company.pk: _for_lack_of_cover(company_cover, Cause.YEAR_COVER)
        for company, company_cover in covers.items()
        if company_cover.top_up
    }
    _exclude_buyers(applicants, short_of_cover)
    january_share = parameters.JANUARY_SHARE.on(day)
    usual_share = parameters.ANNUAL_SHARE.on(day)
    months = (
        _annual_month(applicants, month, january_share if month.number == 1 else usual_share)
        for month in session.months
    )
    return AnnualSessionInput(
        year=session.year.number,
        contract_date=day,
        price=parameters.PRICE.on(day),
        price_source=parameters.PRICE.row(day).source,
        months=tuple(months),
        reopened_version=reopenings.withdrawn_version(session),
    )


def annual_figures(session: Session, month: Month) -> dict[int, tuple[Decimal, Decimal]]:
    """ANRE's validated figure and the annual allocation, by licence id, as the published annual run has them."""
    run_id = session.year.annual.run_id
    if run_id is None:
        return {}
    run = shared_run(run_id)
    month_input = runs.ANNUAL_RUN.input_of(run).months[month.number - 1]
    allocated = runs.ANNUAL_RUN.result_of(run).months[month.number - 1].buyers
    figures = {buyer.licence_id: (buyer.need, allocated[buyer.id].quantity) for buyer in month_input.buyers}
    for party in month_input.left_out:
        if party.need is not None:
            figures[party.licence_id] = (party.need, _NOTHING)
    return figures


def _annulled_companies(session: Session, month: Month) -> set[int]:
    """The ids of the companies that failed 7.2.18 for this month and were adjusted before its session."""
    defaulters = Defaulter.objects.filter(
        cause=Defaulter.Cause.GUARANTEE,
        adjustment__first_day=month.first_day,
        adjustment__run__publication__isnull=False,
        adjustment__restored_from=None,
    )
    if publication_id := reopenings.first_publication(session):
        defaulters = defaulters.filter(adjustment__run__publication__lt=publication_id)
    return set(defaulters.values_list("licence__company", flat=True))


def _uncovered_licences(covers: Iterable[cover.Cover]) -> list[int]:
    companies = [company_cover.company for company_cover in covers if company_cover.shortfall]
    licences = Licence.objects.filter(company__in=companies, kind__in=BUYER_LICENCES)
    return sorted(licences.values_list("pk", flat=True))


def uncovered_annual(session: Session) -> list[int]:
    """The ids of the licences whose annual quantity fails the test of 7.2.18, whether or not they asked for more."""
    if session.run:
        return list(runs.MONTHLY_RUN.input_of(session.run).uncovered)
    return _uncovered_licences(cover.monthly_covers(session, cover.buyer_licences()).values())


def _monthly_exclusions(
    session: Session, month: Month, covers: Iterable[cover.Cover]
) -> dict[int, _Exclusion]:
    """7.2.18, 7.2.19: by company id."""
    exclusions = dict.fromkeys(_annulled_companies(session, month), _Exclusion(Cause.ANNUAL_COVER))
    for company_cover in covers:
        if company_cover.top_up:
            cause = Cause.ANNUAL_COVER if company_cover.shortfall else Cause.REQUEST_COVER
            exclusions[company_cover.company.pk] = _for_lack_of_cover(company_cover, cause)
    return exclusions


def _monthly_input(session: Session, month: Month) -> MonthlySessionInput:
    day = session.held_on
    applicants = _applicants(session, standing.in_force(session.year, standing.MONTHLY_FORMS, month))
    covers = cover.monthly_covers(session, cover.buyer_licences()).values()
    _exclude_buyers(applicants, _monthly_exclusions(session, month, covers))
    admission = _admit(applicants, month)
    annual = annual_figures(session, month)
    return MonthlySessionInput(
        month=month,
        contract_date=day,
        price=parameters.PRICE.on(day),
        price_source=parameters.PRICE.row(day).source,
        sellers=admission.sellers,
        buyers=tuple(
            buyer.as_monthly_buyer(month, annual.get(buyer.licence.pk)) for buyer in admission.buyers
        ),
        left_out=admission.left_out,
        uncovered=tuple(_uncovered_licences(covers)),
        reopened_version=reopenings.withdrawn_version(session),
    )


def session_input(session: Session) -> SessionInput:
    """What a run of the session would be given now. Refused while a parameter that it needs is not set."""
    return _monthly_input(session, session.month) if session.month else _annual_input(session)

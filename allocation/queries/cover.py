"""Cover needed against cover held (7.2.15-7.2.19). Guarantees are a company's, so its licences count together."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q, QuerySet

from allocation import parameters
from allocation.models import Form, Session, TariffPayment
from allocation.queries import positions, replay, standing
from allocation.queries.reopenings import first_publication
from allocation.rules import cover, forecasts
from allocation.rules.cover import Need, Rates
from allocation.rules.sessions import BUYER_LICENCES
from opcom_portal.caching.answers import remembered
from opcom_portal.market.periods import Month
from opcom_portal.market.rounding import percent_of
from opcom_portal.registry import vat
from opcom_portal.registry.models import Company, Guarantee, Licence, Market, User

Purchases = list[tuple[Decimal, Decimal]]
"""Quantities in MWh, each with its price."""


@dataclass(frozen=True)
class Cover:
    """One company's guarantees against its needs for one delivery month, in lei."""

    company: Company
    session: Session
    month: Month
    tested_on: date
    valid_until: date
    held: Decimal
    committed: Need
    """For what is already allocated (7.2.18)."""
    wanted: Need
    """With what is asked for in the session (7.2.16, 7.2.19)."""

    @property
    def shortfall(self) -> Decimal:
        """What is lacking for the quantities already allocated."""
        return cover.top_up(self.committed, self.held)

    @property
    def top_up(self) -> Decimal:
        """What is lacking with the request counted too."""
        return cover.top_up(self.wanted, self.held)


def payment_day(month: Month) -> date:
    """The buyers' last day to pay for a delivery month."""
    return (month + 1).day(parameters.PAYMENT_DAY.whole(month.last_day))


def buyer_licences(companies: QuerySet[Company] | None = None) -> list[Licence]:
    rows = Licence.objects.filter(kind__in=BUYER_LICENCES).select_related("company")
    return list(rows if companies is None else rows.filter(company__in=companies))


class _CoverTest:
    """Tests buyers' guarantees as they stand on one day. What all companies and months share is read once."""

    def __init__(self, session: Session, licences: list[Licence], day: date) -> None:
        self.session = session
        self.day = day
        self.licences: dict[Company, list[Licence]] = defaultdict(list)
        for licence in licences:
            self.licences[licence.company].append(licence)
        self.guarantees: dict[int, list[Guarantee]] = defaultdict(list)
        guarantees = Guarantee.objects.filter(
            market=Market.MACEE, company__in=self.licences, first_day__lte=day
        )
        for guarantee in guarantees.prefetch_related("events"):
            self.guarantees[guarantee.company_id].append(guarantee)
        payments = TariffPayment.objects.filter(year=session.year, paid_on__lte=day)
        self.paid_licence_ids = set(payments.values_list("licence", flat=True))
        self.administration_tariff = parameters.ADMINISTRATION_TARIFF.on(date(session.year.number, 1, 1))
        self.margin = timedelta(days=parameters.COVER_DAYS.whole(day))

    def _held(self, company: Company, valid_until: date) -> Decimal:
        balances = (guarantee.balance_on(self.day) for guarantee in self.guarantees[company.pk])
        return sum((balance.amount for balance in balances if balance.lasts_until(valid_until)), Decimal(0))

    def _need(self, company: Company, rates: Rates, *sources: Mapping[int, Purchases]) -> Need:
        """A licence that buys anything must also cover its administration tariff, until that is paid."""
        purchases: Purchases = []
        unpaid_tariffs = 0
        for licence in self.licences[company]:
            bought = [(mwh, price) for source in sources for mwh, price in source.get(licence.pk, ()) if mwh]
            purchases += bought
            if bought and licence.pk not in self.paid_licence_ids:
                unpaid_tariffs += 1
        return cover.need(purchases, unpaid_tariffs * self.administration_tariff, rates)

    def covers(
        self, month: Month, allocated: Mapping[int, Purchases], requested: Mapping[int, Purchases]
    ) -> Iterator[Cover]:
        """One for each company. The purchases are by licence id."""
        tariff = parameters.SINGLE_BUYER_TARIFF.on(month.last_day)
        standard_vat = vat.RATE.on(month.last_day)
        energy_vat = vat.on_energy(self.licences, month.last_day)
        valid_until = payment_day(month) + self.margin
        for company in self.licences:
            rates = Rates(tariff, energy_vat[company].percent, standard_vat)
            yield Cover(
                company=company,
                session=self.session,
                month=month,
                tested_on=self.day,
                valid_until=valid_until,
                held=self._held(company, valid_until),
                committed=self._need(company, rates, allocated),
                wanted=self._need(company, rates, allocated, requested),
            )


def annual_covers(session: Session, licences: list[Licence]) -> dict[Company, Cover]:
    """7.2.15, 7.2.16: each buyer's dearest month, at the most that the session could give it."""
    day = session.held_on
    test = _CoverTest(session, licences, day)
    price = parameters.PRICE.on(day)
    january_share = parameters.JANUARY_SHARE.on(day)
    usual_share = parameters.ANNUAL_SHARE.on(day)
    validations = standing.in_force(session.year, [Form.ANRE_VALIDATION], only=Q(licence__in=licences))
    dearest: dict[Company, Cover] = {}
    for index, month in enumerate(session.months):
        share = january_share if index == 0 else usual_share
        requested = {}
        for licence_id, validation in validations.items():
            most = forecasts.counted(percent_of(validation.rows["validated"][index], share))
            requested[licence_id] = [(most, price)]
        for month_cover in test.covers(month, {}, requested):
            company = month_cover.company
            if company not in dearest or month_cover.wanted.total > dearest[company].wanted.total:
                dearest[company] = month_cover
    return dearest


def _purchases(blocks: Iterable[positions.Block]) -> dict[int, Purchases]:
    """By licence id, with one quantity for each procedure and price, as they are invoiced."""
    quantities: dict[tuple[int, str, Decimal], Decimal] = defaultdict(Decimal)
    for block in blocks:
        quantities[block.licence_id, block.procedure, block.price] += block.quantity
    purchases = defaultdict(list)
    for (licence_id, _procedure, price), quantity in quantities.items():
        purchases[licence_id].append((quantity, price))
    return purchases


def monthly_covers(session: Session, licences: list[Licence]) -> dict[Company, Cover]:
    """7.2.17-7.2.19, on the session date: the annual quantity, and then the request with it."""
    assert session.month is not None
    month = session.month
    only = Q(licence__in=licences)
    price = parameters.PRICE.on(session.held_on)
    blocks = replay.blocks_before(month, only, first_publication(session))
    allocated = _purchases(block for block in blocks if block.procedure == positions.ANNUAL)
    requests = standing.in_force(session.year, standing.MONTHLY_FORMS, month, only)
    requested = {licence_id: [(request.total, price)] for licence_id, request in requests.items()}
    test = _CoverTest(session, licences, session.held_on)
    return {month_cover.company: month_cover for month_cover in test.covers(month, allocated, requested)}


def covers(session: Session, licences: list[Licence], today: date) -> list[Cover]:
    """The session's test if it is still ahead. Once it is published, today's cover of all that is allocated."""
    tested: Iterable[Cover]
    if session.month is None:
        tested = annual_covers(session, licences).values()
    elif session.run_id is None:
        tested = monthly_covers(session, licences).values()
    else:
        blocks = positions.blocks([session.month], Q(licence__in=licences))[session.month]
        tested = _CoverTest(session, licences, today).covers(session.month, _purchases(blocks), {})
    return [company_cover for company_cover in tested if company_cover.wanted.total]


@remembered
def of_market(session_id: int, today: date) -> list[Cover]:
    """Every buyer's cover, the largest top-up first. A page asks `session_covers`, which takes the user."""
    market_covers = covers(Session.objects.get(pk=session_id), buyer_licences(), today)
    return sorted(market_covers, key=lambda company_cover: -company_cover.top_up)


def session_covers(user: User, session: Session, today: date) -> list[Cover]:
    """Every buyer's cover for staff and ANRE, and none for anyone else."""
    return of_market(session.pk, today) if user.oversees else []


def live_sessions(today: date) -> list[Session]:
    """The sessions still to be held, and the months whose payment day has not passed."""
    is_recent = Q(month__gte=Month.of(today) - 1) | Q(month=None, run=None)
    published_annual = Session.objects.filter(month=None).exclude(run=None)
    allocated_years = set(published_annual.values_list("year", flat=True))
    return [
        session
        for session in Session.objects.select_related("year").filter(is_recent)
        if session.month is None
        or (session.year_id in allocated_years and payment_day(session.month) >= today)
    ]


def outlook(company: Company, today: date) -> list[Cover]:
    """The company's cover in each live session in which it needs any."""
    licences = buyer_licences(Company.objects.filter(pk=company.pk))
    if not licences:
        return []
    return [
        month_cover for session in live_sessions(today) for month_cover in covers(session, licences, today)
    ]


def committed_shortfall(company: Company, day: date) -> Decimal:
    """The most that the company lacks, in any live month, for what it is already allocated."""
    return max((month_cover.shortfall for month_cover in outlook(company, day)), default=Decimal(0))

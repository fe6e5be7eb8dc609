"""Cover needed against cover held (7.2.15-7.2.19). Guarantees are a company's, so its licences count together."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Q, QuerySet

from allocation import parameters
from allocation.models import Form, Session, TariffPayment
from allocation.queries import positions, standing
from allocation.rules import cover, forecasts
from allocation.rules.cover import Need, Rates
from allocation.rules.sessions import BUYER_LICENCES
from opcom_portal.caching.answers import remembered
from opcom_portal.market.periods import Month
from opcom_portal.market.rounding import percent_of
from opcom_portal.records.models import Publication
from opcom_portal.registry import vat
from opcom_portal.registry.models import Company, Guarantee, Licence, Market

Purchases = list[tuple[Decimal, Decimal]]


@dataclass(frozen=True)
class Cover:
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
        return cover.top_up(self.committed, self.held)

    @property
    def top_up(self) -> Decimal:
        return cover.top_up(self.wanted, self.held)


def payment_day(month: Month) -> date:
    return (month + 1).day(parameters.PAYMENT_DAY.whole(month.last_day))


def buyer_licences(companies: QuerySet[Company] | None = None) -> list[Licence]:
    rows = Licence.objects.filter(kind__in=BUYER_LICENCES).select_related("company")
    return list(rows if companies is None else rows.filter(company__in=companies))


class _Books:
    """What the tests of one session share."""

    def __init__(self, session: Session, licences: list[Licence], day: date) -> None:
        self.session, self.day = session, day
        self.licences: dict[Company, list[Licence]] = defaultdict(list)
        for licence in licences:
            self.licences[licence.company].append(licence)
        self.guarantees: dict[int, list[Guarantee]] = defaultdict(list)
        held = Guarantee.objects.filter(market=Market.MACEE, company__in=self.licences, first_day__lte=day)
        for guarantee in held.prefetch_related("events"):
            self.guarantees[guarantee.company_id].append(guarantee)
        paid = TariffPayment.objects.filter(year=session.year, paid_on__lte=day)
        self.paid = set(paid.values_list("licence", flat=True))
        self.administration = parameters.ADMINISTRATION_TARIFF.on(date(session.year.number, 1, 1))
        self.margin = timedelta(days=parameters.COVER_DAYS.whole(day))

    def covers(
        self, month: Month, committed: Mapping[int, Purchases], asked: Mapping[int, Purchases]
    ) -> Iterator[Cover]:
        tariff, standard = parameters.SINGLE_BUYER_TARIFF.on(month.last_day), vat.RATE.on(month.last_day)
        on_energy, until = vat.on_energy(self.licences, month.last_day), payment_day(month) + self.margin
        for company, licences in self.licences.items():
            rates = Rates(tariff, on_energy[company].percent, standard)
            balances = [guarantee.balance_on(self.day) for guarantee in self.guarantees[company.pk]]
            held = sum((balance.amount for balance in balances if balance.lasts_until(until)), Decimal(0))
            needs = []
            for sources in ([committed], [committed, asked]):
                bought = {
                    each.pk: [row for source in sources for row in source.get(each.pk, ()) if row[0]]
                    for each in licences
                }
                unpaid = (
                    sum(bool(rows) and pk not in self.paid for pk, rows in bought.items())
                    * self.administration
                )
                needs.append(cover.need((row for rows in bought.values() for row in rows), unpaid, rates))
            yield Cover(company, self.session, month, self.day, until, held, *needs)


def annual_covers(session: Session, licences: list[Licence]) -> dict[Company, Cover]:
    """7.2.15, 7.2.16: each buyer's dearest month, at the most that the session could give it."""
    day, books = session.held_on, _Books(session, licences, session.held_on)
    price, shares = (
        parameters.PRICE.on(day),
        (parameters.JANUARY_SHARE.on(day), parameters.ANNUAL_SHARE.on(day)),
    )
    validated = standing.in_force(session.year, [Form.ANRE_VALIDATION], only=Q(licence__in=licences))
    dearest: dict[Company, Cover] = {}
    for index, month in enumerate(session.months):
        most = {
            pk: percent_of(given.rows["validated"][index], shares[index > 0])
            for pk, given in validated.items()
        }
        for each in books.covers(
            month, {}, {pk: [(forecasts.counted(mwh), price)] for pk, mwh in most.items()}
        ):
            if each.company not in dearest or each.wanted.total > dearest[each.company].wanted.total:
                dearest[each.company] = each
    return dearest


def _purchases(some: Iterable[positions.Block]) -> dict[int, Purchases]:
    summed: dict[int, dict[tuple[str, Decimal], Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for block in some:
        summed[block.licence_id][block.procedure, block.price] += block.quantity
    return {pk: [(quantity, price) for (_, price), quantity in rows.items()] for pk, rows in summed.items()}


def first_publication(session: Session) -> int | None:
    """Adjustments published after this one do not reach back into the session's input."""
    return (
        Publication.objects.filter(run__subject=session.subject)
        .order_by("pk")
        .values_list("pk", flat=True)
        .first()
    )


def monthly_covers(session: Session, licences: list[Licence]) -> dict[Company, Cover]:
    """7.2.17-7.2.19, on the session date: the annual quantity, and then the request with it."""
    assert session.month is not None
    month, only, price = session.month, Q(licence__in=licences), parameters.PRICE.on(session.held_on)
    held = positions.blocks([month], only, before=first_publication(session))[month]
    annual = _purchases(block for block in held if block.procedure == positions.ANNUAL)
    requests = standing.in_force(session.year, standing.MONTHLY_FORMS, month, only)
    asked = {pk: [(request.total, price)] for pk, request in requests.items()}
    return {
        each.company: each for each in _Books(session, licences, session.held_on).covers(month, annual, asked)
    }


def covers(session: Session, licences: list[Licence], today: date) -> list[Cover]:
    """The session's test if it is still ahead. Once it is published, today's cover of all that is allocated."""
    if session.month and session.run_id:
        held = _purchases(positions.blocks([session.month], Q(licence__in=licences))[session.month])
        found = list(_Books(session, licences, today).covers(session.month, held, {}))
    else:
        found = list((monthly_covers if session.month else annual_covers)(session, licences).values())
    return [each for each in found if each.wanted.total]


@remembered
def of_market(session_id: int, today: date) -> list[Cover]:
    """Every buyer's, the largest top-up first."""
    found = covers(Session.objects.get(pk=session_id), buyer_licences(), today)
    return sorted(found, key=lambda each: -each.top_up)


def live_sessions(today: date) -> list[Session]:
    """The sessions still to be held, and the months whose payment day has not passed."""
    sessions = Session.objects.select_related("year").filter(
        Q(month__gte=Month.of(today) - 1) | Q(month=None, run=None)
    )
    allocated = set(Session.objects.filter(month=None).exclude(run=None).values_list("year", flat=True))
    return [
        each
        for each in sessions
        if each.month is None or (each.year_id in allocated and payment_day(each.month) >= today)
    ]


def outlook(company: Company, today: date) -> list[Cover]:
    licences = buyer_licences(Company.objects.filter(pk=company.pk))
    return (
        [each for session in live_sessions(today) for each in covers(session, licences, today)]
        if licences
        else []
    )


def committed_shortfall(company: Company, day: date) -> Decimal:
    return max((each.shortfall for each in outlook(company, day)), default=Decimal(0))

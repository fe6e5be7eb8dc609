"""What is already known about some licences, for judging their new figures. It takes a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db.models import Q

from allocation.models import Submission, Year
from allocation.queries import standing
from opcom_portal.market.periods import Month
from opcom_portal.records.safeguards.queries import accepted_warnings
from opcom_portal.registry.models import Guarantee, Licence, Market


@dataclass
class KnownFigures:
    """One licence's submissions in force."""

    annual: dict[str, Submission] = field(default_factory=dict)
    """This year's, by form."""
    earlier: Submission | None = None
    """The same form for this period, or else for the last period before it. None if that raised a warning itself."""
    held: Decimal = Decimal(0)
    """The company's guarantees, in lei."""


def _earlier_submissions(
    licences: Collection[Licence], form: str, year: Year, month: Month | None
) -> list[Submission]:
    if month:
        periods = Q(form__in=standing.MONTHLY_FORMS, month__gte=month - 12, month__lte=month)
    else:
        periods = Q(form=form, year__number__in=(year.number - 1, year.number))
    submissions = standing.not_voided(Submission.objects.filter(periods, licence__in=licences))
    in_order = submissions.select_related("year").order_by(
        "year__number", "month", "receipt__received_at", "pk"
    )
    last = list({submission.licence_id: submission for submission in in_order}.values())
    doubted_ids = {warning.row_id for warning in accepted_warnings(last)} if last else set()
    return [submission for submission in last if submission.pk not in doubted_ids]


def known_figures(
    licences: Collection[Licence], form: str, year: Year, month: Month | None, today: date
) -> dict[int, KnownFigures]:
    """By licence id."""
    known = {licence.pk: KnownFigures() for licence in licences}
    annual = standing.latest(year.submissions.filter(licence__in=licences, month=None))
    for (licence_id, annual_form), submission in annual.items():
        known[licence_id].annual[annual_form] = submission
    for submission in _earlier_submissions(licences, form, year, month):
        known[submission.licence_id].earlier = submission
    buyers = [licence for licence in licences if not standing.is_seller(licence)]
    guarantees = Guarantee.objects.filter(
        market=Market.MACEE, company__in=[buyer.company_id for buyer in buyers]
    )
    held: dict[int, Decimal] = defaultdict(Decimal)
    for guarantee in guarantees.prefetch_related("events"):
        held[guarantee.company_id] += guarantee.balance_on(today).amount
    for buyer in buyers:
        known[buyer.pk].held = held[buyer.company_id]
    return known

"""What anyone may read (7.7): dates, who is registered, and totals. Never a party's figure."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from allocation.files.calendar import CalendarDate
from allocation.models import Adjustment, Session, Year
from allocation.queries import results
from allocation.queries.visible import MACEE_LICENCES
from opcom_portal.caching.answers import remembered
from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Company, Licence, Market, Registration

_ARTICLES = dict(zip(Year.DEADLINES, ("7.2.1", "7.2.10", "7.2.4", "7.2.6", "7.2.12"), strict=True))
_LISTED = (Registration.Status.ACTIVE, Registration.Status.SUSPENDED, Registration.Status.REVOKED)


def _dates(year: Year) -> Iterator[CalendarDate]:
    for name, article in _ARTICLES.items():
        title = f"{getattr(Year, name).field.verbose_name}, {year}"
        yield CalendarDate(f"macee-{year}-{name}", getattr(year, name), title, article)
    for session in year.sessions.all():
        if session.month and session.forecasts_due:
            named = {"month": session.month.label}
            title = _("Annexes 3 and 6 for %(month)s") % named
            yield CalendarDate(f"{session.subject}-forecasts", session.forecasts_due, title, "7.2.7, 7.2.13")
            title = _("Annexes 4 and 7 for %(month)s") % named
            yield CalendarDate(
                f"{session.subject}-amendments", session.amendments_due, title, "7.2.8, 7.2.14"
            )
        yield CalendarDate(session.subject, session.held_on, str(session), "7.4" if session.month else "7.3")


def calendar(today: date) -> list[CalendarDate]:
    """This year's and those that follow, or else the last one that was opened."""
    years = Year.objects.filter(number__gte=today.year) or Year.objects.all()[:1]
    return sorted((each for year in years for each in _dates(year)), key=lambda each: each.day)


@remembered
def participants(today: date) -> list[Json]:
    """By name, the revoked last."""
    found = []
    for company in Company.objects.prefetch_related("registrations", "licences"):
        steps = [
            step
            for step in company.registrations.all()
            if step.market == Market.MACEE and step.since <= today
        ]
        was_active = any(step.status == Registration.Status.ACTIVE for step in steps)
        if was_active and (step := max(steps, key=Registration.position)).status in _LISTED:
            kinds = [licence.kind for licence in company.licences.all() if licence.kind in MACEE_LICENCES]
            found.append(
                {
                    "id": company.pk,
                    "name": company.name,
                    "eic": company.eic,
                    "licences": kinds,
                    "licence_names": [Licence.Kind(kind).label for kind in kinds],
                    "status": step.status,
                    "label": step.get_status_display(),
                    "since": step.since,
                }
            )
    return sorted(found, key=lambda each: each["status"] == Registration.Status.REVOKED)


def _cuts(adjustment: Adjustment) -> list[Json]:
    assert adjustment.run is not None
    cuts: dict[Month, Decimal] = defaultdict(Decimal)
    for pool, result in zip(adjustment.run.input["pools"], adjustment.run.result["pools"], strict=True):
        for row in result["sellers"].values():
            cuts[Month.parse(pool["since"][:7])] += Decimal(row["remaining"]) - Decimal(row["undelivered"])
    return [{"month": month, "traded": cut} for month, cut in cuts.items()]


@remembered
def totals(year_id: int) -> list[Json]:
    """Each published session and adjustment, newest first."""
    year = Year.objects.get(pk=year_id)
    sessions = Session.objects.filter(year=year).exclude(run=None).select_related("run__publication", "year")
    found = [
        {
            "title": str(each),
            "at": each.run.publication.published_at,
            "price": each.run.input["price"],
            "months": results.month_totals(each.run.result),
        }
        for each in sessions
        if each.run
    ]
    found += [
        {"title": str(each), "at": each.run.publication.published_at, "months": _cuts(each)}
        for each in year.adjustments.select_related("run__publication")
        if each.run
    ]
    return sorted(found, key=lambda each: each["at"], reverse=True)

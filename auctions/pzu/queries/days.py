"""Delivery days, who may bid on them, and the bids in force."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from auctions.pzu.models import Bid, Day
from auctions.pzu.rules.bids import SIDES, Steps, spans
from auctions.pzu.rules.calculation import PZU
from opcom_portal.catalogue import Step, Task
from opcom_portal.market.periods import local_day
from opcom_portal.market.rounding import from_units
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Run
from opcom_portal.registry.models import Company, Market, Registration, User


def days() -> QuerySet[Day]:
    return Day.objects.select_related("zone")


def members(day: Day, among: QuerySet[Company] | None = None) -> list[Company]:
    """Those who are active on PZU on the delivery day."""
    found = (
        (Company.objects.all() if among is None else among)
        .filter(registrations__market=Market.PZU)
        .distinct()
    )
    return [each for each in found.prefetch_related("registrations") if is_member(each, day)]


def is_member(company: Company, day: Day) -> bool:
    return company.status_on(Market.PZU, day.day) == Registration.Status.ACTIVE


def in_force(day: Day) -> QuerySet[Bid]:
    latest = (
        Bid.objects.filter(day=day, company=OuterRef("company")).order_by("-version").values("version")[:1]
    )
    return (
        day.bids.filter(version=Subquery(latest))
        .select_related("company", "receipt")
        .order_by("company__search_name")
    )


def steps_of(day: Day, company: Company) -> Steps:
    bid = day.bids.filter(company=company).last()
    return bid.steps if bid else {}


def run_input(day: Day) -> Json:
    """After a notice, the other intervals stay exactly as they were cleared (art. 7 ii c)."""
    intervals: dict[int, Json] = {
        n: {"interval": n, **{side: [] for side in SIDES}} for n in day.clock.numbers
    }
    active = set(members(day))
    for bid in sorted(
        (each for each in in_force(day) if each.company in active), key=lambda each: each.company.eic
    ):
        for (interval, side), own in bid.steps.items():
            intervals[interval][side] += (
                {
                    "id": bid.company.eic,
                    "quantity": str(from_units(quantity, 3)),
                    "price": str(from_units(price, 2)),
                }
                for quantity, price in own
            )
    for earlier in day.first_run.input["intervals"] if day.first_run else ():
        if earlier["interval"] not in day.reopened:
            intervals[earlier["interval"]] = earlier
    about = {"zone": day.zone.code, "day": str(day.day), "minutes": day.minutes, "reopened": day.reopened}
    return {"kind": PZU, **about, "intervals": list(intervals.values())}


def undetermined(run: Run) -> list[Json]:
    return [each for each in run.result["intervals"] if each["undetermined"]]


def draft(day: Day) -> Run | None:
    """The clearing since the latest gate, if it is not published."""
    latest = None if day.run_id else Run.objects.filter(subject=day.subject).defer("input").first()
    return latest if latest and latest.pk != day.first_run_id else None


def needs_notice(day: Day, run: Run, now: datetime) -> bool:
    """Art. 7 i. Once delivery has started there is no time left for it."""
    return bool(undetermined(run)) and day.first_run_id is None and now < day.starts_at


def state(day: Day) -> str:
    if day.run_id:
        return _("Published")
    if timezone.now() >= day.closes_at:
        return _("Closed for bids")
    return _("Reopened in part") if day.later_gate else _("Open for bids")


def progress(day: Day, now: datetime) -> list[Step]:
    def step(title: str, done: bool, moment: datetime | None = None) -> Step:
        return Step(title, done, detail=f"{timezone.localtime(moment):%d.%m.%Y %H:%M}" if moment else "")

    cleared = bool(day.run_id or draft(day))
    first = [
        step(_("Bids"), now >= day.gate, day.gate),
        step(_("Clearing"), cleared or bool(day.first_run_id)),
    ]
    if day.later_gate:
        first += [
            step(_("Notice"), True, day.notified_at),
            step(_("New bids"), now >= day.later_gate, day.later_gate),
        ]
        first.append(step(_("Second clearing"), cleared))
    return [*first, step(_("Results"), bool(day.run_id))]


def _closed(now: datetime) -> Q:
    return Q(later_gate=None, gate__lte=now) | Q(later_gate__lte=now)


def staff_tasks(user: User, today: date) -> Iterator[Task]:
    now = timezone.now()
    for day in days().filter(_closed(now), run=None) if user.is_operator else ():
        run = draft(day)
        title = _("Clear the day-ahead market") if run is None else _("Publish the day-ahead results")
        if run and needs_notice(day, run, now):
            title = _("Give notice of the intervals without a price")
        yield Task(title, day.get_absolute_url(), day.day - timedelta(days=1), str(day))


def company_tasks(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    """Bidding is voluntary, so the daily task has no deadline to be reminded of."""
    now = timezone.now()
    for day in days().filter(run=None, gate__lte=now + timedelta(days=2)).exclude(_closed(now)).reverse():
        bidders, until = (
            set(day.bids.values_list("company", flat=True)),
            f"{timezone.localtime(day.closes_at):%d.%m.%Y %H:%M}",
        )
        for company in members(day, companies):
            url, named = (
                reverse("pzu:bid", args=[day.pk, company.pk]),
                {"intervals": spans(day.reopened), "time": until},
            )
            if day.later_gate:
                title = _("No price in intervals %(intervals)s: bid again until %(time)s") % named
                yield Task(title, url, local_day(day.later_gate), f"{day}, {company}")
            elif company.pk not in bidders:
                yield Task(
                    _("Bid on the day-ahead market until %(time)s") % named, url, None, f"{day}, {company}"
                )

"""Balancing's tasks on the home page, and the steps of a BRP's month."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from balancing import parameters
from balancing.queries import due, members, visible
from balancing.queries.progress import Progress, contested
from opcom_portal import catalogue
from opcom_portal.catalogue import Step, Task, next_step
from opcom_portal.market import language
from opcom_portal.registry.models import Company, User

_DAY = timedelta(days=1)


def month_url(progress: Progress) -> str:
    return reverse("balancing:month", args=[progress.brp.pk, progress.month])


def month_steps(progress: Progress) -> list[Step]:
    """The four inputs, the settlement, and then the steps that other apps add."""
    inputs = progress.inputs
    member_count = len(inputs.members)
    is_settled = progress.is_settled

    def members_step(title: str, lacking_count: int) -> Step:
        detail = _("%(done)s of %(all)s") % {"done": member_count - lacking_count, "all": member_count}
        return Step(title, lacking_count == 0, detail=detail)

    return [
        members_step(_("Notifications"), len(inputs.unnotified)),
        members_step(_("Measured values"), len(inputs.unmeasured)),
        Step(_("Prices"), not inputs.price_gaps),
        Step(_("Extra cost or revenue"), inputs.terms is not None),
        Step(_("Settlement"), is_settled, None if is_settled else progress.due),
        *(later_step(progress.brp, progress.month) for later_step in catalogue.brp_month_steps),
    ]


def _task_for_tomorrow(brp: Company, today: date) -> Task:
    tomorrow = today + _DAY
    if not members.periods(tomorrow, tomorrow).filter(brp=brp).exists():
        return Task(_("Offer a contract to a member"), reverse("balancing:offer", args=[brp.pk]))
    missing_count = due.unnotified_memberships(tomorrow).filter(brp=brp).count()
    return Task(
        title=_("Check the notifications for %(day)s") % {"day": language.day(tomorrow)},
        url=reverse("balancing:board", args=[brp.pk, tomorrow]),
        due=today,
        detail=_("Members missing: %(count)s") % {"count": missing_count},
    )


def staff_tasks(user: User, today: date) -> Iterator[Task]:
    """What is due from a BRP's staff. Other users have none."""
    brp = user.brp
    if brp is None:
        return
    yield _task_for_tomorrow(brp, today)
    for month in due.ended_months(user, brp, today):
        progress = Progress(brp, month, today)
        step = next_step(month_steps(progress))
        if step:
            title = _("Settle %(month)s") % {"month": month.label}
            yield Task(title, step.url or month_url(progress), step.due, step.title)
    for series in contested(visible.series(user)):
        yield Task(
            _("Answer the contest of measured values"), series.get_absolute_url(), detail=str(series.company)
        )
    for formula in visible.formulas(user).filter(brp=brp, signed=None):
        yield Task(
            _("Upload the signed aggregation formula"),
            formula.get_absolute_url(),
            detail=str(formula.company),
        )


def drafts_to_publish(user: User) -> Iterator[Task]:
    """For the queue of approvals. The operator's staff cannot publish a BRP's draft, so their queue has none."""
    if not (user.brp_id or user.is_anre):
        return
    for draft in due.drafts(user, timezone.localdate()):
        yield Task(
            title=_("Publish the imbalance settlement for %(month)s") % {"month": draft.month.label},
            url=draft.get_absolute_url(),
            detail=f"{draft.brp}, {draft.run.made_by}, {language.number(draft.run_result.total, 2)} lei",
        )


def company_tasks(companies: QuerySet[Company], today: date) -> Iterator[Task]:
    """What is due from these companies as members, or as newcomers with an offer."""
    tomorrow = today + _DAY
    for period in due.unnotified_memberships(tomorrow).filter(company__in=companies):
        yield Task(
            title=_("Notify your BRP for %(day)s") % {"day": language.day(tomorrow)},
            url=reverse("balancing:notify", args=[period.brp_id, period.company_id]),
            due=today,
            detail=f"{period.company}, {parameters.gate_for(tomorrow):%H:%M}",
            company=period.company,
        )
    for series in due.values_to_answer(companies, today):
        yield Task(
            title=_("Confirm or contest the measured values for %(month)s") % {"month": series.month.label},
            url=series.get_absolute_url(),
            due=series.answer_due,
            detail=str(series.company),
            company=series.company,
        )
    for offer in due.offers_to_answer(companies):
        yield Task(
            title=_("Answer a BRP's offer of a contract"),
            url=offer.get_absolute_url(),
            due=offer.first_day - _DAY,
            detail=str(offer.brp),
            company=offer.company,
        )

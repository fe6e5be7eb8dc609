"""What looks wrong in MACEE's billing: a suspension, an execution, or a compensation's number."""

from datetime import datetime, timedelta

from django.utils.translation import gettext_lazy as _

from opcom_portal.market.periods import BUCHAREST, INTERVAL, Month, local_day
from opcom_portal.records.safeguards.thresholds import SINCE_THE_START
from opcom_portal.records.safeguards.warnings import RaisedWarning, warning_kind
from opcom_portal.registry.models import Company
from opcom_portal.registry.parameters import DAYS, OUR_DEFAULT, define
from settlement.macee.queries import drafts, suspensions
from settlement.macee.queries.regularisations import RegularisationStatus
from settlement.models import Regularisation, Suspension

SUSPENSION_LENGTH = define(
    "warnings.suspension_length",
    _("Warnings: length of a market suspension"),
    DAYS,
    (SINCE_THE_START, 1, OUR_DEFAULT),
)
SUSPENSION_AGE = define(
    "warnings.suspension_age",
    _("Warnings: time since a market suspension ended"),
    DAYS,
    (SINCE_THE_START, 20, OUR_DEFAULT),
)

LONG_SUSPENSION = warning_kind(
    "suspension.long",
    _(
        "The suspension lasts %(hours)s hours, and takes %(quantity)s MWh and %(value)s lei off the buyers' notes. "
        "Check both of its days."
    ),
)
FUTURE_SUSPENSION = warning_kind(
    "suspension.in_future",
    _(
        "The suspension starts on %(day)s, which is after today. It takes %(quantity)s MWh and %(value)s lei off "
        "the buyers' notes."
    ),
)
OLD_SUSPENSION = warning_kind(
    "suspension.long_ago",
    _(
        "The suspension ended on %(day)s, %(days)s days ago. It takes %(quantity)s MWh and %(value)s lei off the "
        "buyers' notes. Check the month and the year."
    ),
)
OVERLAPPING_SUSPENSION = warning_kind(
    "suspension.overlaps",
    _(
        "The suspension %(other)s covers some of these intervals and stays in force. This one takes a further "
        "%(quantity)s MWh and %(value)s lei off the buyers' notes. If it corrects the other, withdraw the other."
    ),
)
OUTDATED_INVOICES = warning_kind(
    "execution.correction_waiting",
    _(
        "A correction that is not yet issued lowers the invoices of %(company)s for %(month)s by %(value)s lei. "
        "Issue the notes and invoices first, or the guarantee may pay what is not owed."
    ),
)
REUSED_CONFIRMATION = warning_kind(
    "compensation.number_reused",
    _(
        "The number %(number)s already confirms another compensation. Confirming settles %(value)s lei on both "
        "sides, so check that it is this one's number."
    ),
)


def suspension_warnings(suspension: Suspension, now: datetime) -> list[RaisedWarning]:
    """For a suspension that is stored or about to be."""
    today = local_day(now)
    effects = suspensions.effects_of(suspension)
    value = sum(effect.value_lost for effect in effects)
    facts = {"quantity": sum(effect.quantity_lost for effect in effects), "value": value}
    first_day = local_day(suspension.start)
    last_day = local_day(suspension.end - INTERVAL)
    age = (today - last_day).days
    length_by_the_clock = suspension.end.astimezone(BUCHAREST) - suspension.start.astimezone(BUCHAREST)
    raised = []
    if length_by_the_clock > timedelta(days=SUSPENSION_LENGTH.whole(today)):
        hours = round(suspension.intervals * INTERVAL / timedelta(hours=1))
        raised.append(LONG_SUSPENSION.raised(size=value, hours=hours, company=None, **facts))
    if first_day > today:
        raised.append(FUTURE_SUSPENSION.raised(size=value, day=first_day, company=None, **facts))
    if age > SUSPENSION_AGE.whole(today):
        raised.append(OLD_SUSPENSION.raised(size=value, day=last_day, days=age, company=None, **facts))
    overlapping = Suspension.objects.filter(
        withdrawn=False, start__lt=suspension.end, end__gt=suspension.start
    )
    if other := overlapping.exclude(start=suspension.start, end=suspension.end).first():
        raised.append(OVERLAPPING_SUSPENSION.raised(size=value, other=other, company=None, **facts))
    return raised


def execution_warnings(month: Month, buyer: Company) -> list[RaisedWarning]:
    excess = drafts.invoiced_in_excess(month, buyer)
    if excess <= 0:
        return []
    return [OUTDATED_INVOICES.raised(size=excess, company=buyer, month=month, value=excess)]


def confirmation_warnings(status: RegularisationStatus, number: str) -> list[RaisedWarning]:
    others = Regularisation.objects.exclude(pk=status.regularisation.pk)
    seller = status.regularisation.invoice.party
    if not number or not others.filter(invoice__party=seller, confirmation__iexact=number).exists():
        return []
    return [
        REUSED_CONFIRMATION.raised(size=status.offset, company=seller, number=number, value=status.offset)
    ]

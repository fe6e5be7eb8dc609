"""What looks wrong when a penalty is charged."""

from datetime import date

from django.utils.translation import gettext_lazy as _

from auctions.pcsu.models import Contract
from opcom_portal.records.safeguards.thresholds import SINCE_THE_START
from opcom_portal.records.safeguards.warnings import RaisedWarning, warning_kind
from opcom_portal.registry.parameters import DAYS, OUR_DEFAULT, define

PAYMENT_TERM = define(
    "warnings.penalty_term",
    _("Warnings: time given to pay a PCSU penalty"),
    DAYS,
    (SINCE_THE_START, 30, OUR_DEFAULT),
)
DISTANT_DUE_DAY = warning_kind(
    "penalty.due_far_ahead",
    _(
        "The payment date, %(day)s, is %(days)s days from today. The other party could wait that long for "
        "%(amount)s lei, so check the month and the year."
    ),
)


def penalty_warnings(contract: Contract, due: date, today: date) -> list[RaisedWarning]:
    days = (due - today).days
    if days <= PAYMENT_TERM.whole(today):
        return []
    return [DISTANT_DUE_DAY.raised(size=contract.penalty, day=due, days=days, amount=contract.penalty)]

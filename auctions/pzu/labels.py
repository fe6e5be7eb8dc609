"""What pages, forms and lists call a side, a situation of art. 2 and the state of a day."""

from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from auctions.pzu.models import Day
from auctions.pzu.rules.bids import BUY, SELL
from auctions.pzu.rules.clearing import NO_BIDS, NO_BUY, NO_CROSSING, NO_SELL

SIDE_LABELS: dict[str, StrOrPromise] = {SELL: _("Sell"), BUY: _("Buy")}
SITUATION_LABELS: dict[str, StrOrPromise] = {
    NO_SELL: _("Nothing is offered for sale (art. 2 a)"),
    NO_BUY: _("Nothing is asked to be bought (art. 2 b)"),
    NO_BIDS: _("There are no bids at all (art. 2 c)"),
    NO_CROSSING: _("The curves do not cross (art. 2 d)"),
}


def state_label(day: Day) -> str:
    """Where the day stands at this moment."""
    if day.cancelled_at:
        return gettext("Day cancelled")
    if day.run_id:
        return gettext("Results corrected") if day.withdrawn_run_id else gettext("Published")
    if timezone.now() >= day.closes_at:
        return gettext("Results withdrawn") if day.is_withdrawn else gettext("Closed for bids")
    return gettext("Reopened in part") if day.later_gate else gettext("Open for bids")

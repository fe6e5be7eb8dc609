"""The operator's forms before an auction."""

from datetime import datetime, time
from decimal import Decimal

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.pcsu import parameters
from auctions.pcsu.models import Auction, Round
from auctions.pcsu.models.auctions import quarter_label
from auctions.pcsu.queries import visible
from opcom_portal.fields import DayInput, MomentInput, NumberInput
from opcom_portal.market.periods import BUCHAREST, Month
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.queries import working_days
from opcom_portal.web.access import Request
from opcom_portal.web.forms import PortalForm, text_area

_MONTHS_AHEAD = 18


class QuarterForm(PortalForm):
    def __init__(self, request: Request) -> None:
        super().__init__(request)
        this_month = Month.of(timezone.localdate())
        taken = set(
            visible.auctions(request.user)
            .exclude(state=Auction.State.CANCELLED)
            .values_list("first_month", flat=True)
        )
        coming = [this_month + offset for offset in range(1, _MONTHS_AHEAD + 1)]
        quarters = [month for month in coming if month.number % 3 == 1 and month not in taken]
        choices = [(str(first_month), quarter_label(first_month)) for first_month in quarters]
        self.fields["first_month"] = forms.TypedChoiceField(
            label=_("Delivery quarter"), choices=choices, coerce=Month.parse
        )


def _departure() -> forms.CharField:
    return forms.CharField(
        label=_("ANRE's communication that shifts a deadline"),
        required=False,
        max_length=300,
        help_text=_("Only if the dates depart from the regulation's (art. 76)."),
    )


class AnnouncementForm(PortalForm):
    indicative_until = MomentInput(
        label=_("Indicative offers and guarantees close"), help_text=_("Bucharest time")
    )
    specifications_on = DayInput(label=_("The specifications will be published on"))
    opens_at = MomentInput(
        label=_("The auction opens"), help_text=_("The 13-day rule for conventions counts back from it.")
    )
    departure = _departure()

    def __init__(self, request: Request, auction: Auction) -> None:
        today = timezone.localdate()
        last_day = working_days().add(today, parameters.INDICATIVE_DAYS.whole(today))
        until = datetime.combine(last_day, time(16), BUCHAREST)
        initial = {
            "indicative_until": until,
            "specifications_on": auction.due("specifications"),
            "opens_at": auction.opens_at,
        }
        super().__init__(request, initial=initial)


class ProlongationForm(PortalForm):
    until = MomentInput(label=_("Indicative offers and guarantees close"), help_text=_("Bucharest time"))
    reason = text_area(_("The platform's fault"), help_text=_("This is published."))


class SpecificationsForm(PortalForm):
    opens_at = MomentInput(label=_("The auction opens"), help_text=_("Bucharest time"))
    bidding = forms.IntegerField(label=_("Bidding stage (seconds)"), min_value=5, max_value=14_400)
    calculation = forms.IntegerField(
        label=_("Calculation stage (seconds)"),
        min_value=1,
        max_value=14_400,
        help_text=_("Your time to decide on a reduction of demand."),
    )
    reporting = forms.IntegerField(label=_("Reporting stage (seconds)"), min_value=1, max_value=14_400)
    excess_step = NumberInput(
        label=_("Width of the range in which bidders learn the total excess"),
        places=2,
        most=100,
        help_text=_("With 0.5, a total of 3.7 is told as 3.5 to 4."),
    )
    is_automatic = forms.BooleanField(
        label=_("Open and advance by itself"),
        required=False,
        help_text=_("You can change this during the auction."),
    )
    departure = _departure()

    def __init__(self, request: Request, auction: Auction) -> None:
        initial: Json = {"opens_at": auction.opens_at}
        previous = visible.auctions(request.user).exclude(excess_step=None).first()
        if previous:
            initial |= previous.stage_seconds | {"excess_step": previous.excess_step}
        super().__init__(request, initial=initial)

    def clean_excess_step(self) -> Decimal:
        step = Decimal(self.cleaned_data["excess_step"])
        if step < Decimal("0.1"):
            raise forms.ValidationError(gettext("A range narrower than 0.1 would give the excess away."))
        return step

    @property
    def chosen(self) -> Json:
        """The keyword arguments of `specifications.specify`."""
        arguments = dict(self.cleaned_data)
        arguments["stage_seconds"] = {stage: arguments.pop(stage) for stage in Round.Stage.values}
        return arguments

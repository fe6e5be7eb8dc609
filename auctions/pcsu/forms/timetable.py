"""What staff and ANRE set before an auction."""

import re
from datetime import datetime, time
from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.pcsu import parameters
from auctions.pcsu.forms.fields import megawatts, price
from auctions.pcsu.models import Auction, Product, Round
from auctions.pcsu.models.auctions import quarter_label
from auctions.pcsu.operations.anre_decisions import Schedule
from auctions.pcsu.queries import visible
from opcom_portal.fields import DayInput, MomentInput, NumberInput
from opcom_portal.market import language
from opcom_portal.market.periods import BUCHAREST, Month
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.queries import working_days
from opcom_portal.web.access import Request
from opcom_portal.web.forms import GridForm, PortalForm, text_area

_DECREMENT_ROWS = 8


class QuarterForm(PortalForm):
    def __init__(self, request: Request) -> None:
        super().__init__(request)
        month = Month.of(timezone.localdate())
        taken = set(
            visible.real().exclude(state=Auction.State.CANCELLED).values_list("first_month", flat=True)
        )
        coming = (month + step for step in range(1, 19) if (month + step).number % 3 == 1)
        choices = [(str(each), quarter_label(each)) for each in coming if each not in taken]
        self.fields["first_month"] = forms.TypedChoiceField(
            label=_("Delivery quarter"), choices=choices, coerce=Month.parse
        )


class HoursInput(forms.CharField):
    def clean(self, value: Any) -> list[int]:
        hours: set[int] = set()
        for part in filter(str.strip, re.split("[,;]", super().clean(value))):
            match = re.fullmatch(r"\s*([0-9]{1,2})(?:[:.]00)?\s*[-–]\s*([0-9]{1,2})(?:[:.]00)?\s*", part)
            if not match or not int(match[1]) < int(match[2]) <= 24:
                raise forms.ValidationError(
                    gettext("Write whole hours, such as 06:00-22:00, or 7-10, 17-22.")
                )
            hours.update(range(int(match[1]), int(match[2])))
        return sorted(hours)


class ProductsForm(PortalForm):
    def __init__(self, request: Request, auction: Auction) -> None:
        super().__init__(request)
        present = {product.code: product for product in auction.products.all()}
        for code in (Product.Code.PEAK_1, Product.Code.PEAK_2):
            own, named = present.get(code), {"product": code.label, "zone": auction.zone_label}
            self.fields[f"{code}_hours"] = HoursInput(
                label=gettext("%(product)s: hours (%(zone)s)") % named,
                required=code == Product.Code.PEAK_1,
                initial=own and own.times,
                help_text=gettext("Write whole hours, such as 06:00-22:00, or 7-10, 17-22.")
                if code == Product.Code.PEAK_1
                else gettext("Leave empty if there is one peak product."),
            )
            self.fields[f"{code}_days"] = forms.TypedMultipleChoiceField(
                label=gettext("%(product)s: days") % named,
                choices=WEEKDAYS.items(),
                coerce=int,
                widget=forms.CheckboxSelectMultiple,
                required=False,
                initial=own.weekdays if own else list(range(5)),
            )
            self.fields[f"{code}_holidays"] = forms.BooleanField(
                label=gettext("%(product)s: leave out public holidays") % named,
                required=False,
                initial=own and bool(own.days_off),
            )

    @property
    def peaks(self) -> list[Schedule]:
        given, codes = self.cleaned_data, (Product.Code.PEAK_1, Product.Code.PEAK_2)
        return [
            Schedule(*(given[f"{code}_{part}"] for part in ("days", "hours", "holidays")))
            for code in codes
            if given[f"{code}_hours"]
        ]


class LimitsForm(GridForm):
    def __init__(self, request: Request, products: list[Product]) -> None:
        super().__init__(request)
        self.add_grid(
            (
                each,
                {
                    f"low_{each.code}": price(_("Lower limit (lei/MWh)"), initial=each.min_price),
                    f"high_{each.code}": price(_("Upper limit (lei/MWh)"), initial=each.max_price),
                    f"volume_{each.code}": megawatts(
                        _("Indicative VMO (MW)"), min_value=1, initial=each.indicative_volume
                    ),
                },
            )
            for each in products
        )

    @property
    def limits(self) -> dict[str, tuple[Decimal, Decimal, int]]:
        return {
            code: (low, self.column("high")[code], self.column("volume")[code])
            for code, low in self.column("low").items()
        }


class TermsForm(GridForm):
    def __init__(self, request: Request, auction: Auction, products: list[Product]) -> None:
        super().__init__(request)
        self.add_grid(
            (
                f"{each} ({language.number(each.min_price or 0, 2)} – {language.number(each.max_price or 0, 2)})",
                {
                    f"start_{each.code}": price(_("Starting price (lei/MWh)"), initial=each.start_price),
                    f"volume_{each.code}": megawatts(_("VMO (MW)"), min_value=1, initial=each.max_volume),
                },
            )
            for each in products
        )
        rows = [
            {key: Decimal(value) for key, value in row.items()}
            for row in auction.decrements or [{"excess_from": "1"}]
        ]
        self.add_grid(
            (
                gettext("Row %(number)s") % {"number": index + 1},
                {
                    f"from_{index}": NumberInput(
                        label=_("From an excess of"),
                        places=2,
                        most=1000,
                        required=False,
                        initial=row.get("excess_from"),
                    ),
                    f"cut_{index}": NumberInput(
                        label=_("Price falls by (percent)"),
                        places=2,
                        required=False,
                        initial=row.get("percent"),
                    ),
                },
            )
            for index, row in enumerate([*rows, *[{}] * (_DECREMENT_ROWS - len(rows))])
        )

    def clean(self) -> None:
        for index in range(_DECREMENT_ROWS):
            empty = [
                name for name in (f"from_{index}", f"cut_{index}") if self.cleaned_data.get(name, 0) is None
            ]
            if len(empty) == 1:
                self.add_error(empty[0], self.fields[empty[0]].error_messages["required"])

    @property
    def starts(self) -> dict[str, tuple[Decimal, int]]:
        return {code: (start, self.column("volume")[code]) for code, start in self.column("start").items()}

    @property
    def decrements(self) -> list[tuple[Decimal, Decimal]]:
        return [
            (least, self.column("cut")[index])
            for index, least in self.column("from").items()
            if least is not None
        ]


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
        until = datetime.combine(
            working_days().add(today, parameters.INDICATIVE_DAYS.whole(today)), time(16), BUCHAREST
        )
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
        last = visible.real().exclude(excess_step=None).first()
        earlier = last.stage_seconds | {"excess_step": last.excess_step} if last else {}
        super().__init__(request, initial=earlier | {"opens_at": auction.opens_at})

    def clean_excess_step(self) -> Decimal:
        if (step := Decimal(self.cleaned_data["excess_step"])) < Decimal("0.1"):
            raise forms.ValidationError(gettext("A range narrower than 0.1 would give the excess away."))
        return step

    @property
    def chosen(self) -> Json:
        given = dict(self.cleaned_data)
        return {"stage_seconds": {stage: given.pop(stage) for stage in Round.Stage.values}} | given

from collections.abc import Iterator
from datetime import timedelta

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.pzu.models import Day, Zone
from auctions.pzu.queries.results import WAYS
from auctions.pzu.rules.bids import MOST_MW, SELL, Limits, Step, Steps
from auctions.pzu.rules.calculation import MOST_PRICE
from opcom_portal.fields import DayInput, MomentInput, NumberInput
from opcom_portal.market.rounding import from_units, to_units
from opcom_portal.web.access import Request
from opcom_portal.web.forms import GridForm, PortalForm

_SPARE_ROWS = 4


class DaysForm(PortalForm):
    zone = forms.ModelChoiceField(Zone.objects.all(), label=_("Trading zone"), empty_label=None)
    first = DayInput(label=_("First day"))
    last = DayInput(label=_("Last day"))
    minutes = forms.TypedChoiceField(label=_("Intervals of"), choices=Day.Minutes.choices, coerce=int)
    gate = forms.TimeField(
        label=_("Bids close on the day before, at"),
        widget=forms.TimeInput(format="%H:%M", attrs={"type": "time"}),
        help_text=_("Bucharest time, which is one hour ahead of CET."),
    )

    def __init__(self, request: Request) -> None:
        latest, today = Day.objects.first(), timezone.localdate()
        first = max(today, latest.day if latest else today) + timedelta(days=1)
        earlier = (
            {"minutes": latest.minutes, "gate": timezone.localtime(latest.gate).time()} if latest else {}
        )
        super().__init__(request, initial={"first": first, "last": first, **earlier})


class GateForm(PortalForm):
    gate = MomentInput(
        label=_("Bids close at"), help_text=_("Bucharest time, which is one hour ahead of CET.")
    )


class StepsForm(GridForm):
    """One side's steps, for a range of intervals."""

    leading = ("side", "first", "last")

    def __init__(self, request: Request, day: Day, steps: Steps, limits: Limits) -> None:
        numbers, asked = day.open_intervals, request.GET
        first = next((each for each in numbers if str(each) == asked.get("first")), None)
        end = next(each for each in numbers if each + 1 not in numbers)
        initial = {
            "side": asked.get("side", SELL),
            "first": first or numbers[0],
            "last": asked.get("last", end),
        }
        super().__init__(request, initial=initial)
        choices = [(each, f"{each}: {day.clock.label(each)}") for each in numbers]
        self.fields["side"] = forms.ChoiceField(
            label=_("Side"), choices=WAYS.items(), widget=forms.RadioSelect
        )
        self.fields["first"] = forms.TypedChoiceField(
            label=_("From the interval (CET)"), choices=choices, coerce=int
        )
        self.fields["last"] = forms.TypedChoiceField(
            label=_("To the interval, inclusive"), choices=choices, coerce=int
        )
        own = steps.get((first or 0, asked.get("side", "")), ())
        self.may_be_empty = bool(own)
        posted = sum(name.startswith("quantity_") for name in request.POST)
        rows = max(
            len(own),
            min(limits.steps, max(posted + _SPARE_ROWS * ("more" in request.POST), len(own) + _SPARE_ROWS)),
        )
        self.can_grow = rows < limits.steps
        self.add_grid(self._row(index, own[index] if index < len(own) else None) for index in range(rows))
        self.ask_staff_for_arrival()

    def _row(self, index: int, step: Step | None) -> tuple[str, dict[str, forms.Field]]:
        quantity = NumberInput(
            label=_("Quantity (MW)"),
            places=3,
            most=MOST_MW,
            required=False,
            initial=step and from_units(step[0], 3),
        )
        price = NumberInput(
            label=_("Price (lei/MWh)"),
            places=2,
            signed=True,
            most=MOST_PRICE,
            required=False,
            initial=step and from_units(step[1], 2),
        )
        del price.widget.attrs["inputmode"]  # a phone's decimal keys have no minus
        return gettext("Step %(number)s") % {"number": index + 1}, {
            f"quantity_{index}": quantity,
            f"price_{index}": price,
        }

    def clean(self) -> None:
        if "more" in self.data:
            return
        for _title, pair in self.grids[0]:
            empty = [field.name for field in pair if self.cleaned_data.get(field.name, 0) is None]
            if len(empty) == 1:
                self.add_error(empty[0], self.fields[empty[0]].error_messages["required"])
        if self.cleaned_data.get("first", 0) > self.cleaned_data.get("last", 1000):
            self.add_error("last", gettext("The last interval is before the first."))
        if (
            not self.errors
            and not self.may_be_empty
            and not any(quantity for quantity, _price in self.steps())
        ):
            self.add_error(None, gettext("Give at least one quantity with its price."))

    def steps(self) -> Iterator[Step]:
        prices = self.column("price")
        return (
            (to_units(each, 3), to_units(prices[key], 2))
            for key, each in self.column("quantity").items()
            if each is not None
        )

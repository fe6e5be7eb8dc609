from collections.abc import Iterator
from datetime import timedelta

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.pzu.labels import SIDE_LABELS
from auctions.pzu.models import Day
from auctions.pzu.queries import days
from auctions.pzu.rules.bids import MOST_MW, Limits, Step, Steps, consecutive_ranges
from auctions.pzu.rules.packed import MOST_PRICE
from opcom_portal.fields import DayInput, MomentInput, NumberInput
from opcom_portal.market.rounding import from_units, to_units
from opcom_portal.web.access import Request
from opcom_portal.web.changes import ReasonForm
from opcom_portal.web.forms import GridForm, PortalForm

_SPARE_ROWS = 4


class DaysForm(PortalForm):
    """It suggests the day after the latest one, with that one's intervals and closing time."""

    zone = forms.ModelChoiceField(days.public_zones(), label=_("Trading zone"), empty_label=None)
    first = DayInput(label=_("First day"))
    last = DayInput(label=_("Last day"))
    minutes = forms.TypedChoiceField(label=_("Intervals of"), choices=Day.Minutes.choices, coerce=int)
    gate = forms.TimeField(
        label=_("Bids close on the day before, at"),
        widget=forms.TimeInput(format="%H:%M", attrs={"type": "time"}),
        help_text=_("Bucharest time, which is one hour ahead of CET."),
    )

    def __init__(self, request: Request) -> None:
        today = timezone.localdate()
        latest = days.standing_days().first()
        last_taken = max(today, latest.day) if latest else today
        next_day = last_taken + timedelta(days=1)
        initial: dict[str, object] = {"first": next_day, "last": next_day}
        if latest:
            initial["minutes"] = latest.minutes
            initial["gate"] = timezone.localtime(latest.gate).time()
        super().__init__(request, initial=initial)


class GateForm(PortalForm):
    gate = MomentInput(
        label=_("Bids close at"), help_text=_("Bucharest time, which is one hour ahead of CET.")
    )


class GateCorrectionForm(GateForm, ReasonForm):
    pass


def _step_row(index: int, step: Step | None) -> tuple[str, dict[str, forms.Field]]:
    """A row's title and its two fields."""
    quantity = NumberInput(label=_("Quantity (MW)"), places=3, most=MOST_MW, required=False)
    price = NumberInput(label=_("Price (lei/MWh)"), places=2, signed=True, most=MOST_PRICE, required=False)
    del price.widget.attrs["inputmode"]  # a phone's decimal keys have no minus
    if step:
        kilowatts, bani = step
        quantity.initial = from_units(kilowatts, 3)
        price.initial = from_units(bani, 2)
    title = gettext("Step %(number)s") % {"number": index + 1}
    return title, {f"quantity_{index}": quantity, f"price_{index}": price}


class StepsForm(GridForm):
    """One side's steps, for a range of intervals.

    An address that names a side and a first interval fills the form with the steps that are in force there.
    Otherwise no side is chosen, since either could be the wrong one.
    """

    leading = ("side", "first", "last")

    def __init__(
        self, request: Request, day: Day, steps: Steps, limits: Limits, intervals: list[int] | None = None
    ) -> None:
        """`intervals` are those on offer, if not the day's open ones."""
        intervals = intervals or day.open_intervals
        open_intervals = {str(number): number for number in intervals}
        named_interval = open_intervals.get(request.GET.get("first", ""))
        first_open_range = consecutive_ranges(intervals)[0]
        initial = {
            "side": request.GET.get("side"),
            "first": named_interval or first_open_range[0],
            "last": request.GET.get("last", first_open_range[-1]),
        }
        super().__init__(request, initial=initial)
        self._add_side_and_intervals(day, intervals)
        present_steps = steps.get((named_interval, request.GET.get("side", "")), ()) if named_interval else ()
        self.may_be_empty = bool(present_steps)
        row_count = self._row_count(len(present_steps), limits)
        self.can_grow = row_count < limits.steps
        empty_rows = [None] * (row_count - len(present_steps))
        self.add_grid(_step_row(index, step) for index, step in enumerate([*present_steps, *empty_rows]))
        self.ask_staff_for_arrival()

    def _add_side_and_intervals(self, day: Day, intervals: list[int]) -> None:
        choices = [(number, f"{number}: {day.clock.label(number)}") for number in intervals]
        self.fields["side"] = forms.ChoiceField(
            label=_("Side"), choices=SIDE_LABELS.items(), widget=forms.RadioSelect
        )
        self.fields["first"] = forms.TypedChoiceField(
            label=_("From the interval (CET)"), choices=choices, coerce=int
        )
        self.fields["last"] = forms.TypedChoiceField(
            label=_("To the interval, inclusive"), choices=choices, coerce=int
        )

    def _row_count(self, present_count: int, limits: Limits) -> int:
        """Spare rows are added up to the limit. The steps in force are all shown, even if it has since been lowered."""
        posted_count = sum(name.startswith("quantity_") for name in self.data)
        if self.asks_for_more_rows:
            posted_count += _SPARE_ROWS
        wanted_count = max(posted_count, present_count + _SPARE_ROWS)
        return max(present_count, min(limits.steps, wanted_count))

    @property
    def asks_for_more_rows(self) -> bool:
        return "more" in self.data

    def _check_rows_are_whole(self) -> None:
        """A row needs both its figures or neither. A field with an error of its own does not count as empty."""
        for _title, fields in self.grids[0]:
            cleaned_names = [field.name for field in fields if field.name in self.cleaned_data]
            empty_names = [name for name in cleaned_names if self.cleaned_data[name] is None]
            if len(empty_names) == 1:
                name = empty_names[0]
                self.add_error(name, self.fields[name].error_messages["required"])

    def clean(self) -> None:
        if self.asks_for_more_rows:
            return
        self._check_rows_are_whole()
        first = self.cleaned_data.get("first")
        last = self.cleaned_data.get("last")
        if first and last and first > last:
            self.add_error("last", gettext("The last interval is before the first."))
        if self.errors or self.may_be_empty:
            return
        if not any(quantity for quantity, _price in self.steps()):
            self.add_error(None, gettext("Give at least one quantity with its price."))

    @property
    def intervals(self) -> range:
        return range(self.cleaned_data["first"], self.cleaned_data["last"] + 1)

    def steps(self) -> Iterator[Step]:
        """The rows that are filled, in kW and bani."""
        prices = self.column("price")
        return (
            (to_units(quantity, 3), to_units(prices[row], 2))
            for row, quantity in self.column("quantity").items()
            if quantity is not None
        )

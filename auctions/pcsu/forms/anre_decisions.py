"""The forms for ANRE's decisions before an auction."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.pcsu.forms.fields import megawatts, price
from auctions.pcsu.models import Auction, Product
from auctions.pcsu.operations.anre_decisions import Schedule
from auctions.pcsu.rules.inputs import Decrement
from opcom_portal.fields import NumberInput
from opcom_portal.market import language
from opcom_portal.web.access import Request
from opcom_portal.web.forms import GridForm, PortalForm

_DECREMENT_ROWS = 8
_PEAKS = (Product.Code.PEAK_1, Product.Code.PEAK_2)
_HOUR_RANGE = re.compile(r"\s*([0-9]{1,2})(?:[:.]00)?\s*[-–]\s*([0-9]{1,2})(?:[:.]00)?\s*")
_HOW_TO_WRITE_HOURS = _("Write whole hours, such as 06:00-22:00, or 7-10, 17-22.")


class HoursInput(forms.CharField):
    """Ranges of hours, cleaned to the hours in them: `6-8` gives 6 and 7."""

    def clean(self, value: Any) -> list[int]:
        hours: set[int] = set()
        for part in re.split("[,;]", super().clean(value)):
            if not part.strip():
                continue
            match = _HOUR_RANGE.fullmatch(part)
            if not match or not int(match[1]) < int(match[2]) <= 24:
                raise forms.ValidationError(_HOW_TO_WRITE_HOURS)
            hours.update(range(int(match[1]), int(match[2])))
        return sorted(hours)


class ProductsForm(PortalForm):
    def __init__(self, request: Request, auction: Auction) -> None:
        super().__init__(request)
        products = {product.code: product for product in auction.products.all()}
        for code in _PEAKS:
            self._add_peak(code, products.get(code), auction.zone_label)

    def _add_peak(self, code: Product.Code, product: Product | None, zone_label: str) -> None:
        names = {"product": code.label, "zone": zone_label}
        is_required = code == Product.Code.PEAK_1
        self.fields[f"{code}_hours"] = HoursInput(
            label=gettext("%(product)s: hours (%(zone)s)") % names,
            required=is_required,
            initial=product.times if product else None,
            help_text=_HOW_TO_WRITE_HOURS if is_required else _("Leave empty if there is one peak product."),
        )
        self.fields[f"{code}_days"] = forms.TypedMultipleChoiceField(
            label=gettext("%(product)s: days") % names,
            choices=WEEKDAYS.items(),
            coerce=int,
            widget=forms.CheckboxSelectMultiple,
            required=False,
            initial=product.weekdays if product else list(range(5)),
        )
        self.fields[f"{code}_holidays"] = forms.BooleanField(
            label=gettext("%(product)s: leave out public holidays") % names,
            required=False,
            initial=bool(product and product.days_off),
        )

    @property
    def peaks(self) -> list[Schedule]:
        """Those for which hours were typed."""
        return [
            Schedule(
                weekdays=self.cleaned_data[f"{code}_days"],
                clock_hours=self.cleaned_data[f"{code}_hours"],
                without_holidays=self.cleaned_data[f"{code}_holidays"],
            )
            for code in _PEAKS
            if self.cleaned_data[f"{code}_hours"]
        ]


def limit_fields(product: Product) -> dict[str, forms.Field]:
    return {
        f"low_{product.code}": price(_("Lower limit (lei/MWh)"), initial=product.min_price),
        f"high_{product.code}": price(_("Upper limit (lei/MWh)"), initial=product.max_price),
        f"volume_{product.code}": megawatts(
            _("Indicative VMO (MW)"), min_value=1, initial=product.indicative_volume
        ),
    }


class LimitsForm(GridForm):
    def __init__(self, request: Request, products: list[Product]) -> None:
        super().__init__(request)
        self.add_grid((product, limit_fields(product)) for product in products)

    @property
    def limits(self) -> dict[str, tuple[Decimal, Decimal, int]]:
        """By product: the lower limit, the upper limit and the indicative offers' VMO."""
        lows = self.column("low")
        highs = self.column("high")
        volumes = self.column("volume")
        return {code: (lows[code], highs[code], volumes[code]) for code in lows}


def _start_row(product: Product) -> tuple[str, dict[str, forms.Field]]:
    low = language.number(product.min_price or 0, 2)
    high = language.number(product.max_price or 0, 2)
    fields = {
        f"start_{product.code}": price(_("Starting price (lei/MWh)"), initial=product.start_price),
        f"volume_{product.code}": megawatts(_("VMO (MW)"), min_value=1, initial=product.max_volume),
    }
    return f"{product} ({low} – {high})", fields


def _decrement_row(index: int, table: list[Decrement]) -> tuple[str, dict[str, forms.Field]]:
    """Until ANRE has set the table, only the first row's excess is filled in, since it must be 1."""
    excess = NumberInput(label=_("From an excess of"), places=2, most=1000, required=False)
    percent = NumberInput(label=_("Price falls by (percent)"), places=2, required=False)
    if index < len(table):
        excess.initial = table[index].excess_from
        percent.initial = table[index].percent
    elif index == 0:
        excess.initial = Decimal(1)
    return gettext("Row %(number)s") % {"number": index + 1}, {
        f"from_{index}": excess,
        f"cut_{index}": percent,
    }


class TermsForm(GridForm):
    def __init__(self, request: Request, auction: Auction, products: list[Product]) -> None:
        super().__init__(request)
        self.add_grid(_start_row(product) for product in products)
        table = auction.decrement_table
        self.add_grid(_decrement_row(index, table) for index in range(max(_DECREMENT_ROWS, len(table))))

    def clean(self) -> None:
        """A row of the decrement table has both its figures or neither."""
        for index in range(_DECREMENT_ROWS):
            names = (f"from_{index}", f"cut_{index}")
            empty = [name for name in names if name in self.cleaned_data and self.cleaned_data[name] is None]
            if len(empty) == 1:
                self.add_error(empty[0], self.fields[empty[0]].error_messages["required"])

    @property
    def starts(self) -> dict[str, tuple[Decimal, int]]:
        """By product: the starting price and the VMO."""
        volumes = self.column("volume")
        return {code: (start, volumes[code]) for code, start in self.column("start").items()}

    @property
    def decrements(self) -> list[tuple[Decimal, Decimal]]:
        """The excess and the percentage of each row that is filled in."""
        percents = self.column("cut")
        return [(excess, percents[row]) for row, excess in self.column("from").items() if excess is not None]

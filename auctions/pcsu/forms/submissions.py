"""What buyers and sellers send before an auction."""

from django import forms
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.pcsu.forms.fields import megawatts
from auctions.pcsu.models import Auction, Product
from auctions.pcsu.models.auctions import quarter_label
from auctions.pcsu.queries.preparation import Buyer
from opcom_portal.fields import NumberInput
from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json
from opcom_portal.web.access import Request
from opcom_portal.web.forms import GridForm, text_area
from opcom_portal.web.uploading import UploadForm

_PAST_YEARS = 3


def _past_consumption_row(first_month: Month) -> tuple[str, dict[str, forms.Field]]:
    title = gettext("Consumed in %(quarter)s") % {"quarter": quarter_label(first_month)}
    return title, {
        f"households_{first_month.year}": NumberInput(label=_("Households (MWh)"), places=3, required=False),
        f"others_{first_month.year}": NumberInput(label=_("Others (MWh)"), places=3, required=False),
    }


class ProfileForm(GridForm, UploadForm):
    justification = text_area(_("Why the forecast differs from past consumption"), required=False)

    def __init__(self, request: Request, auction: Auction) -> None:
        super().__init__(request)
        self.ask_staff_for_arrival()
        first_unfinished_year = min(auction.first_month.year, timezone.localdate().year)
        years = range(first_unfinished_year - _PAST_YEARS, first_unfinished_year)
        self.add_grid(_past_consumption_row(Month(year, auction.first_month.number)) for year in years)

    @property
    def typed(self) -> Json:
        """What was typed beside the file, as the upload keeps it until it is confirmed. Empty unless it is valid."""
        if not self.is_valid():
            return {}
        others = self.column("others")
        past = {}
        for year, households in self.column("households").items():
            figures = (households, others[year])
            if figures != (None, None):
                past[year] = ["" if figure is None else str(figure) for figure in figures]
        return {"past": past, "justification": self.cleaned_data["justification"]}


class OfferForm(GridForm):
    def __init__(self, request: Request, buyer: Buyer, products: list[Product]) -> None:
        super().__init__(request)
        prefill = buyer.prefill
        self.add_grid(
            (
                product,
                {f"mw_{product.code}": megawatts(_("Quantity (MW)"), initial=prefill.get(product.code))},
            )
            for product in products
        )


def _indicative_fields(code: str, at_max: Json, at_min: Json) -> dict[str, forms.Field]:
    return {
        f"max_{code}": megawatts(_("At the upper limit (MW)"), initial=at_max.get(code)),
        f"min_{code}": megawatts(_("At the lower limit (MW)"), initial=at_min.get(code)),
    }


class IndicativeForm(GridForm):
    def __init__(self, request: Request, products: list[Product], at_max: Json, at_min: Json) -> None:
        super().__init__(request)
        self.ask_staff_for_arrival()
        self.add_grid((product, _indicative_fields(product.code, at_max, at_min)) for product in products)

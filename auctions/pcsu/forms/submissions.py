"""What buyers and sellers send before an auction."""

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


class ProfileForm(GridForm, UploadForm):
    justification = text_area(_("Why the forecast differs from past consumption"), required=False)

    def __init__(self, request: Request, auction: Auction) -> None:
        super().__init__(request)
        self.ask_staff_for_arrival()
        last = min(auction.first_month.year, timezone.localdate().year) - 1
        kinds = (("households", _("Households (MWh)")), ("others", _("Others (MWh)")))
        self.add_grid(
            (
                gettext("Consumed in %(quarter)s")
                % {"quarter": quarter_label(Month(year, auction.first_month.number))},
                {
                    f"{kind}_{year}": NumberInput(label=label, places=3, required=False)
                    for kind, label in kinds
                },
            )
            for year in range(last - 2, last + 1)
        )

    @property
    def typed(self) -> Json:
        if not self.is_valid():
            return {}
        pairs = {
            year: (homes, self.column("others")[year]) for year, homes in self.column("households").items()
        }
        past = {
            year: ["" if each is None else str(each) for each in pair]
            for year, pair in pairs.items()
            if pair != (None, None)
        }
        return {"past": past, "justification": self.cleaned_data["justification"]}


class OfferForm(GridForm):
    def __init__(self, request: Request, buyer: Buyer, products: list[Product]) -> None:
        super().__init__(request)
        initial = buyer.offer.quantities if buyer.offer else buyer.suggested
        self.add_grid(
            (each, {f"mw_{each.code}": megawatts(_("Quantity (MW)"), initial=initial.get(each.code))})
            for each in products
        )


class IndicativeForm(GridForm):
    def __init__(self, request: Request, products: list[Product], at_max: Json, at_min: Json) -> None:
        super().__init__(request)
        self.ask_staff_for_arrival()
        self.add_grid(
            (
                each,
                {
                    f"max_{each.code}": megawatts(
                        _("At the upper limit (MW)"), initial=at_max.get(each.code)
                    ),
                    f"min_{each.code}": megawatts(
                        _("At the lower limit (MW)"), initial=at_min.get(each.code)
                    ),
                },
            )
            for each in products
        )

"""The form that corrects an announcement. It starts from the figures that were announced."""

from copy import deepcopy

from django.utils.text import format_lazy

from auctions.pcsu.changes.announcements import CorrectedAnnouncement, ProductLimits
from auctions.pcsu.forms.anre_decisions import limit_fields
from auctions.pcsu.forms.timetable import AnnouncementForm
from auctions.pcsu.queries.preparation import Preparation
from opcom_portal.web.access import Request
from opcom_portal.web.changes import ReasonForm


class CorrectionForm(ReasonForm):
    def __init__(self, request: Request, preparation: Preparation) -> None:
        auction = preparation.auction
        announced = {
            "indicative_until": auction.indicative_until,
            "specifications_on": auction.specifications_on,
            "opens_at": auction.opens_at,
        }
        super().__init__(request, initial=announced)
        self.products = preparation.products
        fields = {}
        for product in self.products:
            for name, field in limit_fields(product).items():
                field.label = format_lazy("{}: {}", product, field.label)
                fields[name] = field
        self.fields = {**fields, **deepcopy(AnnouncementForm.base_fields), **self.fields}

    @property
    def correction(self) -> CorrectedAnnouncement:
        """Ask only a valid form."""
        typed = self.cleaned_data
        products = {
            product.code: ProductLimits(
                low=typed[f"low_{product.code}"],
                high=typed[f"high_{product.code}"],
                volume=typed[f"volume_{product.code}"],
            )
            for product in self.products
        }
        return CorrectedAnnouncement(
            products=products,
            indicative_until=typed["indicative_until"],
            specifications_on=typed["specifications_on"],
            opens_at=typed["opens_at"],
            departure=typed["departure"],
        )

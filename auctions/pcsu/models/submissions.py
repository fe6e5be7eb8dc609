"""What parties send before an auction. Of each kind, the latest that a company sent counts."""

from django.db import models

from auctions.pcsu.files.profiles import Forecast
from auctions.pcsu.models.auctions import Auction
from auctions.pcsu.rules.inputs import Quantities
from opcom_portal.market.quarters import Figures, unpack
from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Receipt
from opcom_portal.registry.models import Company


class Submitted(Permanent):
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="+")
    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    receipt = models.OneToOneField(Receipt, models.PROTECT, related_name="+")

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.receipt)


class Profile(Submitted):
    packed = models.BinaryField()
    """kWh in each hour, for households and then for the others."""
    past = models.JSONField(default=dict)
    """MWh of the same two in that quarter, by earlier year."""
    justification = models.TextField(blank=True)

    @property
    def forecast(self) -> Forecast:
        households, others = unpack(self.packed).reshape(2, -1)
        return Forecast(self.auction.first_month, households, others)

    @property
    def kwh(self) -> Figures:
        """The whole consumption in each hour."""
        total: Figures = unpack(self.packed).reshape(2, -1).sum(axis=0)
        return total


class PurchaseOffer(Submitted):
    quantities = models.JSONField()
    is_approved = models.BooleanField(default=False)
    """It is ANRE's decision, and not the supplier's proposal."""
    reason = models.TextField(blank=True)
    """Why ANRE revised it, or approved it although it does not meet art. 32."""

    @property
    def megawatts(self) -> Quantities:
        return Quantities.of(self.quantities)


class IndicativeOffer(Submitted):
    at_max = models.JSONField()
    at_min = models.JSONField()
    """MW by product, at the upper and the lower limit of the starting price."""
    announcement_number = models.PositiveSmallIntegerField(default=1, db_default=1)
    """Which of the auction's announcements it answers."""

    @property
    def at_upper_limit(self) -> Quantities:
        return Quantities.of(self.at_max)

    @property
    def at_lower_limit(self) -> Quantities:
        return Quantities.of(self.at_min)

    @property
    def eligibility(self) -> int:
        """The most that the bidder may offer in the first round (art. 26)."""
        return self.at_upper_limit.total

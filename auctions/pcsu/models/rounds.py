from functools import cached_property

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.pcsu.models.auctions import Auction
from auctions.pcsu.rules.inputs import BidRecord, OfferRecord, Quantities, record_of_bid
from auctions.pcsu.rules.robots import SupplyCurve
from auctions.pcsu.rules.rounds import RoundResult
from auctions.pcsu.rules.state import Offer, Offers
from auctions.pcsu.rules.stored_rounds import StoredRound
from opcom_portal.fields import FixedField
from opcom_portal.market.typed_records import Json
from opcom_portal.permanent import Permanent
from opcom_portal.registry.models import Company, Guarantee, User


class Bidder(models.Model):
    """A company that sent an indicative offer, as it stood at the specifications, or a seat in a practice auction."""

    class Cause(models.TextChoices):
        LICENCE = (
            "licence",
            _("It has no production or supply licence, or is a last-resort supplier (art. 19(1))"),
        )
        REGISTRATION = "registration", _("Its PCSU registration is not active (art. 19(2) a, 20)")
        CONVENTION = (
            "convention",
            _("Its convention was not signed long enough before the opening (art. 19(2) b)"),
        )
        NOTHING = "nothing", _("Its indicative offer is zero (art. 26)")
        GUARANTEE = "guarantee", _("Its guarantee falls short (art. 22)")

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="bidders")
    code = models.CharField(max_length=16)
    company = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    eligibility = models.PositiveIntegerField()
    indicated = models.JSONField(default=dict)
    """MW by product at the starting prices, which prefill its first bid."""
    guarantee_needed = FixedField(places=2, default=0)
    guarantee_held = FixedField(places=2, default=0)
    guarantees = models.ManyToManyField(Guarantee, related_name="seats")
    left_out = models.CharField(max_length=12, choices=Cause, blank=True)
    extended_round = models.PositiveIntegerField(null=True)
    """The round in which it used its extension."""
    curves = models.JSONField(default=dict)
    """Only an automatic bidder has them. Read them as `supply_curves`."""

    class Meta:
        ordering = ["company__search_name", "code"]
        constraints = [models.UniqueConstraint(fields=["auction", "code"], name="bidder_listed_once")]

    def __str__(self) -> str:
        return str(self.company or self.code)

    def get_absolute_url(self) -> str:
        return reverse("pcsu:room", args=[self.auction_id, self.code])

    @property
    def indicated_megawatts(self) -> Quantities:
        return Quantities.of(self.indicated)

    @property
    def supply_curves(self) -> dict[str, SupplyCurve]:
        return {product: SupplyCurve(*figures) for product, figures in self.curves.items()}


class Round(models.Model):
    class Stage(models.TextChoices):
        BIDDING = "bidding", _("Bidding")
        CALCULATION = "calculation", _("Calculation")
        REPORTING = "reporting", _("Reporting")

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="rounds")
    number = models.PositiveIntegerField()
    stage = models.CharField(max_length=11, choices=Stage, default=Stage.BIDDING)
    opened_at = models.DateTimeField()
    ends_at = models.DateTimeField()
    """When the present stage ends."""
    bidding_ended_at = models.DateTimeField(null=True)
    extension = models.PositiveIntegerField(default=0)
    """Minutes."""
    reduced = models.JSONField(default=list)
    """The products whose demand was reduced, in order."""
    calculated = models.JSONField(null=True)
    """Read it as `outcome`."""

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["auction", "number"], name="one_round_per_number")]

    def __str__(self) -> str:
        return str(self.number)

    @cached_property
    def outcome(self) -> RoundResult:
        """Ask only a round whose bidding has ended."""
        assert self.calculated is not None
        return StoredRound.read(self.calculated, path="round").as_result()

    def hold(self, outcome: RoundResult) -> None:
        """Takes the round's calculation, to be stored at the next save."""
        self.calculated = StoredRound.of(outcome).as_json()
        self.outcome = outcome


class Bid(Permanent):
    """A bid as it was received. Of a bidder's bids in a round, the last valid one counts (art. 46)."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="bids")
    bidder = models.ForeignKey(Bidder, models.PROTECT, related_name="bids")
    number = models.CharField(max_length=50)
    """Counted for each bidder, since a common series would tell how many others have bid."""
    given = models.JSONField()
    """Read it as `record` or as `offers`."""
    breached = models.JSONField(default=list)
    """The articles that made it invalid."""
    sent_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    received_at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["bidder", "number"], name="one_bid_per_number")]

    def __str__(self) -> str:
        return self.number

    @staticmethod
    def stored_form(offers: Offers) -> Json:
        """What `given` holds for these offers."""
        return {product: record.as_json() for product, record in record_of_bid(offers).items()}

    @property
    def record(self) -> BidRecord:
        return {
            product: OfferRecord.read(offer, path=f"bid.{product}") for product, offer in self.given.items()
        }

    @property
    def offers(self) -> dict[str, Offer]:
        """By product, as the rules take them."""
        return {product: offer.as_offer() for product, offer in self.record.items()}

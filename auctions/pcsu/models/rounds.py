from dataclasses import asdict
from functools import cached_property

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.pcsu.models.auctions import Auction, Product
from auctions.pcsu.rules import calculation
from auctions.pcsu.rules.rounds import Move, Outcome
from auctions.pcsu.rules.state import Offer
from opcom_portal.compatibility.json_nodes import Node
from opcom_portal.fields import FixedField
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
    """The one in which it used its extension."""
    curves = models.JSONField(default=dict)
    """Of an automatic bidder."""

    class Meta:
        ordering = ["company__search_name", "code"]
        constraints = [models.UniqueConstraint(fields=["auction", "code"], name="bidder_listed_once")]

    def __str__(self) -> str:
        return str(self.company or self.code)

    def get_absolute_url(self) -> str:
        return reverse("pcsu:room", args=[self.auction_id, self.code])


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
    """The present stage."""
    bidding_ended_at = models.DateTimeField(null=True)
    extension = models.PositiveIntegerField(default=0)
    """Minutes."""
    reduced = models.JSONField(default=list)
    """The products whose demand was reduced, in order."""
    calculated = models.JSONField(null=True)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["auction", "number"], name="one_round_per_number")]

    def __str__(self) -> str:
        return str(self.number)

    @cached_property
    def outcome(self) -> Outcome:
        assert self.calculated is not None
        moves = tuple(Move(**move) for move in self.calculated["moves"])
        return Outcome(calculation.stored_position(self.calculated["position"]), moves)

    def hold(self, outcome: Outcome) -> None:
        self.calculated, self.outcome = asdict(outcome), outcome
        self.calculated["position"]["barred"] = sorted(outcome.position.barred)


class Bid(Permanent):
    """A bidder's last valid one in a round counts (art. 46)."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="bids")
    bidder = models.ForeignKey(Bidder, models.PROTECT, related_name="bids")
    number = models.CharField(max_length=50)
    """Counted for each bidder, since a common series would tell how many others have bid."""
    given = models.JSONField()
    breached = models.JSONField(default=list)
    """The articles that made it invalid."""
    sent_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    received_at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["bidder", "number"], name="one_bid_per_number")]

    def __str__(self) -> str:
        return self.number

    @property
    def offers(self) -> dict[str, Offer]:
        return calculation.read_bid(Node(self.given), Product.Code.values)

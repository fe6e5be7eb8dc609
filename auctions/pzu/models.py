from datetime import datetime
from functools import cached_property

import numpy as np
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.pzu.rules.bids import SIDES, Clock, Step, Steps
from opcom_portal.fields import FixedField
from opcom_portal.market import language
from opcom_portal.market.periods import CET, start_of
from opcom_portal.market.quarters import Figures, pack, unpack
from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Proposal, Receipt, Run
from opcom_portal.registry.models import Company, Tracked


class Zone(Tracked):
    code = models.SlugField(_("code"), max_length=16, unique=True)
    name = models.CharField(_("name"), max_length=60)

    class Meta:
        verbose_name = _("trading zone")
        verbose_name_plural = _("trading zones")
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name


class Day(models.Model):
    """A delivery day in one zone. Every operation on it first locks this row."""

    class Minutes(models.IntegerChoices):
        QUARTER = 15, _("15 minutes")
        HOUR = 60, _("60 minutes")

    zone = models.ForeignKey(Zone, models.PROTECT, related_name="days")
    day = models.DateField()
    minutes = models.PositiveSmallIntegerField(choices=Minutes)
    gate = models.DateTimeField()
    first_run = models.OneToOneField(Run, models.PROTECT, null=True, related_name="+")
    """The clearing that the notice of art. 7 ii was given on."""
    notified_at = models.DateTimeField(null=True)
    later_gate = models.DateTimeField(null=True)
    reopened = models.JSONField(default=list)
    """The notified intervals."""
    run = models.OneToOneField(Run, models.PROTECT, null=True, related_name="+")
    """The published clearing."""
    withdrawn_run = models.OneToOneField(Run, models.PROTECT, null=True, related_name="+")
    """The latest clearing that was published and then withdrawn."""
    cancelled_at = models.DateTimeField(null=True)
    opening = models.PositiveSmallIntegerField(default=1, db_default=1)
    """Above 1 for a date that was opened again after it was cancelled."""

    class Meta:
        ordering = ["-day", "zone"]
        constraints = [
            models.UniqueConstraint(
                fields=["zone", "day"], condition=models.Q(cancelled_at=None), name="one_standing_day_a_zone"
            ),
            models.CheckConstraint(condition=models.Q(minutes__in=(15, 60)), name="quarters_or_hours"),
        ]

    def __str__(self) -> str:
        return f"PZU {language.day(self.day)}, {self.zone}"

    def get_absolute_url(self) -> str:
        return reverse("pzu:day", args=[self.pk])

    @cached_property
    def clock(self) -> Clock:
        return Clock(self.day, self.minutes)

    @property
    def subject(self) -> str:
        """What the runs of its clearings are stored under."""
        subject = f"pzu-{self.day}-{self.zone_id}"
        return subject if self.opening == 1 else f"{subject}-{self.opening}"

    @property
    def is_withdrawn(self) -> bool:
        """Its results were withdrawn, and no new version is published."""
        return self.run_id is None and self.withdrawn_run_id is not None

    @property
    def starts_at(self) -> datetime:
        return start_of(self.day, CET)

    @property
    def closes_at(self) -> datetime:
        return self.later_gate or self.gate

    @property
    def open_intervals(self) -> list[int]:
        """The intervals that bids may change until the day closes: after a notice, only the notified ones."""
        return self.reopened or list(self.clock.numbers)


class Bid(Permanent):
    """All of a company's steps for a day. Its latest version counts, unless that is voided."""

    day = models.ForeignKey(Day, models.PROTECT, related_name="bids")
    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    version = models.PositiveIntegerField()
    receipt = models.OneToOneField(Receipt, models.PROTECT, related_name="+")
    packed = models.BinaryField()
    """The rows of `step_table`, as int64. Empty for a bid that was withdrawn."""

    class Meta:
        ordering = ["version"]
        constraints = [
            models.UniqueConstraint(fields=["day", "company", "version"], name="one_bid_per_version")
        ]

    def __str__(self) -> str:
        return str(self.receipt)

    @property
    def step_table(self) -> Figures:
        """A row for each step: its interval, its side's place in `SIDES`, kW and bani."""
        return unpack(self.packed).reshape(-1, 4)

    @cached_property
    def steps(self) -> Steps:
        steps: dict[tuple[int, str], tuple[Step, ...]] = {}
        for interval, side, quantity, price in self.step_table.tolist():
            place = (interval, SIDES[side])
            steps[place] = (*steps.get(place, ()), (quantity, price))
        return steps

    @staticmethod
    def pack(steps: Steps) -> bytes:
        """What `packed` holds for these steps."""
        rows = [
            (interval, SIDES.index(side), quantity, price)
            for (interval, side), side_steps in steps.items()
            for quantity, price in side_steps
        ]
        return pack(np.array(rows))


class Voiding(Permanent):
    """Makes a bid count as never sent, until it is itself reversed. One proposal may void several bids."""

    bid = models.ForeignKey(Bid, models.PROTECT, related_name="+")
    proposal = models.ForeignKey(Proposal, models.PROTECT, related_name="+")
    voided_at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.bid)


class DaySummary(Permanent):
    """What new bids are compared with, so that sending one never reads a whole clearing. Only warnings use it."""

    run = models.OneToOneField(Run, models.PROTECT, related_name="+")
    """A clearing that was published with at least one price."""
    highest_price = FixedField(places=2)
    largest_volume = FixedField(places=3)
    """In MW."""

    def __str__(self) -> str:
        return str(self.run)

from datetime import datetime
from functools import cached_property

import numpy as np
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.pzu.rules.bids import SIDES, Clock, Step, Steps
from opcom_portal.market import language
from opcom_portal.market.periods import CET, start_of
from opcom_portal.market.quarters import pack, unpack
from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Receipt, Run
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

    class Meta:
        ordering = ["-day", "zone"]
        constraints = [
            models.UniqueConstraint(fields=["zone", "day"], name="one_day_a_zone"),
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
        return f"pzu-{self.day}-{self.zone_id}"

    @property
    def starts_at(self) -> datetime:
        return start_of(self.day, CET)

    @property
    def closes_at(self) -> datetime:
        return self.later_gate or self.gate

    @property
    def open_intervals(self) -> list[int]:
        """Those that bids may change, until it closes."""
        return self.reopened or list(self.clock.numbers)


class Bid(Permanent):
    """All of a company's steps for a day. Its latest version counts."""

    day = models.ForeignKey(Day, models.PROTECT, related_name="bids")
    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    version = models.PositiveIntegerField()
    receipt = models.OneToOneField(Receipt, models.PROTECT, related_name="+")
    packed = models.BinaryField()
    """For each step: its interval, side, kW and bani."""

    class Meta:
        ordering = ["version"]
        constraints = [
            models.UniqueConstraint(fields=["day", "company", "version"], name="one_bid_per_version")
        ]

    def __str__(self) -> str:
        return str(self.receipt)

    @cached_property
    def steps(self) -> Steps:
        found: dict[tuple[int, str], tuple[Step, ...]] = {}
        for interval, side, quantity, price in unpack(self.packed).reshape(-1, 4).tolist():
            key = interval, SIDES[side]
            found[key] = (*found.get(key, ()), (quantity, price))
        return found

    @staticmethod
    def pack(steps: Steps) -> bytes:
        return pack(
            np.array([(key[0], SIDES.index(key[1]), *step) for key, own in steps.items() for step in own])
        )

from datetime import date
from zoneinfo import ZoneInfo

from django.db import models
from django.urls import reverse
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.pcsu.rules import preparation
from auctions.pcsu.rules.inputs import Decrement, Specifications
from opcom_portal.fields import FixedField, MonthField
from opcom_portal.market.periods import BUCHAREST, Month, period_label
from opcom_portal.permanent import Permanent
from opcom_portal.records.models import Document, Run
from opcom_portal.registry.models import User


def quarter_label(first_month: Month) -> str:
    return period_label(first_month.quarter)


class Auction(models.Model):
    """One session. Every operation on it first locks this row."""

    class State(models.TextChoices):
        PREPARING = "preparing", _("In preparation")
        ANNOUNCED = "announced", _("Announced")
        SPECIFIED = "specified", _("Waiting to open")
        RUNNING = "running", _("Running")
        SUSPENDED = "suspended", _("Suspended")
        CLOSED = "closed", _("Closed")
        CANCELLED = "cancelled", _("Cancelled")

    UNSPECIFIED = (State.PREPARING, State.ANNOUNCED)
    LIVE = (State.SPECIFIED, State.RUNNING, State.SUSPENDED)
    CANCELLABLE = (*UNSPECIFIED, *LIVE, State.CLOSED)

    first_month = MonthField()
    trainee = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    """Whose practice auction it is."""
    state = models.CharField(max_length=10, choices=State, default=State.PREPARING, db_index=True)
    zone_name = models.CharField(max_length=40)
    calendar = models.JSONField(default=dict)
    """Each step's last day."""
    announcement_number = models.PositiveSmallIntegerField(default=1, db_default=1)
    """It rises when an announcement is withdrawn, which makes that one's indicative offers lapse."""
    indicative_until = models.DateTimeField(null=True)
    is_extended = models.BooleanField(default=False)
    specifications_on = models.DateField(null=True)
    guarantee_percent = FixedField(places=2, null=True)
    decrements = models.JSONField(default=list)
    """Read it as `decrement_table`."""
    summary = models.OneToOneField(Document, models.PROTECT, null=True, related_name="+")
    """The latest workbook of indicative offers sent to ANRE."""
    given = models.JSONField(default=dict)
    """The calculation's input without its rounds, fixed by the specifications. Read it as `specifications`."""
    opens_at = models.DateTimeField(null=True)
    stage_seconds = models.JSONField(default=dict)
    excess_step = FixedField(places=2, null=True)
    """The width of the range in which bidders learn the total excess."""
    is_automatic = models.BooleanField(default=False)
    beat_at = models.DateTimeField(null=True)
    """When the server's clock last showed that it was running."""
    suspended_at = models.DateTimeField(null=True)
    resumes_at = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True)
    run = models.OneToOneField(Run, models.PROTECT, null=True, related_name="+")
    """The published results."""
    signing_due = models.DateField(null=True)
    report = models.OneToOneField(Document, models.PROTECT, null=True, related_name="+")
    """The latest monitoring report."""

    class Meta:
        ordering = ["-first_month", "-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["first_month"],
                condition=models.Q(trainee=None) & ~models.Q(state="cancelled"),
                name="one_auction_a_quarter",
            )
        ]

    def __str__(self) -> str:
        return gettext("Practice auction") if self.trainee_id else f"PCSU {quarter_label(self.first_month)}"

    def get_absolute_url(self) -> str:
        return reverse("pcsu:auction", args=[self.pk])

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.zone_name)

    @property
    def zone_label(self) -> str:
        return gettext("Bucharest time") if self.zone == BUCHAREST else "CET"

    @property
    def last_day(self) -> date:
        return (self.first_month + 2).last_day

    @property
    def subject(self) -> str:
        """What its runs are filed under."""
        return f"pcsu-{self.first_month}-{self.pk}"

    @property
    def is_preparing(self) -> bool:
        """Whether offers can still be sent and approved, which they can until the specifications."""
        return self.state in self.UNSPECIFIED

    @property
    def is_specified(self) -> bool:
        """Whether the specifications were published. It stays so after a cancellation."""
        return bool(self.given)

    @property
    def specifications(self) -> Specifications:
        """Ask only an auction that `is_specified`."""
        return Specifications.read(self.given)

    @property
    def decrement_table(self) -> list[Decrement]:
        """Empty until ANRE has set it."""
        return [Decrement.read(row, path="decrements") for row in self.decrements]

    def due(self, step: str) -> date:
        """The last day for a step of `parameters.CALENDAR`."""
        return date.fromisoformat(self.calendar[step])


def _ranges(numbers: list[int]) -> list[tuple[int, int]]:
    """The first and the last of each stretch of consecutive numbers."""
    ranges: list[tuple[int, int]] = []
    for number in sorted(numbers):
        first = number
        if ranges and ranges[-1][1] == number - 1:
            first, _last = ranges.pop()
        ranges.append((first, number))
    return ranges


class Product(models.Model):
    class Code(models.TextChoices):
        BAND = "band", _("Band")
        PEAK_1 = "peak1", _("Peak 1")
        PEAK_2 = "peak2", _("Peak 2")

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="products")
    code = models.CharField(max_length=5, choices=Code)
    weekdays = models.JSONField()
    """0 is Monday."""
    clock_hours = models.JSONField()
    """6 is 06:00-07:00."""
    days_off = models.JSONField(default=list)
    hours = models.PositiveIntegerField()
    """In the whole quarter."""
    min_price = FixedField(places=2, null=True)
    max_price = FixedField(places=2, null=True)
    indicative_volume = models.PositiveIntegerField(null=True)
    start_price = FixedField(places=2, null=True)
    max_volume = models.PositiveIntegerField(null=True)

    class Meta:
        ordering = ["code"]
        constraints = [
            models.UniqueConstraint(fields=["auction", "code"], name="product_listed_once"),
            models.CheckConstraint(condition=models.Q(hours__gt=0), name="product_has_hours"),
        ]

    def __str__(self) -> str:
        return self.get_code_display()

    @property
    def times(self) -> str:
        """Such as `07:00–10:00, 17:00–22:00`."""
        return ", ".join(f"{first:02}:00–{last + 1:02}:00" for first, last in _ranges(self.clock_hours))

    @property
    def schedule(self) -> str:
        """Its days and hours, in the reader's language."""
        parts = [
            str(WEEKDAYS[first]) if first == last else f"{WEEKDAYS[first]}–{WEEKDAYS[last]}"
            for first, last in _ranges(self.weekdays)
        ]
        parts.append(self.times)
        if self.days_off:
            parts.append(gettext("without public holidays"))
        return ", ".join(parts)

    def mask(self, hours: list[tuple[date, int]]) -> preparation.Mask:
        """Which of those hours it is delivered in."""
        days_off = {date.fromisoformat(day) for day in self.days_off}
        return preparation.mask_of(hours, self.weekdays, self.clock_hours, days_off)


class RecordedDecision(Permanent):
    """One entry of ANRE's figures. They stand on the products, and this row holds their accepted warnings."""

    class Kind(models.TextChoices):
        PRODUCTS = "products", _("Products' days and hours")
        LIMITS = "limits", _("Price limits and maximum volumes")
        TERMS = "terms", _("Starting prices and decrements")

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="decisions")
    kind = models.CharField(max_length=8, choices=Kind)
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.auction}: {self.get_kind_display()}"


class Notice(Permanent):
    """Something that happened in an auction."""

    class Kind(models.TextChoices):
        ANNOUNCEMENT = "announcement", _("Announcement")
        CORRECTION = "correction", _("Corrected announcement")
        WITHDRAWAL = "withdrawal", _("The announcement was withdrawn")
        PROLONGATION = "prolongation", _("More time for indicative offers")
        SPECIFICATIONS = "specifications", _("Specifications")
        RETRACTION = "retraction", _("The specifications were withdrawn")
        SUSPENSION = "suspension", _("Suspension")
        RESUMPTION = "resumption", _("Resumption")
        CANCELLATION = "cancellation", _("Cancellation")
        RESULTS = "results", _("Results")
        EXTENSION = "extension", _("The bidding stage was extended")
        OUTAGE = "outage", _("The platform was down, and the time lost was given back")
        REDUCTION = "reduction", _("Reduction of demand")
        DEPARTURE = "departure", _("Departure from the timetable")

    PUBLIC = (
        Kind.ANNOUNCEMENT,
        Kind.CORRECTION,
        Kind.WITHDRAWAL,
        Kind.PROLONGATION,
        Kind.SPECIFICATIONS,
        Kind.RETRACTION,
        Kind.SUSPENSION,
        Kind.RESUMPTION,
        Kind.CANCELLATION,
        Kind.RESULTS,
    )
    FOR_BIDDERS = (*PUBLIC, Kind.EXTENSION, Kind.OUTAGE)

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="notices")
    kind = models.CharField(max_length=15, choices=Kind)
    at = models.DateTimeField()
    until = models.DateTimeField(null=True)
    article = models.CharField(max_length=10, blank=True)
    text = models.TextField(blank=True)
    document = models.OneToOneField(Document, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.get_kind_display()

"""The steps that the crash test takes, each with what must be true once it is acknowledged."""

import io
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta

from django.core.management import call_command
from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django_q.models import OrmQ

from auctions.pcsu.models import Auction, Bid
from auctions.pcsu.queries import live
from opcom_portal.market.periods import Month
from opcom_portal.records.models import Document, DocumentFile, Mail
from opcom_portal.records.operations import jobs
from opcom_portal.records.operations.uploads import stage_upload
from settlement.macee.demo import seller_invoice
from settlement.models import BankLine, Invoice, Note, PaymentBatch, PaymentOrder
from settlement.queries import books
from tests.support.market import MAY, Market
from tests.support.money import Money
from tests.support.pcsu import STAGES, Pcsu

_DECEMBER = Month(2024, 12)


@dataclass
class Step:
    user: object
    path: str
    is_done: Callable[[], bool]
    form: dict = field(default_factory=dict)
    seconds: float = 0.15
    """About how long the request takes."""
    when_repeated: tuple = (409,)


class World:
    def __init__(self, months):
        self.months = [MAY + offset for offset in range(months)]
        assert self.months[-1] <= _DECEMBER, "the test market has 8 months left, which take up to 95 kills"
        with transaction.atomic(), jobs.replaying():
            self.market = market = Market()
            market.publish_annual()
            for month in self.months:
                market.publish(month)
            self.pcsu = Pcsu(market, Month(2025, 1)).specified(stages=STAGES | {"bidding": 3600})
        self.money = Money(market)

    def _staged(self, user, kind, content, options):
        return stage_upload(kind, "file", content, options, actor=user, now=timezone.now()).pk

    def close(self, month):
        clerk, checker, hydro = (self.market.users[name] for name in ("clerk", "checker", "hydro"))
        notes, invoices = Note.objects.filter(month=month), Invoice.objects.filter(month=month)
        yield Step(
            clerk, reverse("settlement:issue_notes", args=[month]), lambda: notes.count() == 7, seconds=0.4
        )
        count = 12 + 7 * (month == MAY)
        yield Step(
            clerk,
            reverse("settlement:issue_invoices", args=[month]),
            lambda: (
                invoices.filter(receipt=None).count() == count
                and not invoices.exclude(corrects=None).exists()
            ),
            seconds=0.5,
        )
        owed = [
            (item.open, item.original.party.iban, item.original.reference)
            for item in books.items(None, Q(receipt=None), unsettled=True)
        ]
        day, lines = month.end.replace(day=9), BankLine.objects.count() + len(owed)
        upload = self._staged(clerk, "statement", self.money.statement_file(str(day), owed), {})
        yield Step(
            clerk,
            reverse("settlement:statement_preview", args=[upload]),
            lambda: BankLine.objects.count() == lines and not books.credits(None),
            seconds=0.3,
        )
        licence = self.market.licence("hydro")
        upload = self._staged(
            hydro,
            "invoice",
            seller_invoice(notes.get(licence=licence)),
            {"licence": licence.pk, "month": str(month)},
        )
        yield Step(
            hydro,
            reverse("settlement:invoice_preview", args=[upload]),
            lambda: invoices.exclude(receipt=None).count() == 1,
        )
        drafts, orders = (
            PaymentBatch.objects.filter(released_by=None),
            PaymentOrder.objects.filter(invoice__month=month),
        )
        yield Step(clerk, reverse("settlement:prepare"), lambda: drafts.count() == orders.count() == 1)
        yield Step(
            checker,
            drafts.get().get_absolute_url(),
            lambda: [each.state for each in orders.all()] == ["released"],
            seconds=0.3,
        )

    def closes(self):
        for month in self.months:
            yield from self.close(month)

    def _standing(self):
        auction = Auction.objects.get()
        return live.LiveAuction(auction, live.present_round(auction), timezone.now()).step

    def _word(self, expected):
        url = reverse("pcsu:word", args=[self.pcsu.auction.pk])
        return Step(
            self.market.clerk, url, lambda: self._standing() == expected, {"advance": self._standing()}
        )

    def auction(self):
        last = len(self.months)
        for number in range(1, last + 1):
            yield self._word(f"running-{number}-bidding")
            for login in self.pcsu.sellers:
                seat, band, peak = self.pcsu.seat(login), *((30, 10) if number == last else (60 - number, 25))
                form = {"round": number, "band_offered": band, "peak1_offered": peak, "send": ""}
                own = Bid.objects.filter(bidder=seat, round__number=number)
                yield Step(
                    self.market.users[login],
                    seat.get_absolute_url(),
                    lambda own=own: own.count() == 1,
                    form,
                    0.08,
                    (),
                )
            yield self._word(f"running-{number}-calculation")
            assert self.pcsu.round.outcome.position.books["band"].total == 3 * band
            yield self._word(f"{'closed' if number == last else 'running'}-{number}-reporting")


def check_the_end(folder):
    """A killed worker's job is taken up again after 100 seconds. That wait is skipped here."""
    deadline, waiting, since = time.monotonic() + 600, None, time.monotonic()
    while queued := set(OrmQ.objects.values_list("pk", flat=True)):
        assert time.monotonic() < deadline, f"{len(queued)} jobs are never done"
        if queued != waiting:
            waiting, since = queued, time.monotonic()
        elif time.monotonic() - since > 4:
            OrmQ.objects.update(lock=timezone.now() - timedelta(seconds=200))
            since = time.monotonic() + 6
        time.sleep(0.3)
    mails = Mail.objects.exclude(recipients=[])
    assert (
        not mails.filter(sent_at=None).exists()
        and len(list(folder.glob("outbox/*.eml"))) == mails.count() > 20
    )
    for document in Document.objects.filter(kind__in=("invoice", "settlement-note")):
        assert sorted(
            DocumentFile.objects.filter(document=document).values_list("format", flat=True)
        ) == sorted(document.formats)
    call_command("verify", stdout=io.StringIO())

"""Correcting or withdrawing an announcement while its indicative offers are open."""

from collections.abc import Iterator
from copy import copy
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from django.utils.functional import lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.pcsu.changes.base import AuctionChange
from auctions.pcsu.models import Auction, Bidder, IndicativeOffer, Notice
from auctions.pcsu.operations import anre_decisions, specifications, timetable
from auctions.pcsu.operations.notices import publish_report, record_notice
from auctions.pcsu.queries.preparation import Preparation
from auctions.pcsu.reports.preparation import announcement_report
from auctions.pcsu.warnings.decisions import Limits, about_closing_time, about_limits
from opcom_portal.market.periods import local_day
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.rounding import round_to
from opcom_portal.market.typed_records import Figure, IsoDay, IsoMoment, Record
from opcom_portal.records.models import Proposal
from opcom_portal.records.safeguards.changes import Effect, NoArguments, ReversalKind
from opcom_portal.records.safeguards.warnings import RaisedWarning
from opcom_portal.registry.models import User


class ProductLimits(Record):
    low: Figure
    high: Figure
    volume: int


class CorrectedAnnouncement(Record):
    products: dict[str, ProductLimits]
    indicative_until: IsoMoment
    specifications_on: IsoDay
    opens_at: IsoMoment
    departure: str = ""
    """ANRE's communication, if the dates depart from the regulation's."""

    @property
    def limits(self) -> Limits:
        return {code: (product.low, product.high, product.volume) for code, product in self.products.items()}


def check_offers_are_open(auction: Auction, now: datetime) -> None:
    if auction.state == Auction.State.PREPARING:
        message = gettext(
            "No announcement is in force. Change the figures on the auction's page, and announce it."
        )
        raise Refusal(message, code="pcsu.not_announced")
    if (
        auction.state != Auction.State.ANNOUNCED
        or not auction.indicative_until
        or auction.indicative_until <= now
    ):
        message = gettext(
            "Indicative offers are closed, so the announcement stands. ANRE can still choose any starting price "
            "within its limits, or cancel the auction (art. 68), after which staff open a new one for the quarter."
        )
        raise Refusal(message, code="pcsu.announcement_stands")


def _with_dates(auction: Auction, correction: CorrectedAnnouncement) -> Auction:
    auction.indicative_until = correction.indicative_until
    auction.specifications_on = correction.specifications_on
    auction.opens_at = correction.opens_at
    return auction


def _departures(auction: Auction, correction: CorrectedAnnouncement, now: datetime) -> list[str]:
    """Only of the dates that change. The others were judged when they were announced."""
    departures = []
    if correction.indicative_until != auction.indicative_until:
        departures += timetable.closing_departures(correction.indicative_until, local_day(now))
    if (correction.specifications_on, correction.opens_at) != (auction.specifications_on, auction.opens_at):
        corrected = _with_dates(copy(auction), correction)
        departures += timetable.opening_departures(corrected, correction.specifications_on)
    return departures


def _check_offers_fit(preparation: Preparation, correction: CorrectedAnnouncement) -> None:
    for offer in preparation.indicative_offers.values():
        for code, product in correction.products.items():
            if max(offer.at_upper_limit[code], offer.at_lower_limit[code]) > product.volume:
                message = gettext(
                    "The indicative offer of %(company)s is above the corrected VMO. Have it changed or voided "
                    "first, or withdraw the announcement."
                )
                raise Refusal(message % {"company": offer.company}, code="pcsu.offer_above_corrected_volume")


def _signed_in_time(auction: Auction, today: date) -> list[IndicativeOffer]:
    sellers = Preparation(auction, today).sellers
    return [seller.offer for seller in sellers if seller.offer and seller.cause != Bidder.Cause.CONVENTION]


def _changed_figures(preparation: Preparation, correction: CorrectedAnnouncement) -> list[Effect]:
    auction = preparation.auction
    figures = []
    for product in preparation.products:
        new = correction.products[product.code]
        figures += [
            Effect(_("Lower limit (lei/MWh)"), product.min_price, round_to(new.low, 2), product),
            Effect(_("Upper limit (lei/MWh)"), product.max_price, round_to(new.high, 2), product),
            Effect(_("Indicative VMO (MW)"), product.indicative_volume, new.volume, product),
        ]
    figures += [
        Effect(
            _("Indicative offers and guarantees close"), auction.indicative_until, correction.indicative_until
        ),
        Effect(
            _("The specifications will be published on"),
            auction.specifications_on,
            correction.specifications_on,
        ),
        Effect(_("The auction opens"), auction.opens_at, correction.opens_at),
    ]
    return [figure for figure in figures if figure.before != figure.after]


def _changed_guarantees(preparation: Preparation, correction: CorrectedAnnouncement) -> Iterator[Effect]:
    corrected = Preparation(preparation.auction, preparation.today)
    for product in corrected.products:
        product.max_price = correction.products[product.code].high
    for offer in preparation.indicative_offers.values():
        before = preparation.guarantee_for(offer.at_upper_limit.by_product)
        after = corrected.guarantee_for(offer.at_upper_limit.by_product)
        if before != after:
            yield Effect(_("Guarantee needed (lei)"), before, after, offer.company)


def _message_of(warning: RaisedWarning) -> str:
    return warning.message


class CorrectAnnouncement(AuctionChange[CorrectedAnnouncement]):
    code = "pcsu.correct_announcement"
    title = _("Correct the announcement")
    explanation = _(
        "A corrected announcement is published with your reason, and everyone is told. Indicative offers stay in "
        "force, and sellers can change them until the close. To change the products, withdraw the announcement."
    )
    arguments = CorrectedAnnouncement

    def warnings(self, row: Auction, arguments: CorrectedAnnouncement, now: datetime) -> list[RaisedWarning]:
        return [
            *about_limits(Preparation(row, local_day(now)), arguments.limits),
            *about_closing_time(row, arguments.indicative_until),
        ]

    def check(self, row: Auction, arguments: CorrectedAnnouncement, now: datetime) -> None:
        check_offers_are_open(row, now)
        preparation = Preparation(row, local_day(now))
        if arguments.products.keys() != {product.code for product in preparation.products}:
            message = gettext("The products have changed since. Propose the correction again.")
            raise Refusal(message, code="pcsu.correction_outdated")
        anre_decisions.check_limits(preparation, arguments.limits)
        timetable.check_closing_time(arguments.indicative_until, arguments.specifications_on, now)
        timetable.check_departures(_departures(row, arguments, now), arguments.departure)
        _check_offers_fit(preparation, arguments)
        specifications.check_nobody_is_dropped(
            _signed_in_time(row, preparation.today),
            _signed_in_time(_with_dates(copy(row), arguments), preparation.today),
        )
        if not _changed_figures(preparation, arguments):
            message = gettext("These are the announced figures. Change the ones that are wrong.")
            raise Refusal(message, code="pcsu.nothing_corrected")

    def effects(self, row: Auction, arguments: CorrectedAnnouncement, now: datetime) -> list[Effect]:
        """Its warnings come first, so that the second person reads them too."""
        preparation = Preparation(row, local_day(now))
        cautions = [
            Effect(lazy(_message_of, str)(warning), about=_("Check this"))
            for warning in self.warnings(row, arguments, now)
        ]
        return [
            *cautions,
            *_changed_figures(preparation, arguments),
            *_changed_guarantees(preparation, arguments),
        ]

    def apply(
        self,
        row: Auction,
        arguments: CorrectedAnnouncement,
        proposal: Proposal,
        *,
        actor: User,
        now: datetime,
    ) -> None:
        changed = _changed_figures(Preparation(row, local_day(now)), arguments)
        timetable.record_departures(row, _departures(row, arguments, now), arguments.departure, now)
        shown_codes = [warning.code for warning in self.warnings(row, arguments, now)]
        anre_decisions.store_limits(row, arguments.limits, shown_codes, actor=actor, now=now)
        _with_dates(row, arguments).save()
        write_report = partial(
            announcement_report, Preparation(row, local_day(now)), proposal.reason, changed
        )
        publish_report(
            row, Notice.Kind.CORRECTION, write_report, actor=actor, now=now, reason=proposal.reason
        )


class WithdrawAnnouncement(AuctionChange[NoArguments], ReversalKind[Auction]):
    code = "pcsu.withdraw_announcement"
    title = _("Withdraw the announcement")
    explanation = _(
        "The auction goes back into preparation, and your reason is published and sent to everyone. Put the "
        "products or the limits right, and announce it again. Guarantees stay, and count for the new announcement."
    )
    once = False

    def check(self, row: Auction, arguments: NoArguments, now: datetime) -> None:
        check_offers_are_open(row, now)

    def effects(self, row: Auction, arguments: NoArguments, now: datetime) -> list[Effect]:
        offers = Preparation(row, local_day(now)).indicative_offers.values()
        lapsed = [
            Effect(
                _("Indicative offer that lapses (MW)"), Decimal(offer.eligibility), Decimal(0), offer.company
            )
            for offer in sorted(offers, key=lambda offer: -offer.eligibility)
        ]
        return [Effect(_("State"), Auction.State.ANNOUNCED, Auction.State.PREPARING), *lapsed]

    def apply(
        self, row: Auction, arguments: NoArguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        record_notice(
            row, Notice.Kind.WITHDRAWAL, now, text=proposal.reason
        )  # while the sellers are still addressed
        row.state = Auction.State.PREPARING
        row.announcement_number += 1
        row.indicative_until = None
        row.specifications_on = None
        row.guarantee_percent = None
        row.is_extended = False
        row.save()


CORRECT_ANNOUNCEMENT = CorrectAnnouncement()
WITHDRAW_ANNOUNCEMENT = WithdrawAnnouncement()

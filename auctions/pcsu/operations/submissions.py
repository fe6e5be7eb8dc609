"""What parties send before an auction: profiles, purchase offers and indicative offers."""

from collections.abc import Mapping
from datetime import datetime

import numpy as np
from django.db import transaction
from django.utils.text import format_lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from auctions.pcsu import events
from auctions.pcsu.files.offers import PurchaseNeed
from auctions.pcsu.files.profiles import Forecast
from auctions.pcsu.models import Auction, IndicativeOffer, Profile, PurchaseOffer
from auctions.pcsu.models.auctions import quarter_label
from auctions.pcsu.operations.locks import lock_auction
from auctions.pcsu.operations.notices import notify
from auctions.pcsu.operations.quantities import check_megawatts
from auctions.pcsu.queries.preparation import Preparation, licensed, registered
from auctions.pcsu.queries.submissions import standing
from auctions.pcsu.warnings.submissions import (
    about_arrival,
    about_indicative_offer,
    about_profile,
    about_purchase_offer,
)
from opcom_portal.market.periods import local_day
from opcom_portal.market.quarters import pack
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records.audit_events import Event
from opcom_portal.records.models import Receipt, Upload
from opcom_portal.records.operations import audit, uploads
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.records.safeguards import warnings
from opcom_portal.records.safeguards.warnings import Accepted, RaisedWarning
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Licence, Role, User


def _check_products(auction: Auction, need: PurchaseNeed) -> None:
    if not need.quantities:
        raise Refusal(_("It follows once ANRE has set the products."), code="pcsu.products_not_set")
    if need.quantities.keys() != set(auction.products.values_list("code", flat=True)):
        message = _("The offer must have a quantity for each of the auction's products.")
        raise Refusal(message, code="pcsu.offer_lacks_product")
    check_megawatts(need.quantities.values())


def check_submission(auction: Auction, company: Company, submission: Forecast | PurchaseNeed) -> None:
    """Refuses a profile or a purchase offer that is not this last-resort supplier's, for this auction."""
    if company not in licensed(auction, Licence.Kind.LAST_RESORT):
        message = _("%(company)s is not a last-resort supplier in that quarter (art. 16).") % {
            "company": company
        }
        raise Refusal(message, code="pcsu.not_last_resort_supplier")
    if submission.eic not in ("", company.eic):
        raise Refusal(_("The file has another company's EIC code."), code="pcsu.file_of_another_company")
    if submission.first_month != auction.first_month:
        message = _("The file starts in %(found)s, and the auction is for %(quarter)s.")
        periods = {"found": submission.first_month.label, "quarter": quarter_label(auction.first_month)}
        raise Refusal(message % periods, code="pcsu.file_of_another_quarter")
    if isinstance(submission, PurchaseNeed):
        _check_products(auction, submission)


def check_profile_sent(auction: Auction, company: Company) -> None:
    if not standing(Profile).filter(auction=auction, company=company).exists():
        message = _("Send the hourly profile first: the offer is checked against it.")
        raise Refusal(message, code="pcsu.profile_missing")


def warnings_about(
    auction: Auction,
    company: Company,
    submission: Forecast | PurchaseNeed,
    past: Json,
    arrival: Arrival | None,
    now: datetime,
) -> list[RaisedWarning]:
    """What storing a submission that passed `check_submission` would raise. A preview shows the same."""
    today = local_day(now)
    if isinstance(submission, Forecast):
        raised = about_profile(auction, company, submission, past, today)
        return raised + about_arrival(Profile, auction, company, arrival, now)
    preparation = Preparation.of_party(auction, company, today)
    raised = about_purchase_offer(preparation, preparation.buyers[0], submission.quantities)
    return raised + about_arrival(PurchaseOffer, auction, company, arrival, now)


def _acknowledge(
    event: Event,
    auction: Auction,
    company: Company,
    upload: Upload | None,
    arrival: Arrival | None,
    actor: User,
    now: datetime,
) -> Receipt:
    """Issues the receipt, and mails it to the sender."""
    receipt = uploads.issue_receipt(
        "pcsu", actor=actor, now=now, upload=upload, company=company, arrival=arrival
    )
    subject = format_lazy("{}: {}", auction, receipt)
    audit.record(event, subject, actor=actor, now=now, company=company, data={"receipt": receipt.number})
    notify(auction, [company], receipt, gettext_lazy("Receipt"), receipt, now=now)
    return receipt


@transaction.atomic
def submit_profile(
    auction: Auction,
    company: Company,
    forecast: Forecast,
    past: Json | None = None,
    justification: str = "",
    upload: Upload | None = None,
    arrival: Arrival | None = None,
    *,
    actor: User,
    now: datetime,
    accepted: Accepted = None,
) -> Receipt:
    """Stores an hourly profile (art. 30). A late one is taken, since the supplier must buy, and is shown as late.

    An upload that is confirmed twice gives the same receipt.
    """
    require(actor, Role.OPERATOR, or_for=company)
    lock_auction(auction, *Auction.UNSPECIFIED)
    check_submission(auction, company, forecast)
    earlier_receipt = uploads.receipt_of(upload) if upload else None
    if earlier_receipt:
        return earlier_receipt
    raised = warnings_about(auction, company, forecast, past or {}, arrival, now)
    receipt = _acknowledge(events.PROFILE_SENT, auction, company, upload, arrival, actor, now)
    profile = Profile.objects.create(
        auction=auction,
        company=company,
        receipt=receipt,
        packed=pack(np.concatenate([forecast.households, forecast.others])),
        past=past or {},
        justification=justification,
    )
    warnings.accept(raised, profile, accepted, actor=actor, now=now)
    return receipt


@transaction.atomic
def submit_offer(
    auction: Auction,
    company: Company,
    need: PurchaseNeed,
    upload: Upload | None = None,
    arrival: Arrival | None = None,
    *,
    actor: User,
    now: datetime,
    accepted: Accepted = None,
) -> Receipt:
    """Stores a purchase offer (art. 32). It is refused until the supplier has sent its profile.

    One that does not fit the profile is taken and flagged, for ANRE to revise (art. 33 a).
    """
    require(actor, Role.OPERATOR, or_for=company)
    lock_auction(auction, *Auction.UNSPECIFIED)
    check_submission(auction, company, need)
    earlier_receipt = uploads.receipt_of(upload) if upload else None
    if earlier_receipt:
        return earlier_receipt
    check_profile_sent(auction, company)
    raised = warnings_about(auction, company, need, {}, arrival, now)
    receipt = _acknowledge(events.PURCHASE_OFFER_SENT, auction, company, upload, arrival, actor, now)
    offer = PurchaseOffer.objects.create(
        auction=auction, company=company, receipt=receipt, quantities=need.quantities
    )
    warnings.accept(raised, offer, accepted, actor=actor, now=now)
    return receipt


def check_indicative_taken(
    auction: Auction, company: Company, received_at: datetime | None, now: datetime
) -> None:
    """Refuses a late offer and a company that may not bid. Give no time of receipt while staff have yet to type it."""
    deadline = auction.indicative_until
    if deadline is None or (received_at and received_at >= deadline):
        raise Refusal(
            _("The time for indicative offers is over (art. 23)."), code="pcsu.indicative_offers_closed"
        )
    if company not in registered(auction, local_day(now)):
        message = _(
            "Only producers and suppliers registered on PCSU, other than last-resort suppliers, may bid (art. 19)."
        )
        raise Refusal(message, code="pcsu.not_a_registered_seller")


@transaction.atomic
def submit_indicative(
    auction: Auction,
    company: Company,
    at_max: Mapping[str, int],
    at_min: Mapping[str, int],
    arrival: Arrival | None = None,
    *,
    actor: User,
    now: datetime,
    accepted: Accepted = None,
) -> Receipt:
    """Stores the MW that a seller would offer at each price limit (art. 23, 24).

    It is refused after the deadline, from a company that may not bid, and above a product's maximum volume.
    """
    require(actor, Role.OPERATOR, or_for=company)
    lock_auction(auction, Auction.State.ANNOUNCED)
    check_indicative_taken(auction, company, uploads.time_of_receipt(arrival, actor=actor, now=now), now)
    preparation = Preparation.of_party(auction, company, local_day(now))
    check_megawatts([*at_max.values(), *at_min.values()])
    for product in preparation.products:
        if max(at_max[product.code], at_min[product.code]) > (product.indicative_volume or 0):
            message = _("%(product)s: neither quantity may be above %(most)s MW (art. 24).")
            figures = {"product": product, "most": product.indicative_volume}
            raise Refusal(message % figures, code="pcsu.above_indicative_volume")
    raised = about_arrival(IndicativeOffer, auction, company, arrival, now)
    raised += about_indicative_offer(preparation, company, at_max, at_min)
    receipt = _acknowledge(events.INDICATIVE_OFFER_SENT, auction, company, None, arrival, actor, now)
    offer = IndicativeOffer.objects.create(
        auction=auction,
        company=company,
        receipt=receipt,
        at_max=dict(at_max),
        at_min=dict(at_min),
        announcement_number=auction.announcement_number,
    )
    warnings.accept(raised, offer, accepted, actor=actor, now=now)
    return receipt

"""What parties send before an auction: profiles, purchase offers and indicative offers."""

from collections.abc import Mapping
from datetime import datetime

import numpy as np
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop

from auctions.pcsu.files.offers import Need
from auctions.pcsu.files.profiles import Forecast
from auctions.pcsu.models import Auction, IndicativeOffer, Profile, PurchaseOffer
from auctions.pcsu.models.auctions import quarter_label
from auctions.pcsu.operations.common import locked, tell
from auctions.pcsu.queries import preparation
from opcom_portal.market.periods import local_day
from opcom_portal.market.quarters import pack
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import Receipt, Upload
from opcom_portal.records.operations import audit, uploads
from opcom_portal.records.operations.uploads import Arrival
from opcom_portal.registry.access import require
from opcom_portal.registry.models import Company, Licence, Role, User

_State = Auction.State


def check_buyers_file(auction: Auction, company: Company, given: Forecast | Need) -> None:
    if company not in preparation.licensed(auction, Licence.Kind.LAST_RESORT):
        raise Refusal(
            _("%(company)s is not a last-resort supplier in that quarter (art. 16).") % {"company": company}
        )
    if given.eic not in ("", company.eic):
        raise Refusal(_("The file has another company's EIC code."))
    if given.first_month != auction.first_month:
        message = _("The file starts in %(found)s, and the auction is for %(quarter)s.")
        raise Refusal(
            message % {"found": given.first_month.label, "quarter": quarter_label(auction.first_month)}
        )
    if isinstance(given, Need) and not given.quantities:
        raise Refusal(_("It follows once ANRE has set the products."))
    if isinstance(given, Need) and given.quantities.keys() != set(
        auction.products.values_list("code", flat=True)
    ):
        raise Refusal(_("The offer must have a quantity for each of the auction's products."))


def _receive(
    action: str,
    auction: Auction,
    company: Company,
    upload: Upload | None,
    arrival: Arrival | None,
    actor: User,
    now: datetime,
) -> Receipt:
    receipt = uploads.issue_receipt(
        "pcsu", actor=actor, now=now, upload=upload, company=company, arrival=arrival
    )
    audit.note(action, f"{auction}: {receipt}", actor=actor, now=now, company=company)
    tell(auction, [company], receipt, gettext_lazy("Receipt"), receipt, now=now)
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
) -> Receipt:
    """Art. 30. A late one is taken, since the supplier must buy, and is shown as late."""
    require(actor, Role.OPERATOR, or_for=company)
    check_buyers_file(locked(auction, *Auction.UNSPECIFIED), company, forecast)
    if upload and (receipt := uploads.receipt_of(upload)):
        return receipt
    receipt = _receive(gettext_noop("Sent an hourly profile"), auction, company, upload, arrival, actor, now)
    packed = pack(np.concatenate([forecast.households, forecast.others]))
    Profile.objects.create(
        auction=auction,
        company=company,
        receipt=receipt,
        packed=packed,
        past=past or {},
        justification=justification,
    )
    return receipt


@transaction.atomic
def submit_offer(
    auction: Auction,
    company: Company,
    need: Need,
    upload: Upload | None = None,
    arrival: Arrival | None = None,
    *,
    actor: User,
    now: datetime,
) -> Receipt:
    """Art. 32. One that misses its condition is taken and flagged, for ANRE to revise (art. 33 a)."""
    require(actor, Role.OPERATOR, or_for=company)
    check_buyers_file(locked(auction, *Auction.UNSPECIFIED), company, need)
    if upload and (receipt := uploads.receipt_of(upload)):
        return receipt
    if not Profile.objects.filter(auction=auction, company=company).exists():
        raise Refusal(_("Send the hourly profile first: the offer is checked against it."))
    receipt = _receive(gettext_noop("Sent a purchase offer"), auction, company, upload, arrival, actor, now)
    PurchaseOffer.objects.create(
        auction=auction, company=company, receipt=receipt, quantities=need.quantities
    )
    return receipt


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
) -> Receipt:
    """Art. 23, 24."""
    require(actor, Role.OPERATOR, or_for=company)
    until = locked(auction, _State.ANNOUNCED).indicative_until
    if until is None or uploads.time_of_receipt(arrival, actor=actor, now=now) >= until:
        raise Refusal(_("The time for indicative offers is over (art. 23)."))
    if company not in preparation.registered(auction, local_day(now)):
        raise Refusal(
            _(
                "Only producers and suppliers registered on PCSU, other than last-resort suppliers, may bid (art. 19)."
            )
        )
    for product in auction.products.all():
        if max(at_max[product.code], at_min[product.code]) > (product.indicative_volume or 0):
            message = _("%(product)s: neither quantity may be above %(most)s MW (art. 24).")
            raise Refusal(message % {"product": product, "most": product.indicative_volume})
    receipt = _receive(gettext_noop("Sent an indicative offer"), auction, company, None, arrival, actor, now)
    IndicativeOffer.objects.create(
        auction=auction, company=company, receipt=receipt, at_max=dict(at_max), at_min=dict(at_min)
    )
    return receipt

"""PCSU's audit events."""

from django.utils.translation import gettext_lazy as _

from auctions.pcsu.models import Product
from opcom_portal.records.audit_events import event

_BY_PRODUCT = dict(Product.Code.choices)
"""The labels of an event that has one fact for each product."""

CALENDAR_OPENED = event("pcsu.calendar_opened", _("Opened an auction's calendar"))
ANNOUNCED = event("pcsu.announced", _("Announced an auction"))
INDICATIVE_TIME_EXTENDED = event(
    "pcsu.indicative_time_extended", _("Extended the time for indicative offers")
)
SPECIFIED = event("pcsu.specified", _("Published an auction's specifications"))

PRODUCTS_SET = event("pcsu.products_set", _("Set an auction's products"), **_BY_PRODUCT)
PRICE_LIMITS_SET = event("pcsu.price_limits_set", _("Set an auction's price limits"), **_BY_PRODUCT)
STARTING_PRICES_SET = event(
    "pcsu.starting_prices_set",
    _("Set an auction's starting prices"),
    **_BY_PRODUCT,
    decrements=_("Decrements"),
)
PURCHASE_OFFER_APPROVED = event("pcsu.purchase_offer_approved", _("Approved a purchase offer"))

PROFILE_SENT = event("pcsu.profile_sent", _("Sent an hourly profile"), receipt=_("receipt"))
PURCHASE_OFFER_SENT = event("pcsu.purchase_offer_sent", _("Sent a purchase offer"), receipt=_("receipt"))
INDICATIVE_OFFER_SENT = event(
    "pcsu.indicative_offer_sent", _("Sent an indicative offer"), receipt=_("receipt")
)

BID_SENT = event("pcsu.bid_sent", _("Sent a bid"))
INVALID_BID_SENT = event("pcsu.invalid_bid_sent", _("Sent an invalid bid"))
EXTENSION_REQUESTED = event("pcsu.extension_requested", _("Asked to extend a round"), minutes="min")
PRACTICE_STARTED = event("pcsu.practice_started", _("Started a practice auction"))

STAGE_STARTED = event(
    "pcsu.stage_started", _("Started a stage of an auction"), round=_("Round"), stage=_("Stage")
)
MADE_AUTOMATIC = event("pcsu.made_automatic", _("Let an auction advance by itself"))
MADE_MANUAL = event("pcsu.made_manual", _("Took over an auction's stages"))
DEMAND_REDUCED = event(
    "pcsu.demand_reduced", _("Reduced an auction's demand"), product=_("Product"), demand=_("Demand (MW)")
)
SUSPENDED = event("pcsu.suspended", _("Suspended an auction"), article="art.")
RESUMED = event("pcsu.resumed", _("Resumed an auction"))
CANCELLED = event("pcsu.cancelled", _("Cancelled an auction"), article="art.")

PROOF_SENT = event("pcsu.proof_sent", _("Sent proof of signing a contract"))
PROOF_RETURNED = event("pcsu.proof_returned", _("Returned a proof of signing"))
CONTRACT_REFUSED = event("pcsu.contract_refused", _("Recorded the refusal of a contract"))
REFUSAL_WITHDRAWN = event("pcsu.refusal_withdrawn", _("Withdrew the refusal of a contract"))

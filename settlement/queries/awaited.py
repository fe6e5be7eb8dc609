"""What parties have still to invoice, as each market's billing tells it."""

from collections.abc import Callable
from datetime import date
from functools import cache

from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Company, User
from settlement.billing import billing_of, registered_billings
from settlement.models import Invoice
from settlement.queries.claims import Claim, Uninvoiced
from settlement.rules.invoices import Totals

RestLookup = Callable[[Invoice], Totals | None]
"""Gives what is still to be invoiced on a received invoice's claim. It is negative if too much was invoiced."""


def uninvoiced(claim: Claim) -> Uninvoiced | None:
    """What is still to be invoiced on the claim, or None if nothing is."""
    return billing_of(claim.market).uninvoiced(claim)


def due_day(claim: Claim, issued_on: date) -> date:
    """When the keeper must pay the claim's invoice of that date."""
    return billing_of(claim.market).due_day(claim, issued_on)


def claim_for_upload(user: User, options: Json) -> Claim | None:
    """The claim that an upload's options name, or None if the user may not send that invoice."""
    for billing in registered_billings():
        if claim := billing.claim_for_upload(user, options):
            return claim
    return None


def rest_of_invoice(invoice: Invoice) -> Totals | None:
    """A `RestLookup` for a few invoices."""
    rest = uninvoiced(Claim.of(invoice))
    return rest.totals if rest else None


def rests_by_month(keeper: Company | None) -> RestLookup:
    """A `RestLookup` for many of a keeper's invoices, which reads each market's month once."""

    @cache
    def rests_in(market: str, month: Month) -> dict[Claim, Uninvoiced]:
        return billing_of(market).uninvoiced_in_month(keeper, month)

    def rest_of(invoice: Invoice) -> Totals | None:
        claim = Claim(keeper, invoice.party, invoice.kind, invoice.month, invoice.licence, invoice.market)
        rest = rests_in(invoice.market, invoice.month).get(claim)
        return rest.totals if rest else None

    return rest_of

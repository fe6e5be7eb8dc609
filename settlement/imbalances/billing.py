"""How the billing of imbalances hooks into a BRP's books."""

from datetime import date

from opcom_portal.market.periods import Month
from opcom_portal.market.typed_records import Json
from opcom_portal.registry.models import Company, User
from settlement.billing import Billing
from settlement.imbalances import queries
from settlement.queries.claims import Claim, Uninvoiced


class ImbalanceBilling(Billing):
    is_invoiced_by_value = True

    def claim_for_upload(self, user: User, options: Json) -> Claim | None:
        if "brp" not in options:
            return None
        month = Month.parse(options["month"])
        return queries.visible_claim(user, options["brp"], options["party"], options["kind"], month)

    def uninvoiced_in_month(self, keeper: Company | None, month: Month) -> dict[Claim, Uninvoiced]:
        if keeper is None:
            return {}
        return {
            Claim(keeper, pair.party, pair.kind, month): Uninvoiced(pair.awaited, pair.received)
            for pair in queries.pairs(keeper, month)
            if pair.awaited
        }

    def due_day(self, claim: Claim, issued_on: date) -> date:
        """A date before the note's does not bring the payment forward."""
        pair = queries.pair_of(claim)
        return queries.due_after(max(issued_on, pair.noted_on) if pair else issued_on)

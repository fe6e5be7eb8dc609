"""The penalty note."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from opcom_portal.market.typed_records import Figure, IsoDay, omitted_if_none
from opcom_portal.records import pdf
from opcom_portal.records.models import DocumentKind
from settlement.rules.bodies import ChargeBody

PENALTY = "penalty-note"


class PenaltyNote(ChargeBody):
    harmed: str
    """The name of the contract's other party."""
    value: Figure
    """Of the contract, Vt."""
    amount: Figure
    """Negative in a reversal."""
    drawn: Figure
    """What is asked at once from the guarantee."""
    rest: Figure
    due: IsoDay
    first_day: IsoDay
    last_day: IsoDay
    reverses: str
    """The number of the note that this one reverses, or empty."""
    reason: str | None = omitted_if_none()
    """Why it is reversed. A reversal without one follows the cancellation of the auction."""
    paid: Figure | None = omitted_if_none()
    """What was paid on a reversed penalty for the same contract, and counts towards this one."""

    @property
    def stated_figures(self) -> dict[str, Decimal]:
        return {"total": self.amount}

    @property
    def stated_days(self) -> dict[str, date]:
        return {"due": self.due}


PENALTY_KIND = DocumentKind(_("Penalty note"), "", {"pdf": pdf.render}, code=PENALTY, body=PenaltyNote)

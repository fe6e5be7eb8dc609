"""The trade confirmation."""

from django.utils.translation import gettext_lazy as _

from auctions.pzu.files.confirmations import confirmation_csv
from auctions.pzu.rules.trades import TradeConfirmation
from opcom_portal.records import pdf
from opcom_portal.records.models import Document, DocumentKind

CONFIRMATION = "pzu-confirmation"


def _csv(document: Document) -> bytes:
    return confirmation_csv(document.number, document.party_details, TRADE_CONFIRMATION.body_of(document))


TRADE_CONFIRMATION: DocumentKind[TradeConfirmation] = DocumentKind(
    code=CONFIRMATION,
    label=_("PZU trade confirmation"),
    series="TZ",
    body=TradeConfirmation,
    renderers={"pdf": pdf.render, "csv": _csv},
)

from settlement.models.bank import (
    BankLine,
    BankStatement,
    Execution,
    PaymentBatch,
    PaymentOrder,
    Regularisation,
)
from settlement.models.disputes import Dispute, DisputeStep
from settlement.models.invoices import Invoice, implied_market
from settlement.models.ledger import Account, Entry, OpenItem, Posting
from settlement.models.manual import CreditNote, ManualEntry
from settlement.models.markets import NO_MARKET, BilledMarket
from settlement.models.notes import Note, Summary, Suspension
from settlement.models.penalties import Penalty

__all__ = [
    "NO_MARKET",
    "Account",
    "BankLine",
    "BankStatement",
    "BilledMarket",
    "CreditNote",
    "Dispute",
    "DisputeStep",
    "Entry",
    "Execution",
    "Invoice",
    "ManualEntry",
    "Note",
    "OpenItem",
    "PaymentBatch",
    "PaymentOrder",
    "Penalty",
    "Posting",
    "Regularisation",
    "Summary",
    "Suspension",
    "implied_market",
]  # fmt: skip

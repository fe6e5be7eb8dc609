"""What the books' documents say. Amounts are in lei."""

from datetime import date
from decimal import Decimal
from typing import Self

from opcom_portal.market.typed_records import Figure, IsoDay, Record, Rows
from settlement.rules.invoices import Line


class PrintedLine(Record):
    """An invoice's line, with the value and the VAT that were worked out when it was issued."""

    name: str
    quantity: Figure
    unit: str
    price: Figure
    vat_percent: Figure
    reverse_charge: bool
    value: Figure
    vat: Figure

    @classmethod
    def of(cls, line: Line) -> Self:
        return cls.read(line.as_json(), path="line")

    def as_line(self) -> Line:
        return Line(self.name, self.quantity, self.unit, self.price, self.vat_percent, self.reverse_charge)


class CorrectedInvoice(Record):
    reference: str
    issued_on: IsoDay


class InvoiceContent(Record):
    """All that an e-Factura needs, besides its two parties."""

    reference: str
    subject: str
    lines: Rows[PrintedLine]
    corrects: CorrectedInvoice | None
    issued_on: IsoDay
    due: IsoDay
    first_day: IsoDay
    last_day: IsoDay
    """These two bound the delivery."""


class ChargeBody(Record):
    """The body of a document that is booked as an invoice. `verify` compares what it states with the books."""

    @property
    def stated_figures(self) -> dict[str, Decimal]:
        """By the name of the invoice's field."""
        raise NotImplementedError

    @property
    def stated_days(self) -> dict[str, date]:
        """By the name of the invoice's field."""
        raise NotImplementedError


class InvoiceBody(InvoiceContent, ChargeBody):
    licence: str | None
    """The kind of licence that is invoiced."""
    reverse_charge: bool
    quantity: Figure
    net: Figure
    vat: Figure
    total: Figure

    @property
    def stated_figures(self) -> dict[str, Decimal]:
        return {"quantity": self.quantity, "net": self.net, "vat": self.vat, "total": self.total}

    @property
    def stated_days(self) -> dict[str, date]:
        return {"issued_on": self.issued_on, "due": self.due}


class ExecutedGuarantee(Record):
    reference: str
    bank: str
    kind: str
    market: str


class ExecutedInvoice(Record):
    id: int
    """Of the original invoice."""
    reference: str
    due: IsoDay
    amount: Figure
    """What is drawn for it."""
    licence_id: int | None
    is_tariff: bool


class ExecutionRequest(Record):
    guarantee: ExecutedGuarantee
    amount: Figure
    completes_on: IsoDay
    invoices: Rows[ExecutedInvoice]


class Transfer(Record):
    """One payment order, as the bank is given it."""

    number: str
    name: str
    iban: str
    amount: Figure
    text: str


class PaymentFile(Record):
    day: IsoDay
    orders: Rows[Transfer]

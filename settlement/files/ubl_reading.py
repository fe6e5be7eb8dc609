"""Reads the totals of a producer's e-Factura invoice or credit note."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from lxml import etree

from opcom_portal.market.language import gettext as _
from opcom_portal.market.rounding import round_to
from opcom_portal.market.typed_records import Json
from opcom_portal.sheets import xml
from opcom_portal.sheets.faults import Fault, FileRefused
from settlement.rules.invoices import Totals

_MWH_PER_UNIT = {"MWH": Decimal(1), "KWH": Decimal("0.001")}


@dataclass(frozen=True)
class ReceivedInvoice:
    reference: str
    issued_on: date
    totals: Totals
    seller_cui: str = ""
    """Empty for totals that were typed."""
    customer_cui: str = ""

    def as_json(self) -> Json:
        figures = {name: str(getattr(self.totals, name)) for name in ("quantity", "net", "vat", "total")}
        parties = {"seller_cui": self.seller_cui, "customer_cui": self.customer_cui}
        return {"reference": self.reference, "issued_on": str(self.issued_on), **parties, **figures}


class _Reader:
    """Collects a fault for each value that is missing or malformed, so that all are reported at once."""

    def __init__(self, root: xml.Element) -> None:
        self.root = root
        self.faults: list[Fault] = []

    def required(self, element: xml.Element, *paths: str, pattern: str = ".{1,60}") -> str | None:
        value = xml.text(element, *paths)
        if re.fullmatch(pattern, value, re.IGNORECASE):
            return value
        message = _("%(name)s cannot be “%(value)s”.") if value else _("%(name)s is missing.")
        place = next(iter(xml.find_all(element, paths[0])), element)
        self.faults.append(xml.fault(place, message % {"name": paths[0], "value": value[:40]}))
        return None

    def number(self, element: xml.Element, path: str) -> Decimal:
        return Decimal(self.required(element, path, pattern=r"[+-]?[0-9]{1,12}(\.[0-9]{0,12})?") or 0)

    def cui(self, party: str) -> str:
        paths = (f"{party}/Party/{name}/CompanyID" for name in ("PartyTaxScheme", "PartyLegalEntity"))
        return re.sub("[^0-9]", "", self.required(self.root, *paths, pattern=r"(RO ?)?[0-9]{2,10}") or "")

    def day(self) -> date:
        value = self.required(self.root, "IssueDate", pattern=r"20[0-9]{2}-[0-9]{2}-[0-9]{2}")
        try:
            return date.fromisoformat(value or "2000-01-01")
        except ValueError:
            message = _("%(name)s cannot be “%(value)s”.") % {"name": "IssueDate", "value": value}
            self.faults.append(xml.fault(self.root, message))
            return date.min

    def quantity(self, line_name: str, quantity_name: str) -> Decimal:
        """The MWh on all the lines. A line in pieces or any other unit adds nothing."""
        total = Decimal(0)
        for line in xml.find_all(self.root, line_name):
            quantity = self.number(line, quantity_name)
            for element in xml.find_all(line, quantity_name):
                unit = element.get("unitCode", "").strip().upper()
                total += quantity * _MWH_PER_UNIT.get(unit, 0)
        return total


def read_invoice(data: bytes) -> ReceivedInvoice:
    """A credit note's figures come out negative. Refuses with every fault in the file."""
    root = xml.parse(data)
    kind = etree.QName(root).localname
    if kind not in ("Invoice", "CreditNote"):
        raise FileRefused(_("The file is not a UBL invoice or credit note."))
    sign = 1 if kind == "Invoice" else -1
    reader = _Reader(root)
    reference = reader.required(root, "ID")
    issued_on = reader.day()
    reader.required(root, "DocumentCurrencyCode", pattern="RON")
    seller_cui = reader.cui("AccountingSupplierParty")
    customer_cui = reader.cui("AccountingCustomerParty")
    quantity = reader.quantity(f"{kind}Line", "InvoicedQuantity" if kind == "Invoice" else "CreditedQuantity")
    net = reader.number(root, "LegalMonetaryTotal/TaxExclusiveAmount")
    vat = reader.number(root, "TaxTotal/TaxAmount")
    total = reader.number(root, "LegalMonetaryTotal/TaxInclusiveAmount")
    if not reader.faults and net + vat != total:
        reader.faults.append(Fault(_("The invoice's value and VAT do not add up to its total.")))
    if reader.faults:
        raise FileRefused(reader.faults)
    sums = Totals(round_to(sign * quantity, 3), round_to(sign * net, 2), round_to(sign * vat, 2))
    return ReceivedInvoice(reference or "", issued_on, sums, seller_cui, customer_cui)

"""Writes an invoice as RO e-Factura: UBL 2.1 under CIUS-RO."""

import re
from decimal import Decimal
from itertools import groupby
from typing import Any

from lxml import etree
from lxml.builder import ElementMaker

from opcom_portal.market.counties import BUCHAREST
from opcom_portal.market.rounding import round_to
from opcom_portal.market.typed_records import Json
from opcom_portal.sheets.grid import tidy
from settlement.rules.invoices import Line, totals

CUSTOMIZATION = "urn:cen.eu:en16931:2017#compliant#urn:efactura.mfinante.ro:CIUS-RO:1.0.1"
_SCHEMA = "urn:oasis:names:specification:ubl:schema:xsd:"
_NAMESPACES = {
    None: _SCHEMA + "Invoice-2",
    "cac": _SCHEMA + "CommonAggregateComponents-2",
    "cbc": _SCHEMA + "CommonBasicComponents-2",
}
_root, _a, _b = (ElementMaker(namespace=namespace, nsmap=_NAMESPACES) for namespace in _NAMESPACES.values())


def _text(value: str, most: int) -> str:
    return re.sub(r"[\ufffe\uffff]", "", tidy(value))[:most].strip()


def _amount(name: str, value: Decimal) -> Any:
    return _b(name, str(round_to(value, 2)), currencyID="RON")


def _vat_scheme() -> Any:
    return _a.TaxScheme(_b.ID("VAT"))


def _party(details: Json) -> Any:
    city = details["city"].upper().replace(" ", "") if details["county"] == BUCHAREST else details["city"]
    return _a.Party(
        _a.PostalAddress(
            _b.StreetName(_text(details["street"], 150)),
            _b.CityName(_text(city, 50)),
            _b.CountrySubentity(details["county"]),
            _a.Country(_b.IdentificationCode("RO")),
        ),
        _a.PartyTaxScheme(_b.CompanyID(f"RO{details['cui']}"), _vat_scheme()),
        _a.PartyLegalEntity(
            _b.RegistrationName(_text(details["name"], 200)), _b.CompanyID(details["trade_register"])
        ),
    )


def _category(line: Line) -> tuple[str, Decimal]:
    return ("AE" if line.reverse_charge else "S" if line.vat_percent else "Z"), round_to(line.vat_percent, 2)


def _tax_total(lines: list[Line]) -> Any:
    subtotals = []
    for (code, percent), group in groupby(sorted(lines, key=_category), key=_category):
        sums = totals(group)
        reason = (
            [_b.TaxExemptionReasonCode("VATEX-EU-AE"), _b.TaxExemptionReason("Taxare inversă")]
            if code == "AE"
            else []
        )
        category = _a.TaxCategory(_b.ID(code), _b.Percent(str(percent)), *reason, _vat_scheme())
        subtotals.append(
            _a.TaxSubtotal(_amount("TaxableAmount", sums.net), _amount("TaxAmount", sums.vat), category)
        )
    return _a.TaxTotal(_amount("TaxAmount", totals(lines).vat), *subtotals)


def _line(number: int, line: Line) -> Any:
    code, percent = _category(line)
    return _a.InvoiceLine(
        _b.ID(str(number)),
        _b.InvoicedQuantity(format(line.quantity, "f"), unitCode=line.unit),
        _amount("LineExtensionAmount", line.value),
        _a.Item(
            _b.Name(_text(line.name, 100)),
            _a.ClassifiedTaxCategory(_b.ID(code), _b.Percent(str(percent)), _vat_scheme()),
        ),
        _a.Price(_b.PriceAmount(format(line.price, "f"), currencyID="RON")),
    )


def write_invoice(issuer: Json, customer: Json, body: Json) -> bytes:
    lines, original = [Line.from_json(line) for line in body["lines"]], body["corrects"]
    sums = totals(lines)
    corrects = (
        [
            _a.BillingReference(
                _a.InvoiceDocumentReference(_b.ID(original["reference"]), _b.IssueDate(original["issued_on"]))
            )
        ]
        if original
        else []
    )
    invoice = _root.Invoice(
        _b.CustomizationID(CUSTOMIZATION),
        _b.ID(body["reference"]),
        _b.IssueDate(body["issued_on"]),
        _b.DueDate(body["due"]),
        _b.InvoiceTypeCode("384" if original else "380"),
        _b.Note(_text(body["subject"], 300)),
        _b.DocumentCurrencyCode("RON"),
        _a.InvoicePeriod(_b.StartDate(body["first_day"]), _b.EndDate(body["last_day"])),
        *corrects,
        _a.AccountingSupplierParty(_party(issuer)),
        _a.AccountingCustomerParty(_party(customer)),
        _a.PaymentMeans(
            _b.PaymentMeansCode("42"),
            _b.PaymentID(body["reference"]),
            _a.PayeeFinancialAccount(_b.ID(issuer["iban"])),
        ),
        _tax_total(lines),
        _a.LegalMonetaryTotal(
            _amount("LineExtensionAmount", sums.net),
            _amount("TaxExclusiveAmount", sums.net),
            _amount("TaxInclusiveAmount", sums.total),
            _amount("PayableAmount", sums.total),
        ),
        *(_line(number, line) for number, line in enumerate(lines, 1)),
    )
    return bytes(etree.tostring(invoice, xml_declaration=True, encoding="UTF-8", pretty_print=True))

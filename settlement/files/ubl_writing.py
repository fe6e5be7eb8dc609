"""Writes an invoice as RO e-Factura: UBL 2.1 under CIUS-RO."""

import re
from decimal import Decimal
from itertools import groupby
from typing import Any

from lxml import etree
from lxml.builder import ElementMaker

from opcom_portal.market.counties import BUCHAREST
from opcom_portal.market.parties import PartyDetails
from opcom_portal.market.rounding import round_to
from opcom_portal.sheets.grid import tidy
from settlement.rules.bodies import CorrectedInvoice, InvoiceContent
from settlement.rules.invoices import Line, totals

CUSTOMIZATION = "urn:cen.eu:en16931:2017#compliant#urn:efactura.mfinante.ro:CIUS-RO:1.0.1"
_SCHEMA = "urn:oasis:names:specification:ubl:schema:xsd:"
_NAMESPACES = {
    None: _SCHEMA + "Invoice-2",
    "cac": _SCHEMA + "CommonAggregateComponents-2",
    "cbc": _SCHEMA + "CommonBasicComponents-2",
}
_root = ElementMaker(namespace=_NAMESPACES[None], nsmap=_NAMESPACES)
_cac = ElementMaker(namespace=_NAMESPACES["cac"], nsmap=_NAMESPACES)
_cbc = ElementMaker(namespace=_NAMESPACES["cbc"], nsmap=_NAMESPACES)


def _text(value: str, most: int) -> str:
    return re.sub(r"[\ufffe\uffff]", "", tidy(value))[:most].strip()


def _amount(name: str, value: Decimal) -> Any:
    return _cbc(name, str(round_to(value, 2)), currencyID="RON")


def _vat_scheme() -> Any:
    return _cac.TaxScheme(_cbc.ID("VAT"))


def _party(details: PartyDetails) -> Any:
    city = details.city.upper().replace(" ", "") if details.county == BUCHAREST else details.city
    return _cac.Party(
        _cac.PostalAddress(
            _cbc.StreetName(_text(details.street, 150)),
            _cbc.CityName(_text(city, 50)),
            _cbc.CountrySubentity(details.county),
            _cac.Country(_cbc.IdentificationCode("RO")),
        ),
        _cac.PartyTaxScheme(_cbc.CompanyID(f"RO{details.cui}"), _vat_scheme()),
        _cac.PartyLegalEntity(
            _cbc.RegistrationName(_text(details.name, 200)), _cbc.CompanyID(details.trade_register)
        ),
    )


def _category(line: Line) -> tuple[str, Decimal]:
    """The line's VAT category and rate. AE is reverse charge, S the standard rate and Z the zero rate."""
    percent = round_to(line.vat_percent, 2)
    if line.reverse_charge:
        return "AE", percent
    return "S" if line.vat_percent else "Z", percent


def _tax_total(lines: list[Line]) -> Any:
    subtotals = []
    for (code, percent), group in groupby(sorted(lines, key=_category), key=_category):
        sums = totals(group)
        reason = []
        if code == "AE":
            reason = [_cbc.TaxExemptionReasonCode("VATEX-EU-AE"), _cbc.TaxExemptionReason("Taxare inversă")]
        category = _cac.TaxCategory(_cbc.ID(code), _cbc.Percent(str(percent)), *reason, _vat_scheme())
        subtotals.append(
            _cac.TaxSubtotal(_amount("TaxableAmount", sums.net), _amount("TaxAmount", sums.vat), category)
        )
    return _cac.TaxTotal(_amount("TaxAmount", totals(lines).vat), *subtotals)


def _line(number: int, line: Line) -> Any:
    code, percent = _category(line)
    return _cac.InvoiceLine(
        _cbc.ID(str(number)),
        _cbc.InvoicedQuantity(format(line.quantity, "f"), unitCode=line.unit),
        _amount("LineExtensionAmount", line.value),
        _cac.Item(
            _cbc.Name(_text(line.name, 100)),
            _cac.ClassifiedTaxCategory(_cbc.ID(code), _cbc.Percent(str(percent)), _vat_scheme()),
        ),
        _cac.Price(_cbc.PriceAmount(format(line.price, "f"), currencyID="RON")),
    )


def _billing_reference(original: CorrectedInvoice) -> Any:
    reference = _cac.InvoiceDocumentReference(
        _cbc.ID(original.reference), _cbc.IssueDate(str(original.issued_on))
    )
    return _cac.BillingReference(reference)


def write_e_factura(issuer: PartyDetails, customer: PartyDetails, body: InvoiceContent) -> bytes:
    lines = [line.as_line() for line in body.lines]
    sums = totals(lines)
    corrects = [_billing_reference(body.corrects)] if body.corrects else []
    invoice = _root.Invoice(
        _cbc.CustomizationID(CUSTOMIZATION),
        _cbc.ID(body.reference),
        _cbc.IssueDate(str(body.issued_on)),
        _cbc.DueDate(str(body.due)),
        _cbc.InvoiceTypeCode("384" if body.corrects else "380"),
        _cbc.Note(_text(body.subject, 300)),
        _cbc.DocumentCurrencyCode("RON"),
        _cac.InvoicePeriod(_cbc.StartDate(str(body.first_day)), _cbc.EndDate(str(body.last_day))),
        *corrects,
        _cac.AccountingSupplierParty(_party(issuer)),
        _cac.AccountingCustomerParty(_party(customer)),
        _cac.PaymentMeans(
            _cbc.PaymentMeansCode("42"),
            _cbc.PaymentID(body.reference),
            _cac.PayeeFinancialAccount(_cbc.ID(issuer.iban)),
        ),
        _tax_total(lines),
        _cac.LegalMonetaryTotal(
            _amount("LineExtensionAmount", sums.net),
            _amount("TaxExclusiveAmount", sums.net),
            _amount("TaxInclusiveAmount", sums.total),
            _amount("PayableAmount", sums.total),
        ),
        *(_line(number, line) for number, line in enumerate(lines, 1)),
    )
    return bytes(etree.tostring(invoice, xml_declaration=True, encoding="UTF-8", pretty_print=True))

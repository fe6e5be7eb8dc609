"""A last-resort supplier's purchase offer: whole MW for each product (art. 32)."""

from collections.abc import Mapping
from dataclasses import dataclass

from auctions.pcsu.rules.state import MOST_MW
from opcom_portal.market import codes
from opcom_portal.market.language import gettext as _
from opcom_portal.market.periods import Month
from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.sheets.dates import read_month
from opcom_portal.sheets.faults import Faults, FileRefused
from opcom_portal.sheets.labels import Form, Label
from opcom_portal.sheets.monthly import split_number
from opcom_portal.sheets.numbers import Numbers, is_number
from opcom_portal.sheets.reading import read_sheets
from opcom_portal.sheets.writing import Boxed, Content, Entry, Heading, Title, write_xlsx

_PRODUCTS = {
    "band": Label("Bandă (MW)", "banda?( mwh?( h)?)?"),
    "peak1": Label("Vârf 1 (MW)", "(varf|peak) ?1( mwh?( h)?)?"),
    "peak2": Label("Vârf 2 (MW)", "(varf|peak) ?2( mwh?( h)?)?"),
}
_LABELS = {
    "eic": Label("Cod EIC", "cod(ul)? eic|eic"),
    "month": Label("Prima lună de livrare", "prima luna( de livrare)?"),
}


@dataclass(frozen=True)
class PurchaseNeed:
    """A purchase offer as it was read or typed, before it is stored."""

    eic: str
    first_month: Month
    quantities: dict[str, int]
    """MW by product."""

    def as_json(self) -> Json:
        return {"eic": self.eic, "first_month": str(self.first_month), "quantities": self.quantities}


def _quantities(form: Form, faults: Faults) -> dict[str, int]:
    """Band and the first peak must be there. The second peak is read if the sheet has its label."""
    cells = {
        product: form.value(product, faults) for product in _PRODUCTS if product != "peak2" or product in form
    }
    numbers = Numbers(cell for cell in cells.values() if cell)
    quantities = {}
    for product, cell in cells.items():
        if cell is None:
            continue
        with faults.at(cell):
            if form.sheet.from_csv and is_number(form.sheet.at(cell.row, cell.column + 1)):
                raise Refusal(split_number(), code="pcsu.number_split_in_two")
            figure = numbers.quantity(cell)
            if figure % 1 or figure > MOST_MW:
                message = _("“%(value)s” is not a whole number of MW.") % {"value": cell.quoted}
                raise Refusal(message, code="pcsu.not_whole_megawatts")
            quantities[product] = int(figure)
    return quantities


def _offer_form(data: bytes) -> Form:
    forms = [Form(sheet, _LABELS | _PRODUCTS, "mwh?( h)?") for sheet in read_sheets(data) if not sheet.hidden]
    offer_forms = [form for form in forms if "band" in form]
    if len(offer_forms) != 1:
        message = _("The file must have one sheet with the label “Bandă (MW)”. Use the template.")
        raise FileRefused(message, code="pcsu.offer_sheet_not_found")
    return offer_forms[0]


def read_offer(data: bytes) -> PurchaseNeed:
    """Reads a workbook or a CSV file. A refusal lists every fault with its cell."""
    form = _offer_form(data)
    faults = Faults(form.sheet.name)
    eic = ""
    eic_cell = form.value("eic", faults)
    if eic_cell:
        with faults.at(eic_cell):
            eic = codes.eic(eic_cell.text)
    month = None
    month_cell = form.value("month", faults)
    if month_cell:
        with faults.at(month_cell):
            month = read_month(month_cell)
    quantities = _quantities(form, faults)
    faults.refuse_if_any()
    assert month is not None
    return PurchaseNeed(eic, month, quantities)


def write_offer(name: str, eic: str, first_month: Month, quantities: Mapping[str, int | None]) -> bytes:
    """The workbook that `read_offer` reads, prefilled with whichever quantities are known."""
    rows: list[list[Content]] = [
        [Title("PCSU: ofertă de cumpărare")],
        [],
        [Heading("Furnizor"), Boxed(name)],
        [Heading(_LABELS["eic"].title), Boxed(eic)],
        [Heading(_LABELS["month"].title), Boxed(str(first_month))],
        [],
    ]
    rows += (
        [Heading(_PRODUCTS[key].title), Entry(value, number_format="0")] for key, value in quantities.items()
    )
    return write_xlsx("Ofertă de cumpărare", rows, [28, 50])

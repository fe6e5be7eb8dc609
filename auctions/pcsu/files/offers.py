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
class Need:
    eic: str
    first_month: Month
    quantities: dict[str, int]

    def as_json(self) -> Json:
        return {"eic": self.eic, "first_month": str(self.first_month), "quantities": self.quantities}


def _quantities(form: Form, faults: Faults) -> dict[str, int]:
    cells = {key: form.value(key, faults) for key in _PRODUCTS if key != "peak2" or key in form}
    numbers, found = Numbers(cell for cell in cells.values() if cell), {}
    for key, cell in cells.items():
        with faults.at(cell):
            if cell is None:
                continue
            if form.sheet.from_csv and is_number(form.sheet.at(cell.row, cell.column + 1)):
                raise Refusal(split_number())
            if (figure := numbers.quantity(cell)) % 1 or figure > MOST_MW:
                raise Refusal(_("“%(value)s” is not a whole number of MW.") % {"value": cell.quoted})
            found[key] = int(figure)
    return found


def read_offer(data: bytes) -> Need:
    forms = (Form(sheet, _LABELS | _PRODUCTS, "mwh?( h)?") for sheet in read_sheets(data) if not sheet.hidden)
    found = [form for form in forms if "band" in form]
    if len(found) != 1:
        raise FileRefused(_("The file must have one sheet with the label “Bandă (MW)”. Use the template."))
    form, faults, eic, month = found[0], Faults(found[0].sheet.name), "", None
    with faults.at(cell := form.value("eic", faults)):
        eic = codes.eic(cell.text) if cell else ""
    with faults.at(cell := form.value("month", faults)):
        month = read_month(cell) if cell else None
    quantities = _quantities(form, faults)
    faults.refuse_if_any()
    assert month is not None
    return Need(eic, month, quantities)


def write_offer(name: str, eic: str, first_month: Month, quantities: Mapping[str, int | None]) -> bytes:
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

"""The labels of the MACEE forms, as people spell them."""

import re

from opcom_portal.market import codes
from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.faults import Faults
from opcom_portal.sheets.grid import Cell, Sheet
from opcom_portal.sheets.labels import Form, Label

_LABELS = {
    "producer": Label("Nume producator", "nume(le)? producator(ului)?"),
    "buyer": Label("Nume operator economic", "nume(le)? operator(ului)? economic"),
    "eic": Label("Cod EIC", "cod(ul)? ?(eic|e i c)|eic code|eic"),
    "acer": Label("Cod ACER", "cod(ul)? ?acer|acer code|acer$"),
    "licence": Label("Licenta", "licen[t ]a"),
    "year": Label("Anul de aplicare", "an(ul)? (de )?aplicare"),
    "month": Label("Luna de prognoză", "luna (de )?prognoza"),
    "forecast": Label("Cantitate prognozată", "cantitatea? prognozata( mwh)?"),
    "final": Label("Cantitate finală", "cantitatea? finala( mwh)?"),
}
_NOTES = r"ore eet|ots od f|mwh|cantitatea exprimata.*|legenda"
_LICENCES = {
    "F": "f|furnizor|furnizare",
    "OD": "od|o d|(operator de )?distribu[t ]ie( concesionar)?",
    "OTS": "ots|o t s|operator de transport( [s]?i( de)? sistem)?",
}
LICENCE_HINT = "(OTS/OD/F)"


def _is_eic(cell: Cell) -> bool:
    try:
        return bool(codes.eic(cell.text))
    except Refusal:
        return False


def form_of(sheet: Sheet) -> Form:
    form = Form(sheet, _LABELS, _NOTES)
    form.align_on("eic", _is_eic)
    return form


def names_licence(cell: Cell) -> bool:
    """False for an empty cell, and for the template's hint."""
    return bool(cell.text) and cell.folded != "ots od f"


def read_licence(cell: Cell) -> str:
    """OTS, OD or F. Refused if the cell names none of them."""
    if not names_licence(cell):
        raise Refusal(_("The licence is missing. Write OTS, OD or F."), code="macee.licence_missing")
    text = cell.folded.replace("ots od f", "").strip()[:80]
    for licence, spelling in _LICENCES.items():
        if re.fullmatch(rf"(({spelling}) ?)+", text):
            return licence
    message = _("“%(value)s” is not a licence. Write OTS, OD or F.")
    raise Refusal(message % {"value": cell.quoted}, code="macee.licence_unknown")


def check_units(sheet: Sheet, faults: Faults) -> None:
    """Adds a fault for each label that gives a unit other than MWh."""
    for cell in sheet.texts:
        if unit := re.search(r"(?:^|[\[(])\s*([kgt]wh|mw)\s*(?:$|[\])])", cell.text, re.IGNORECASE):
            faults.add(cell, _("The quantities must be in MWh, not in %(unit)s.") % {"unit": unit[1]})

"""The labels of the MACEE forms, as people spell them."""

from opcom_portal.market import codes
from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.grid import Cell, Sheet
from opcom_portal.sheets.labels import Form, Label

_LABELS = {
    "producer": Label("Nume producator", "nume(le)? producator(ului)?"),
    "buyer": Label("Nume operator economic", "nume(le)? operator(ului)? economic"),
    "eic": Label("Cod EIC", "cod(ul)? eic|eic code|eic"),
    "acer": Label("Cod ACER", "cod(ul)? acer|acer code|acer$"),
    "licence": Label("Licenta", "licenta"),
    "year": Label("Anul de aplicare", "an(ul)? (de )?aplicare"),
    "month": Label("Luna de prognoză", "luna (de )?prognoza"),
    "forecast": Label("Cantitate prognozată", "cantitatea? prognozata( mwh)?"),
    "final": Label("Cantitate finală", "cantitatea? finala( mwh)?"),
}
_NOTES = r"ore eet|ots od f|mwh|cantitatea exprimata.*|legenda|(ots|od) operator de .*|f furnizor"
_LICENCES = {
    "f": "F", "furnizor": "F", "furnizare": "F", "f furnizor": "F",
    "od": "OD", "o d": "OD", "operator de distributie": "OD", "distributie": "OD",
    "ots": "OTS", "o t s": "OTS", "operator de transport si sistem": "OTS",
}  # fmt: skip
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
    return bool(cell.text) and cell.folded != "ots od f"


def read_licence(cell: Cell) -> str:
    if not names_licence(cell):
        raise Refusal(_("The licence is missing. Write OTS, OD or F."))
    if cell.folded not in _LICENCES:
        raise Refusal(_("“%(value)s” is not a licence. Write OTS, OD or F.") % {"value": cell.quoted})
    return _LICENCES[cell.folded]

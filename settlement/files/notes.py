"""The tables of the note and the summary, under the labels of Annexes 1-3 of the payments procedure."""

from decimal import Decimal

from opcom_portal.market.typed_records import Json
from opcom_portal.sheets.writing import Plain, write_csv
from settlement.rules.notes import SELLER

PROCEDURE_LABELS = {"annual": "Procedura anuală/extraordinară", "monthly": "Procedura lunară suplimentară"}
TITLE = "Nota de decontare (ore EET)"
MECHANISM = "MECANISMUL DE ACHIZIȚIE CENTRALIZATĂ DE ENERGIE ELECTRICĂ"


def note_headings(body: Json) -> list[str]:
    seller = body["input"]["role"] == SELLER
    trade, total = ("vânzare", "drepturi de încasare") if seller else ("cumpărare", "obligații de plată")
    return [
        "Sesiunea de alocare",
        f"Cantitate {trade} (MWh)",
        "Preț (lei/MWh)",
        f"Valoare {trade} (lei)",
        "Valoare TVA (lei)",
        f"Total valoare {total} (lei)",
    ]


def note_lines(body: Json) -> list[list[Plain]]:
    """One line for each session, then the total."""

    def line(label: str, figures: Json, price: str | None) -> list[Plain]:
        quantity, value, vat, total = (Decimal(figures[key]) for key in ("quantity", "value", "vat", "total"))
        return [label, quantity, None if price is None else Decimal(price), value, vat, total]

    rows = zip(body["input"]["rows"], body["result"]["rows"], strict=True)
    lines = [line(PROCEDURE_LABELS[given["procedure"]], result, given["price"]) for given, result in rows]
    return [*lines, line("Total", body["result"], None)]


def summary_lines(body: Json) -> list[list[Plain]]:
    """Annex 3's columns 0-12. A tariff belongs to the month, not to a session, so it stands on the first line."""
    result, seller = body["result"], body["input"]["role"] == SELLER
    tariff = (
        Decimal(result["regularisation"])
        if seller
        else Decimal(result["to_collect"]) - Decimal(result["total"])
    )
    lines = note_lines(body)
    # What does not fit under the first line's total passes to the second.
    first = min(tariff, Decimal(str(lines[0][5]))) if seller else tariff
    table = []
    for (label, quantity, _price, value, vat, total), part in zip(
        lines, (first, tariff - first, tariff), strict=True
    ):
        own: list[Plain] = [
            quantity,
            value,
            vat,
            total,
            part,
            Decimal(str(total)) + (-part if seller else part),
        ]
        table.append([label, *own, *[None] * 6] if seller else [label, *[None] * 6, *own])
    return table


def write_note_csv(number: str, party: Json, body: Json) -> bytes:
    return write_csv(
        [
            [TITLE, MECHANISM],
            ["Număr:", number],
            ["Participant:", party["name"]],
            ["Cod EIC:", party["eic"]],
            ["Licența:", body["licence"]],
            ["Luna de livrare (EET):", body["input"]["month"]],
            [],
            note_headings(body),
            *note_lines(body),
        ]
    )

"""The tables of the note and the summary, under the labels of Annexes 1-3 of the payments procedure."""

from decimal import Decimal

from opcom_portal.market.parties import PartyDetails
from opcom_portal.sheets.writing import Plain, write_csv
from settlement.macee.rules import NoteBody, NoteResult, TradeValue

PROCEDURE_LABELS = {"annual": "Procedura anuală/extraordinară", "monthly": "Procedura lunară suplimentară"}
TITLE = "Nota de decontare (ore EET)"
MECHANISM = "MECANISMUL DE ACHIZIȚIE CENTRALIZATĂ DE ENERGIE ELECTRICĂ"
_COLUMNS_OF_A_SIDE = 6


def note_column_headings(body: NoteBody) -> list[str]:
    trade = "vânzare" if body.input.is_seller else "cumpărare"
    total = "drepturi de încasare" if body.input.is_seller else "obligații de plată"
    return [
        "Sesiunea de alocare",
        f"Cantitate {trade} (MWh)",
        "Preț (lei/MWh)",
        f"Valoare {trade} (lei)",
        "Valoare TVA (lei)",
        f"Total valoare {total} (lei)",
    ]


def _note_line(label: str, figures: TradeValue | NoteResult, price: Decimal | None) -> list[Plain]:
    return [label, figures.quantity, price, figures.value, figures.vat, figures.total]


def note_table(body: NoteBody) -> list[list[Plain]]:
    """The cells under `note_column_headings`: one line for each session, then the total."""
    sessions = [
        _note_line(PROCEDURE_LABELS[trade.procedure], figures, trade.price)
        for trade, figures in zip(body.input.rows, body.result.rows, strict=True)
    ]
    return [*sessions, _note_line("Total", body.result, None)]


def _summary_line(
    label: str, figures: TradeValue | NoteResult, tariff: Decimal, is_seller: bool
) -> list[Plain]:
    to_settle = figures.total - tariff if is_seller else figures.total + tariff
    side: list[Plain] = [figures.quantity, figures.value, figures.vat, figures.total, tariff, to_settle]
    other_side: list[Plain] = [None] * _COLUMNS_OF_A_SIDE
    return [label, *side, *other_side] if is_seller else [label, *other_side, *side]


def summary_table(body: NoteBody) -> list[list[Plain]]:
    """Annex 3's columns 0-12. A tariff belongs to the month, not to a session, so it stands on the first line."""
    result = body.result
    is_seller = body.input.is_seller
    if is_seller:
        assert result.regularisation is not None
        tariff = result.regularisation
        on_first_line = min(tariff, result.rows[0].total)  # what does not fit passes to the second line
    else:
        assert result.to_collect is not None
        tariff = result.to_collect - result.total
        on_first_line = tariff
    tariff_parts = (on_first_line, tariff - on_first_line)
    sessions = [
        _summary_line(PROCEDURE_LABELS[trade.procedure], figures, part, is_seller)
        for trade, figures, part in zip(body.input.rows, result.rows, tariff_parts, strict=True)
    ]
    return [*sessions, _summary_line("Total", result, tariff, is_seller)]


def write_note(number: str, party: PartyDetails, body: NoteBody) -> bytes:
    """The note as CSV."""
    return write_csv(
        [
            [TITLE, MECHANISM],
            ["Număr:", number],
            ["Participant:", party.name],
            ["Cod EIC:", party.eic],
            ["Licența:", body.licence],
            ["Luna de livrare (EET):", str(body.input.month)],
            [],
            note_column_headings(body),
            *note_table(body),
        ]
    )

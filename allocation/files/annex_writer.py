"""Writes Annexes 1-7, blank, prefilled or complete."""

from collections.abc import Sequence
from decimal import Decimal

from allocation.files.annexes import Annex
from allocation.files.vocabulary import LICENCE_HINT
from opcom_portal.market.periods import ROMANIAN_MONTHS, Month
from opcom_portal.sheets.writing import Boxed, Content, Entry, Heading, SumOfNext, Title, write_xlsx

MONTH_HEADINGS = [Heading(name.capitalize()) for name in ROMANIAN_MONTHS]
_LEGEND = [
    "Legenda**",
    "OTS = Operator de Transport și Sistem",
    "OD = Operator de distribuție",
    "F = Furnizor",
]


def month_entries(values: Sequence[Decimal]) -> list[Content]:
    """A total and twelve months, which are empty if there are no values."""
    entries = [Entry(value) for value in values] if values else [Entry()] * 12
    return [SumOfNext(12), *entries]


def _table(annex: Annex) -> list[list[Content]]:
    labels = annex.layout.rows
    if annex.number == 1:
        return [
            [Heading(""), Heading(""), Heading("Total AN"), *MONTH_HEADINGS],
            *(
                [Boxed(f"Art. 4 alin 2 {letter})"), Boxed(labels[row.key]), *month_entries(row.values)]
                for letter, row in zip("abcd", annex.rows, strict=True)
            ),
        ]
    if annex.number == 2:
        return [
            [None, labels["approved"]],
            [Heading("Denumire producător ≥10 MW"), Heading("Total AN"), *MONTH_HEADINGS],
            [Boxed(annex.name), *month_entries(annex.rows[0].values)],
        ]
    return [
        [Heading(""), Heading("Licența**"), Heading("Total"), *MONTH_HEADINGS],
        *(
            [Boxed(labels[row.key]), Boxed(row.licence or LICENCE_HINT), *month_entries(row.values)]
            for row in annex.rows
        ),
    ]


def _period_text(period: int | Month | None) -> str | None:
    if isinstance(period, Month):
        return f"{ROMANIAN_MONTHS[period.number - 1].capitalize()} {period.year}"
    return None if period is None else str(period)


def write_annex(annex: Annex) -> bytes:
    """An XLSX workbook in the official layout, which `read_annex` reads back."""
    layout = annex.layout
    first_row = annex.rows[0]
    rows: list[list[Content]] = [
        [Title(f"Anexa nr. {annex.number}")],
        [f"Macheta de transmitere MACEE: {layout.subject}"],
        [f"Conform Art. {layout.basis} din OUG nr. 153/2022"],
        [],
        [layout.name_label, Boxed(annex.name)],
    ]
    if layout.for_buyer and layout.is_monthly:
        rows.append(["Licența**", Boxed(first_row.licence), LICENCE_HINT])
    rows += [
        ["Cod EIC:", Boxed(annex.eic)],
        ["Cod ACER:", Boxed(annex.acer)],
        [layout.period_label, Boxed(_period_text(annex.period)), "(ore EET)"],
    ]
    if layout.is_monthly:
        rows.append([layout.rows[first_row.key], Entry(*first_row.values)])
    else:
        rows += [[], *_table(annex)]
    rows += [[], ["*Cantitatea exprimată ca număr cu 1 zecimală"]]
    if layout.for_buyer:
        rows += [[line] for line in _LEGEND]
    return write_xlsx(f"Anexa {annex.number}", rows, [30, 42, 14, *[12] * 12])


def file_name(annex: Annex) -> str:
    licence = annex.rows[0].licence if annex.layout.is_monthly else None
    parts = ("anexa", annex.number, annex.period, annex.eic, licence)
    return "-".join(str(part) for part in parts if part) + ".xlsx"

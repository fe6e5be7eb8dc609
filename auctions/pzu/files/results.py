"""A day's published results, as CSV and as a workbook."""

import unicodedata
from collections.abc import Sequence
from decimal import Decimal

from auctions.pzu.rules import results
from auctions.pzu.rules.bids import Clock
from auctions.pzu.rules.records import IntervalTotals
from auctions.pzu.rules.results import Withdrawal
from opcom_portal.market.periods import BUCHAREST
from opcom_portal.sheets.writing import Boxed, Content, Heading, Plain, Title, write_csv, write_xlsx

_SHEET = "Rezultate PZU"
_COLUMN_WIDTHS = [24, 20, 20, 24, 20, 22, 70]
_AVERAGE_HEADINGS = (
    "Indice",
    "Preț mediu [lei/MWh]",
    "Volum [MWh]",
    "Intervale nedeterminate, excluse din medie",
)
_INTERVAL_HEADINGS = (
    "Interval",
    "Ora (CET)",
    "Volumul Ofertelor de Cumpărare [MW]",
    "Volumul Ofertelor de Vânzare [MW]",
    "Volum Tranzacționat [MW]",
    "Preț de Închidere a Pieței [lei/MWh]",
    "Comentarii",
)


def _price(price: Decimal | None) -> Plain:
    return results.UNDETERMINED if price is None else price


def _in_ascii(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


def _remark(withdrawal: Withdrawal) -> str:
    moment = (withdrawal.corrected_at or withdrawal.withdrawn_at).astimezone(BUCHAREST)
    state = "corectate" if withdrawal.corrected_at else "retrase"
    return f"Rezultate {state} la {moment:%d.%m.%Y %H:%M}. Motivul: {' '.join(withdrawal.reason.split())}"


def _csv_headings(clock: Clock) -> list[Plain]:
    unit = "MW" if clock.minutes == 15 else "MWh"
    return [
        "Zona de tranzactionare",
        "Interval",
        "Pret de Inchidere a Pietei [lei/MWh]",
        f"Volum Tranzactionat [{unit}]",
        f"Volum Tranzactionat pe cumparare [{unit}]",
        f"Volum Tranzactionat pe vanzare [{unit}]",
        "Rezolutie",
    ]


def results_csv(
    zone: str, clock: Clock, intervals: Sequence[IntervalTotals], withdrawal: Withdrawal | None = None
) -> bytes:
    """The averages and then each interval, in ASCII and in the layout that the market's published files have.

    The second row, otherwise empty, tells of a withdrawal or a correction. With no intervals, nothing follows it.
    """
    ascii_zone = _in_ascii(zone)
    resolution = f"PT{clock.minutes}M"
    rows: list[list[Plain]] = [
        [f"PIP si volum tranzactionat pentru ziua de livrare: {clock.day:%d/%m/%Y}"],
        [_in_ascii(_remark(withdrawal))] if withdrawal else [],
    ]
    if withdrawal and not intervals:
        return write_csv(rows, quoted=True, encoding="ascii")
    rows.append(["", "Pret mediu [lei/MWh]", "Volum [MWh]"])
    for average in results.day_averages(intervals, clock):
        rows.append([average.name, _price(average.price), average.energy])
    rows += [[], _csv_headings(clock)]
    for totals in intervals:
        volumes = [totals.volume] * 3  # a zone that is not coupled buys and sells just what it trades
        rows.append([ascii_zone, totals.interval, _price(totals.price), *volumes, resolution])
    return write_csv(rows, quoted=True, encoding="ascii")


def _boxed(*values: Plain) -> list[Content]:
    return [Boxed(value) for value in values]


def results_workbook(
    zone: str, clock: Clock, intervals: Sequence[IntervalTotals], withdrawal: Withdrawal | None = None
) -> bytes:
    """The averages, and under them the columns of the procedure's Tables 2 and 3.

    A withdrawal or a correction is told as in the CSV.
    """
    rows: list[list[Content]] = [
        [Title(f"PZU, {zone}: rezultatele zilei de livrare {clock.day:%d.%m.%Y}")],
        [_remark(withdrawal)] if withdrawal else [],
    ]
    if withdrawal and not intervals:
        return write_xlsx(_SHEET, rows, _COLUMN_WIDTHS)
    rows.append([Heading(title) for title in _AVERAGE_HEADINGS])
    for average in results.day_averages(intervals, clock):
        rows.append(_boxed(average.name, _price(average.price), average.energy, average.left_out))
    rows += [[], [Heading(title) for title in _INTERVAL_HEADINGS]]
    for totals in intervals:
        row = _boxed(
            totals.interval,
            clock.label(totals.interval),
            totals.asked,
            totals.offered,
            totals.volume,
            _price(totals.price),
            results.prescribed_comment(totals),
        )
        rows.append(row)
    return write_xlsx(_SHEET, rows, _COLUMN_WIDTHS)

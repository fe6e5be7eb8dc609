"""A trade confirmation as CSV."""

from auctions.pzu.files.bid_template import ROMANIAN_SIDES
from auctions.pzu.rules.trades import TradeConfirmation
from opcom_portal.market.parties import PartyDetails
from opcom_portal.sheets.writing import Plain, write_csv

_HEADINGS = (
    "Confirmare",
    "Cod EIC",
    "Zi de livrare",
    "Zona",
    "Interval",
    "Ora (CET)",
    "Sens",
    "Cantitate (MW)",
    "Energie (MWh)",
    "Preț (lei/MWh)",
    "Valoare (lei)",
)


def confirmation_csv(number: str, party: PartyDetails, body: TradeConfirmation) -> bytes:
    """A row for each trade, which repeats the confirmation's number, the party, the day and the zone.

    A corrected confirmation has one more column, with the reason.
    """
    reason = [body.correction_reason] if body.correction_reason else []
    rows: list[list[Plain]] = [[*_HEADINGS, "Motivul corecției"] if reason else [*_HEADINGS]]
    for trade in body.trades:
        rows.append(
            [
                number,
                party.eic,
                body.day.isoformat(),
                body.zone,
                trade.interval,
                trade.time,
                ROMANIAN_SIDES[trade.side],
                trade.quantity,
                trade.energy,
                trade.price,
                trade.value,
                *reason,
            ]
        )
    return write_csv(rows)

"""Annexes 7.2 and 7.3: a member's trades by partner, and its forecasts, in MW."""

import re
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from opcom_portal.market import codes
from opcom_portal.market.language import gettext as _
from opcom_portal.market.refusal import Refusal
from opcom_portal.sheets.intervals.layout import Header, code_above
from opcom_portal.sheets.intervals.reading import Column, read_table
from opcom_portal.sheets.intervals.table import Table

SALE = "sale"
PURCHASE = "purchase"
PRODUCTION = "production"
CONSUMPTION = "consumption"
MARKETS = {"PZU": "Piața pentru Ziua Următoare", "PI": "Piața intrazilnică"}
MOST_MW = 40_000
ROMANIAN = {SALE: "Vânzare", PURCHASE: "Achiziție", PRODUCTION: "Producție", CONSUMPTION: "Consum"}
_WAYS = {
    SALE: "vanzare|vanzari|sale|sales|sell",
    PURCHASE: "achizitie|achizitii|cumparare|purchase|purchases|buy",
    PRODUCTION: "(prognoza )?(de )?(productie|production)( forecast)?( mwh?)?",
    CONSUMPTION: "(prognoza )?(de )?(consum|consumption)( forecast)?( mwh?)?",
}
_PSEUDO_PARTNERS = {"CONS_MAN": CONSUMPTION, "PROD_MAN": PRODUCTION}  # Annex 7.2 lists a forecast as a trade


@dataclass(frozen=True, order=True)
class Flow:
    """What a column holds: a forecast, or the trades one way with one partner. As text, it is the column's key."""

    way: str
    partner: str = ""
    brp: str = ""
    """The EIC of the partner's BRP, as the file gave it."""

    @classmethod
    def parse(cls, key: str) -> "Flow":
        return cls(*key.split(" "))

    def __str__(self) -> str:
        return f"{self.way} {self.partner} {self.brp}".strip()

    @property
    def is_trade(self) -> bool:
        return self.way in (SALE, PURCHASE)

    @property
    def sign(self) -> int:
        """+1 for energy that leaves the member."""
        return 1 if self.way in (SALE, CONSUMPTION) else -1


def way_in(text: str) -> str | None:
    """The way that a folded label names, in Romanian or English, if it names one."""
    for way, pattern in _WAYS.items():
        if re.fullmatch(pattern, text):
            return way
    return None


def _forecast_under(heading: str) -> Flow | None:
    way = way_in(heading)
    return Flow(way) if way and way in (PRODUCTION, CONSUMPTION) else None


def _flow(header: Header) -> Flow | None:
    way_cell = header.under("tip tranzactie|transaction type")
    partner_cell = header.under("cod partener|partner code")
    partner = "".join(partner_cell.text.upper().split()) if partner_cell else ""
    if way_cell is None and not partner:
        return _forecast_under(header.heading)
    way = _PSEUDO_PARTNERS.get(partner) or way_in(way_cell.folded if way_cell else "")
    if way is None:
        message = _("“Tip Tranzacție” must be Vânzare, Achiziție, Producție or Consum.")
        raise Refusal(message, code="brp.transaction_type_unknown")
    if not Flow(way).is_trade:
        return Flow(way)
    if not re.fullmatch(r"[A-Z0-9_.\-]{2,20}", partner):
        message = _("“Cod Partener” must be the partner's EIC or short code, PZU or PI.")
        raise Refusal(message, code="brp.partner_code_invalid")
    brp_cell = header.under("cod pre|brp code")
    partner_brp = codes.eic(brp_cell.text) if brp_cell and partner not in MARKETS else ""
    return Flow(way, partner, partner_brp)


def _describe(header: Header) -> Column | None:
    flow = _flow(header)
    return None if flow is None else Column(str(flow), 3, MOST_MW, "MW")


def read_notification(data: bytes, zone: ZoneInfo) -> Table:
    """The file's powers in kW, by flow. Refuses a file with any fault, and names each fault's cell."""
    expected = _("A notification has the rows “Tip Tranzacție” and “Cod Partener” above them.")
    table, above = read_table(data, _describe, zone, expected)
    table.member = code_above(above, "cod eic membru")
    return table

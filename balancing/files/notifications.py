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

SALE, PURCHASE, PRODUCTION, CONSUMPTION = "sale", "purchase", "production", "consumption"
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
    """What a column holds."""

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
    return next((way for way, pattern in _WAYS.items() if re.fullmatch(pattern, text)), None)


def _flow(header: Header) -> Flow | None:
    kind, partner = header.under("tip tranzactie|transaction type"), header.under("cod partener|partner code")
    code = "".join(partner.text.upper().split()) if partner else ""
    if kind is None and not code:
        return Flow(way) if (way := way_in(header.heading)) in (PRODUCTION, CONSUMPTION) and way else None
    if (way := _PSEUDO_PARTNERS.get(code) or way_in(kind.folded if kind else "")) is None:
        raise Refusal(_("“Tip Tranzacție” must be Vânzare, Achiziție, Producție or Consum."))
    if not Flow(way).is_trade:
        return Flow(way)
    if not re.fullmatch(r"[A-Z0-9_.\-]{2,20}", code):
        raise Refusal(_("“Cod Partener” must be the partner's EIC or short code, PZU or PI."))
    brp = header.under("cod pre|brp code")
    return Flow(way, code, codes.eic(brp.text) if brp and code not in MARKETS else "")


def _describe(header: Header) -> Column | None:
    if (flow := _flow(header)) is None:
        return None
    return Column(str(flow), 3, MOST_MW, "MW")


def read_notification(data: bytes, zone: ZoneInfo) -> Table:
    expected = _("A notification has the rows “Tip Tranzacție” and “Cod Partener” above them.")
    table, above = read_table(data, _describe, zone, expected)
    table.member = code_above(above, "cod eic membru")
    return table

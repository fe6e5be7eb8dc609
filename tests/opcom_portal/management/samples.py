"""A sound file of each kind that the portal reads."""

import io
import zipfile
from datetime import date
from decimal import Decimal

from allocation.files.figures import FigureLine, write_figures
from auctions.pcsu.files.offers import write_offer
from auctions.pcsu.files.profiles import profile_workbook
from auctions.pcsu.models import Auction
from auctions.pzu.files.bid_template import write_bid
from auctions.pzu.files.bids import BidFile
from auctions.pzu.rules.bids import Clock
from balancing.files import prices
from opcom_portal.demo.companies import details
from opcom_portal.market.parties import PartyDetails
from opcom_portal.market.periods import BUCHAREST
from opcom_portal.market.quarters import Grid
from opcom_portal.registry.files import write_companies
from opcom_portal.sheets.intervals.writing import OutputColumn, OutputTable
from settlement.files.ubl_writing import write_e_factura
from settlement.rules.bodies import InvoiceContent
from settlement.rules.invoices import Line
from tests.balancing.test_interval_files import SAMPLES, document
from tests.support.files import DATA, sample
from tests.support.market import MAY, twelve
from tests.support.pcsu import Q3, flat

COMPANY = details(1, "Prima Test S.R.L.")


def parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def _quarter_hours(keys):
    columns = [
        OutputColumn(prices.KNOWN[key].heading, range(1000, 1096), prices.KNOWN[key].places) for key in keys
    ]
    return [OutputTable("Test", Grid(MAY), [MAY.first_day], columns).xlsx()]


def _party(company):
    return PartyDetails.read(company | {"address": company["street"]})


def _invoice():
    line = Line("Energie", Decimal(10), "MWH", Decimal(450), Decimal(19))
    days = dict.fromkeys(("issued_on", "due", "first_day", "last_day"), "2024-05-31")
    body = {"reference": "FE 1", "subject": "Energie", "corrects": None, "lines": [line.as_json()], **days}
    return [write_e_factura(_party(COMPANY), _party(details(2, "A doua")), InvoiceContent.read(body))]


def _bid():
    steps = {
        (n, side): ((1000 * n + 500, 30_000 + n), (12_500, -1050 * n))
        for n in (1, 2, 24)
        for side in ("sell", "buy")
    }
    return [
        write_bid(
            COMPANY["name"], BidFile(COMPANY["eic"], "RO", Clock(date(2024, 5, 15), 60), steps), (1, 2, 3, 24)
        )
    ]


def of(kind):
    named = (COMPANY["name"], COMPANY["eic"], Q3)
    return {
        "annex": lambda: [sample(number) for number in (1, 5, 7)],
        "figures": lambda: [
            write_figures(
                "T", 2024, [FigureLine(COMPANY["eic"], "P", "annex-2", "approved", twelve(1))], "annex-2"
            )
        ],
        "companies": lambda: [write_companies([COMPANY])],
        "invoice": _invoice,
        "statement": lambda: [path.read_bytes() for path in sorted(DATA.glob("statements/*"))],
        "prices": lambda: [
            (SAMPLES / "prices-filled.xlsx").read_bytes(),
            document([(1, 5), (3, -6)]).encode(),
        ],
        "imbalance-note": lambda: _quarter_hours(prices.NOTE),
        "candidate": lambda: _quarter_hours(prices.CANDIDATE),
        "profile": lambda: [
            profile_workbook(*named, BUCHAREST, flat(Auction(first_month=Q3, zone_name=BUCHAREST.key), 7, 3))
        ],
        "purchase-offer": lambda: [write_offer(*named, {"band": 60, "peak1": 24})],
        "bids": _bid,
    }.get(kind, lambda: [(SAMPLES / f"{kind}-filled.xlsx").read_bytes()])()

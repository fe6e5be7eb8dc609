"""The workbook in which a participant writes its bid."""

from collections.abc import Sequence

from auctions.pzu.files.bids import LABELS, BidFile
from auctions.pzu.rules.bids import BUY, SELL, Step
from opcom_portal.market.rounding import from_units
from opcom_portal.sheets.writing import Boxed, Content, Entry, Heading, Title, write_xlsx

ROMANIAN_SIDES: dict[str, str] = {SELL: "Vânzare", BUY: "Cumpărare"}


def _header_rows(name: str, bid: BidFile) -> list[list[Content]]:
    return [
        [Title("PZU: ofertă de vânzare și de cumpărare")],
        [Heading("Participant"), name],
        [Heading(LABELS["eic"].title), Boxed(bid.eic)],
        [Heading(LABELS["day"].title), Boxed(bid.clock.day)],
        [Heading(LABELS["zone"].title), Boxed(bid.zone)],
        [Heading(LABELS["minutes"].title), Boxed(bid.clock.minutes)],
        ["Cantitățile treptelor se adună. Pentru mai multe trepte, adăugați coloane sau repetați rândul."],
        [],
    ]


def _headings(step_count: int) -> list[Content]:
    titles = ["Interval", "Ora (CET)", "Sens"]
    for number in range(1, step_count + 1):
        titles += [f"Cantitate {number} (MW)", f"Preț {number} (lei/MWh)"]
    return [Heading(title) for title in titles]


def _step_cells(steps: Sequence[Step], step_count: int) -> list[Content]:
    """A quantity and a price for each step, and then empty pairs up to `step_count`."""
    figures = [(from_units(quantity, 3), from_units(price, 2)) for quantity, price in steps]
    empty = [(None, None)] * (step_count - len(steps))
    cells: list[Content] = []
    for quantity, price in [*figures, *empty]:
        cells += [Entry(quantity, number_format="0.000"), Entry(price, number_format="0.00")]
    return cells


def write_bid(name: str, bid: BidFile, intervals: Sequence[int]) -> bytes:
    """The participant's bid in those intervals, with room for at least one more step in every row."""
    most_steps = max(map(len, bid.steps.values()), default=0)
    step_count = max(2, most_steps) + 1
    rows = [*_header_rows(name, bid), _headings(step_count)]
    for interval in intervals:
        for side, side_name in ROMANIAN_SIDES.items():
            cells = _step_cells(bid.steps.get((interval, side), ()), step_count)
            rows.append([Boxed(interval), Boxed(bid.clock.label(interval)), Boxed(side_name), *cells])
    step_widths = [18] * (2 * step_count)
    return write_xlsx("Ofertă PZU", rows, [22, 20, 13, *step_widths])

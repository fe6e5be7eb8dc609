"""The bid template, the published results and a trade confirmation, as files."""

import unicodedata
from collections.abc import Iterator, Sequence
from decimal import Decimal

from auctions.pzu.files.bid_reading import LABELS, BidFile
from auctions.pzu.rules import results
from auctions.pzu.rules.bids import BUY, SELL, Clock
from opcom_portal.market.rounding import from_units
from opcom_portal.market.typed_records import Json
from opcom_portal.sheets.writing import Boxed, Content, Entry, Heading, Plain, Title, write_csv, write_xlsx

WAYS = {SELL: "Vânzare", BUY: "Cumpărare"}


def write_bid(name: str, bid: BidFile, intervals: Sequence[int]) -> bytes:
    """With room for at least one more step."""
    width = max((2, *map(len, bid.steps.values()))) + 1
    facts: tuple[Plain, ...] = (bid.eic, bid.clock.day, bid.zone, bid.clock.minutes)
    rows: list[list[Content]] = [
        [Title("PZU: ofertă de vânzare și de cumpărare")],
        [Heading("Participant"), name],
    ]
    rows += ([Heading(label.title), Boxed(fact)] for label, fact in zip(LABELS.values(), facts, strict=True))
    rows += [
        ["Cantitățile treptelor se adună. Pentru mai multe trepte, adăugați coloane sau repetați rândul."],
        [],
    ]
    pairs = (text for n in range(1, width + 1) for text in (f"Cantitate {n} (MW)", f"Preț {n} (lei/MWh)"))
    rows.append([Heading(text) for text in ("Interval", "Ora (CET)", "Sens", *pairs)])
    for interval in intervals:
        for side, way in WAYS.items():
            own = [
                (from_units(quantity, 3), from_units(price, 2))
                for quantity, price in bid.steps.get((interval, side), ())
            ]
            padded = [*own, *[(None, None)] * (width - len(own))]
            cells = (
                cell
                for quantity, price in padded
                for cell in (Entry(quantity, number_format="0.000"), Entry(price, number_format="0.00"))
            )
            rows.append([Boxed(interval), Boxed(bid.clock.label(interval)), Boxed(way), *cells])
    return write_xlsx("Ofertă PZU", rows, [22, 20, 13, *[18] * 2 * width])


def _price(text: Decimal | str | None) -> Plain:
    return results.UNDETERMINED if text is None else Decimal(text)


def write_results_csv(zone: str, clock: Clock, intervals: Sequence[Json]) -> bytes:
    """In the layout that the market's published files have."""
    plain, resolution = (
        unicodedata.normalize("NFKD", zone).encode("ascii", "ignore").decode(),
        f"PT{clock.minutes}M",
    )
    unit = "MW" if clock.minutes == 15 else "MWh"
    rows: list[list[Plain]] = [
        [f"PIP si volum tranzactionat pentru ziua de livrare: {clock.day:%d/%m/%Y}"],
        [],
    ]
    rows.append(["", "Pret mediu [lei/MWh]", "Volum [MWh]"])
    rows += ([each.name, _price(each.price), each.energy] for each in results.averages(intervals, clock))
    volumes = (f"Volum Tranzactionat{side} [{unit}]" for side in ("", " pe cumparare", " pe vanzare"))
    rows += [
        [],
        ["Zona de tranzactionare", "Interval", "Pret de Inchidere a Pietei [lei/MWh]", *volumes, "Rezolutie"],
    ]
    rows += (
        [plain, each["interval"], _price(each["price"]), *[Decimal(each["volume"])] * 3, resolution]
        for each in intervals
    )
    return write_csv(rows, quoted=True, encoding="ascii")


def write_results_xlsx(zone: str, clock: Clock, intervals: Sequence[Json]) -> bytes:
    """The columns of the procedure's Tables 2 and 3, under the averages."""

    def rows() -> Iterator[Sequence[Content]]:
        yield from ([Title(f"PZU, {zone}: rezultatele zilei de livrare {clock.day:%d.%m.%Y}")], [])
        yield [
            Heading(text)
            for text in (
                "Indice",
                "Preț mediu [lei/MWh]",
                "Volum [MWh]",
                "Intervale nedeterminate, excluse din medie",
            )
        ]
        for average in results.averages(intervals, clock):
            yield [
                Boxed(value)
                for value in (average.name, _price(average.price), average.energy, average.left_out)
            ]
        yield []
        volumes = (
            "Volumul Ofertelor de Cumpărare [MW]",
            "Volumul Ofertelor de Vânzare [MW]",
            "Volum Tranzacționat [MW]",
        )
        yield [
            Heading(text)
            for text in (
                "Interval",
                "Ora (CET)",
                *volumes,
                "Preț de Închidere a Pieței [lei/MWh]",
                "Comentarii",
            )
        ]
        for each in intervals:
            figures = (Decimal(each[key]) for key in ("asked", "offered", "volume"))
            line = (
                each["interval"],
                clock.label(each["interval"]),
                *figures,
                _price(each["price"]),
                results.comment(each),
            )
            yield [Boxed(value) for value in line]

    return write_xlsx("Rezultate PZU", rows(), [24, 20, 20, 24, 20, 22, 70])


def write_confirmation(number: str, party: Json, body: Json) -> bytes:
    rows: list[list[Plain]] = [
        [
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
        ]
    ]
    for each in body["trades"]:
        figures = (Decimal(each[key]) for key in ("quantity", "energy", "price", "value"))
        rows.append(
            [
                number,
                party["eic"],
                body["day"],
                body["zone"],
                each["interval"],
                each["time"],
                WAYS[each["side"]],
                *figures,
            ]
        )
    return write_csv(rows)

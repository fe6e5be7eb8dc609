"""What PCSU's documents say. They are official, so call these with Romanian active."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from django.utils import timezone

from auctions.pcsu.files.reports import Value, table
from auctions.pcsu.models import Auction, Bid, Contract, Notice
from auctions.pcsu.queries import desk, live
from auctions.pcsu.queries.preparation import Preparation
from opcom_portal.market import language
from opcom_portal.market.rounding import round_to
from opcom_portal.market.typed_records import Json


def _moment(value: datetime | None) -> str:
    return f"{timezone.localtime(value):%d.%m.%Y, %H:%M} (ora României)" if value else "—"


def _body(
    auction: Auction, title: str, articles: str, facts: Sequence[tuple[str, str]], *tables: Json
) -> Json:
    period = f"{language.day(auction.first_month.first_day)} – {language.day(auction.last_day)}"
    listed = [("Licitația", str(auction)), ("Perioada de livrare", period), *facts]
    return {
        "title": title,
        "articles": articles,
        "auction": auction.pk,
        "facts": [list(f) for f in listed],
        "tables": [t for t in tables if t["rows"]],
    }


def _products(auction: Auction, headings: list[str], figures: dict[str, list[Value]]) -> Json:
    rows: list[list[Value]] = [
        [str(p), p.schedule, p.hours, *figures[p.code]] for p in auction.products.all()
    ]
    return table(
        "Produse", ["Produs", f"Zile și ore de livrare ({auction.zone_label})", "Ore", *headings], rows
    )


def announcement(stand: Preparation) -> Json:
    auction, until = stand.auction, _moment(stand.auction.indicative_until)
    assert auction.specifications_on is not None and auction.guarantee_percent is not None
    guarantee = (
        f"{language.number(auction.guarantee_percent)}% din suma, pe produse, a cantității indicative "
        "la limita maximă × "
        f"limita maximă a prețului × numărul de ore. Se constituie în favoarea operatorului până la {until} și rămâne "
        f"valabilă cel puțin până la {language.day(auction.first_month.first_day)}."
    )
    facts = [
        ("Oferte indicative", f"De la publicarea anunțului până la {until}"),
        ("Garanția financiară", guarantee),
        ("Publicarea specificațiilor", language.day(auction.specifications_on)),
        ("Deschiderea planificată", _moment(auction.opens_at)),
        ("Convenția se semnează până la", language.day(stand.convention_due)),
    ]
    headings = ["VMO indicativ (MW)", "Limita minimă (lei/MWh)", "Limita maximă (lei/MWh)"]
    figures: dict[str, list[Value]] = {
        p.code: [p.indicative_volume, p.min_price, p.max_price] for p in stand.products
    }
    return _body(
        auction,
        "Anunț privind desfășurarea licitației",
        "21, 22",
        facts,
        _products(auction, headings, figures),
    )


def indicative_offers(stand: Preparation) -> Json:
    sent = [(each, each.offer) for each in stand.sellers if each.offer]
    headings = [f"{p}: la limita {end} (MW)" for p in stand.products for end in ("maximă", "minimă")]
    offers: list[list[Value]] = [
        [
            each.company.name,
            each.company.eic,
            *(end[p.code] for p in stand.products for end in (offer.at_max, offer.at_min)),
            offer.eligibility,
        ]
        for each, offer in sent
    ]
    guarantees: list[list[Value]] = [
        [
            each.company.name,
            str(each.cause.label) if each.cause else "Îndeplinește condițiile",
            each.needed,
            round_to(each.held, 2),
        ]
        for each, _offer in sent
    ]
    estimates: list[list[Value]] = [
        [str(row["product"]), row["demand"], row["supply"], row["excess"]] for row in stand.estimates()
    ]
    return _body(
        stand.auction,
        "Ofertele indicative și garanțiile",
        "25",
        [("Termen de transmitere", _moment(stand.auction.indicative_until))],
        table(
            "Oferte indicative",
            ["Titular de licență", "Cod EIC", *headings, "Eligibilitate inițială (MW)"],
            offers,
        ),
        table(
            "Garanții",
            ["Titular de licență", "Situație", "Garanție necesară (lei)", "Garanție constituită (lei)"],
            guarantees,
        ),
        table(
            "Estimarea primei runde", ["Produs", "Cerere (MW)", "Ofertă estimată (MW)", "Excedent"], estimates
        ),
    )


def specifications(auction: Auction) -> Json:
    figures: dict[str, list[Value]] = {
        each["id"]: [each["demand"], Decimal(each["start_price"]), each["max_volume"]]
        for each in auction.given["products"]
    }
    stages = (("ofertare", "bidding"), ("calcul", "calculation"), ("raportare", "reporting"))
    lengths = ", ".join(
        "{} {}:{:02}".format(name, *divmod(auction.stage_seconds[key], 60)) for name, key in stages
    )
    facts = [("Deschiderea licitației", _moment(auction.opens_at)), ("Etapele unei runde (min:s)", lengths)]
    products = _products(auction, ["Cantitate (MW)", "Preț de pornire (lei/MWh)", "VMO (MW)"], figures)
    return _body(auction, "Specificațiile licitației", "37, 38", facts, products)


def outcome(auction: Auction, result: Json) -> Json:
    """Art. 61, and nothing more."""
    seats, sold = desk.admitted(auction), {code: each["sold"] for code, each in result["results"].items()}
    return {
        "rounds": len(result["rounds"]),
        "participants": len(live.counted_bids(auction.rounds.get(number=1))),
        "winners": [str(seat) for seat in seats if any(own[seat.code] for own in sold.values())],
        "products": [
            {
                "product": p,
                "closing_price": Decimal(result["results"][p.code]["closing_price"]),
                "sold": sum(sold[p.code].values()),
            }
            for p in auction.products.all()
        ],
    }


def results(auction: Auction, result: Json) -> Json:
    found = outcome(auction, result)
    figures: dict[str, list[Value]] = {
        row["product"].code: [row["product"].start_price, row["closing_price"], row["sold"]]
        for row in found["products"]
    }
    headings = ["Preț de pornire (lei/MWh)", "Preț de închidere (lei/MWh)", "Cantitate selectată (MW)"]
    facts = [("Număr de runde", str(found["rounds"])), ("Număr de participanți", str(found["participants"]))]
    winners = table("Câștigători", ["Participant"], [[name] for name in found["winners"]])
    return _body(
        auction, "Rezultatele licitației", "61", facts, _products(auction, headings, figures), winners
    )


def trades(auction: Auction, result: Json, contracts: Sequence[Contract]) -> Json:
    assert auction.signing_due is not None
    products = list(auction.products.all())
    prices: dict[str, list[Value]] = {
        code: [Decimal(each["closing_price"])] for code, each in result["results"].items()
    }
    rows: list[list[Value]] = [
        [c.seller.name, c.buyer.name, *(c.quantities[p.code] for p in products), c.value] for c in contracts
    ]
    rows.append(
        [
            "Total",
            "",
            *(sum(c.quantities[p.code] for c in contracts) for p in products),
            sum((c.value for c in contracts), Decimal(0)),
        ]
    )
    facts = [
        (
            "Valoarea tranzacției",
            "Vt = suma, pe produse, a cantității × prețul de închidere × numărul de ore, fără TVA",
        ),
        ("Contractele se semnează până la", language.day(auction.signing_due)),
    ]
    return _body(
        auction,
        "Tranzacțiile bilaterale",
        "14, 62, 64",
        facts,
        _products(auction, ["Preț de închidere (lei/MWh)"], prices),
        table("Tranzacții", ["Vânzător", "Cumpărător", *(f"{p} (MW)" for p in products), "Vt (lei)"], rows),
    )


def _participants(auction: Auction) -> Json:
    last, rows = auction.rounds.exclude(calculated=None).last(), list[list[Value]]()
    books = last.outcome.position.books.values() if last and last.outcome.position.closed else ()
    for seat in auction.bidders.select_related("company").prefetch_related("bids"):
        invalid = sum(bool(bid.breached) for bid in seat.bids.all())
        sold = sum(book.sold(seat.code) for book in books)
        rows.append(
            [
                str(seat),
                seat.get_left_out_display() or "Admis",
                seat.eligibility,
                len(seat.bids.all()) - invalid,
                invalid,
                seat.extended_round,
                sold,
            ]
        )
    headings = [
        "Participant",
        "Situație",
        "Eligibilitate inițială (MW)",
        "Oferte valide",
        "Oferte invalidate",
        "Prelungire cerută în runda",
        "Vândut (MW)",
    ]
    return table("Participanți", headings, rows)


def monitoring(auction: Auction) -> Json:
    """Art. 71 n, o."""
    played: list[list[Value]] = [
        [
            each["round"].number,
            str(row["product"]),
            *(row[key] for key in ("price", "demand", "validated", "retained", "excess")),
        ]
        for each in desk.history(auction)
        for row in each["totals"]
    ]
    events: list[list[Value]] = [
        [_moment(n.at), str(n), n.article, n.text] for n in Notice.objects.filter(auction=auction).reverse()
    ]
    invalid = (
        bid
        for bid in Bid.objects.filter(round__auction=auction).select_related("bidder__company", "round")
        if bid.breached
    )
    breaches: list[list[Value]] = [
        [str(bid.bidder), bid.round.number, "; ".join(bid.breached)] for bid in invalid
    ]
    contracts: list[list[Value]] = [
        [
            c.seller.name,
            c.buyer.name,
            c.value,
            c.get_state_display(),
            str(c.refused_by or ""),
            c.penalty if c.refused_by else None,
        ]
        for c in auction.contracts.select_related("seller", "buyer", "refused_by")
    ]
    return _body(
        auction,
        "Raport de monitorizare",
        "71 lit. n) și o)",
        [("Stare", auction.get_state_display()), ("Închiderea licitației", _moment(auction.closed_at))],
        _participants(auction),
        table(
            "Runde",
            ["Runda", "Produs", "Preț (lei/MWh)", "Cerere (MW)", "Validat (MW)", "Reținut (MW)", "Excedent"],
            played,
        ),
        table("Evenimente", ["Moment", "Eveniment", "Art.", "Detalii"], events),
        table("Oferte invalidate", ["Participant", "Runda", "Art."], breaches),
        table(
            "Contracte",
            ["Vânzător", "Cumpărător", "Vt (lei)", "Stare", "Refuzat de", "Penalitate (lei)"],
            contracts,
        ),
    )

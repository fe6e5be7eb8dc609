"""The documents before an auction: its announcement, the indicative offers and the specifications."""

from collections.abc import Sequence

from auctions.pcsu.models import Auction, Round
from auctions.pcsu.queries import live
from auctions.pcsu.queries.preparation import Preparation
from auctions.pcsu.reports.layout import moment_in_words, products_table, report_on
from auctions.pcsu.rules.reports import Fact, Report, Table, Value, table_of
from opcom_portal.market import language
from opcom_portal.market.rounding import round_to
from opcom_portal.records.audit_events import encode, in_words
from opcom_portal.records.safeguards.changes import Effect

_STAGE_NAMES = {
    Round.Stage.BIDDING: "ofertare",
    Round.Stage.CALCULATION: "calcul",
    Round.Stage.REPORTING: "raportare",
}


def _correction_of(figure: Effect) -> Fact:
    label, before, after = (in_words(encode(part)) for part in (figure.label, figure.before, figure.after))
    product = f"{figure.about}, " if figure.about else ""
    return Fact("Se rectifică", f"{product}{label}: {after} în loc de {before}")


def announcement_report(
    preparation: Preparation, correction_reason: str = "", corrected: Sequence[Effect] = ()
) -> Report:
    """Art. 21, 22. The auction must have its dates and its guarantee percentage."""
    auction = preparation.auction
    assert auction.specifications_on is not None and auction.guarantee_percent is not None
    until = moment_in_words(auction.indicative_until)
    guarantee = (
        f"{language.number(auction.guarantee_percent)}% din suma, pe produse, a cantității indicative "
        "la limita maximă × limita maximă a prețului × numărul de ore. "
        f"Se constituie în favoarea operatorului până la {until} și rămâne "
        f"valabilă cel puțin până la {language.day(auction.first_month.first_day)}."
    )
    headings = ["VMO indicativ (MW)", "Limita minimă (lei/MWh)", "Limita maximă (lei/MWh)"]
    figures = {
        product.code: (product.indicative_volume, product.min_price, product.max_price)
        for product in preparation.products
    }
    title = "Anunț rectificat" if correction_reason else "Anunț"
    reasons = [Fact("Motivul rectificării", correction_reason)] if correction_reason else []
    return report_on(
        auction,
        title=f"{title} privind desfășurarea licitației",
        articles="21, 22",
        facts=[
            *reasons,
            *map(_correction_of, corrected),
            Fact("Oferte indicative", f"De la publicarea anunțului până la {until}"),
            Fact("Garanția financiară", guarantee),
            Fact("Publicarea specificațiilor", language.day(auction.specifications_on)),
            Fact("Deschiderea planificată", moment_in_words(auction.opens_at)),
            Fact("Convenția se semnează până la", language.day(preparation.convention_due)),
        ],
        tables=[products_table(auction, headings, figures)],
    )


def _offers_table(preparation: Preparation) -> Table:
    headings = ["Titular de licență", "Cod EIC"]
    for product in preparation.products:
        headings += [f"{product}: la limita maximă (MW)", f"{product}: la limita minimă (MW)"]
    rows = []
    for seller in preparation.sellers:
        if seller.offer is None:
            continue
        row: list[Value] = [seller.company.name, seller.company.eic]
        for product in preparation.products:
            row += [seller.offer.at_upper_limit[product.code], seller.offer.at_lower_limit[product.code]]
        rows.append([*row, seller.offer.eligibility])
    return table_of("Oferte indicative", [*headings, "Eligibilitate inițială (MW)"], rows)


def _guarantees_table(preparation: Preparation) -> Table:
    rows: list[list[Value]] = []
    for seller in preparation.sellers:
        if seller.offer:
            standing = str(seller.cause.label) if seller.cause else "Îndeplinește condițiile"
            rows.append([seller.company.name, standing, seller.needed, round_to(seller.held, 2)])
    headings = ["Titular de licență", "Situație", "Garanție necesară (lei)", "Garanție constituită (lei)"]
    return table_of("Garanții", headings, rows)


def _estimates_table(preparation: Preparation) -> Table:
    rows = [
        (str(estimate.product), estimate.demand, estimate.supply, estimate.excess)
        for estimate in preparation.first_round_estimates()
    ]
    return table_of(
        "Estimarea primei runde", ["Produs", "Cerere (MW)", "Ofertă estimată (MW)", "Excedent"], rows
    )


def indicative_offers_report(preparation: Preparation) -> Report:
    """For ANRE: every indicative offer, its guarantee, and the first round that they suggest (art. 25)."""
    return report_on(
        preparation.auction,
        title="Ofertele indicative și garanțiile",
        articles="25",
        facts=[Fact("Termen de transmitere", moment_in_words(preparation.auction.indicative_until))],
        tables=[_offers_table(preparation), _guarantees_table(preparation), _estimates_table(preparation)],
    )


def specifications_report(auction: Auction) -> Report:
    """Art. 37, 38. The auction must be specified."""
    stage_lengths = ", ".join(
        f"{name} {live.minutes_and_seconds(auction.stage_seconds[stage])}"
        for stage, name in _STAGE_NAMES.items()
    )
    headings = ["Cantitate (MW)", "Preț de pornire (lei/MWh)", "VMO (MW)"]
    figures = {
        product.id: (product.demand, product.start_price, product.max_volume)
        for product in auction.specifications.products
    }
    return report_on(
        auction,
        title="Specificațiile licitației",
        articles="37, 38",
        facts=[
            Fact("Deschiderea licitației", moment_in_words(auction.opens_at)),
            Fact("Etapele unei runde (min:s)", stage_lengths),
        ],
        tables=[products_table(auction, headings, figures)],
    )

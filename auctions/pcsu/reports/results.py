"""The documents that publishing the results issues: the public results, and each party's trades."""

from collections.abc import Sequence
from decimal import Decimal

from auctions.pcsu.models import Auction, Contract
from auctions.pcsu.queries.results import public_results
from auctions.pcsu.reports.layout import products_table, report_on
from auctions.pcsu.rules.reports import Fact, Report, Table, Value, table_of
from auctions.pcsu.rules.results import AuctionResult
from opcom_portal.market import language


def results_report(auction: Auction, result: AuctionResult) -> Report:
    """What art. 61 makes public."""
    results = public_results(auction, result)
    headings = ["Preț de pornire (lei/MWh)", "Preț de închidere (lei/MWh)", "Cantitate selectată (MW)"]
    figures = {
        sale.product.code: (sale.product.start_price, sale.closing_price, sale.sold)
        for sale in results.products
    }
    return report_on(
        auction,
        title="Rezultatele licitației",
        articles="61",
        facts=[
            Fact("Număr de runde", str(results.rounds)),
            Fact("Număr de participanți", str(results.participants)),
        ],
        tables=[
            products_table(auction, headings, figures),
            table_of("Câștigători", ["Participant"], [[name] for name in results.winners]),
        ],
    )


def _trades_table(auction: Auction, contracts: Sequence[Contract]) -> Table:
    products = list(auction.products.all())
    rows: list[list[Value]] = []
    for contract in contracts:
        quantities = [contract.megawatts[product.code] for product in products]
        rows.append([contract.seller.name, contract.buyer.name, *quantities, contract.value])
    total_quantities = [
        sum(contract.megawatts[product.code] for contract in contracts) for product in products
    ]
    total_value = sum((contract.value for contract in contracts), Decimal(0))
    rows.append(["Total", "", *total_quantities, total_value])
    headings = ["Vânzător", "Cumpărător", *(f"{product} (MW)" for product in products), "Vt (lei)"]
    return table_of("Tranzacții", headings, rows)


def trades_report(auction: Auction, result: AuctionResult, contracts: Sequence[Contract]) -> Report:
    """Those contracts, with the closing prices and the last day to sign (art. 62)."""
    assert auction.signing_due is not None
    formula = "Vt = suma, pe produse, a cantității × prețul de închidere × numărul de ore, fără TVA"
    prices = {code: [price] for code, price in result.closing_prices.items()}
    return report_on(
        auction,
        title="Tranzacțiile bilaterale",
        articles="14, 62, 64",
        facts=[
            Fact("Valoarea tranzacției", formula),
            Fact("Contractele se semnează până la", language.day(auction.signing_due)),
        ],
        tables=[
            products_table(auction, ["Preț de închidere (lei/MWh)"], prices),
            _trades_table(auction, contracts),
        ],
    )

"""The parts that all of an auction's documents share."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from django.utils import timezone

from auctions.pcsu.models import Auction
from auctions.pcsu.rules.reports import Fact, Report, Table, Value, table_of
from opcom_portal.market import language


def moment_in_words(moment: datetime | None) -> str:
    if moment is None:
        return "—"
    return f"{timezone.localtime(moment):%d.%m.%Y, %H:%M} (ora României)"


def products_table(
    auction: Auction, headings: Sequence[str], figures: Mapping[str, Sequence[Value]]
) -> Table:
    """Each product with its days and hours, followed by its `figures` under the `headings`."""
    rows: list[list[Value]] = [
        [str(product), product.schedule, product.hours, *figures[product.code]]
        for product in auction.products.all()
    ]
    return table_of(
        "Produse", ["Produs", f"Zile și ore de livrare ({auction.zone_label})", "Ore", *headings], rows
    )


def report_on(
    auction: Auction, *, title: str, articles: str, facts: Iterable[Fact], tables: Iterable[Table]
) -> Report:
    """The auction and its delivery period come before the facts. A table without rows is left out."""
    period = f"{language.day(auction.first_month.first_day)} – {language.day(auction.last_day)}"
    return Report(
        title=title,
        articles=articles,
        auction=auction.pk,
        facts=(Fact("Licitația", str(auction)), Fact("Perioada de livrare", period), *facts),
        tables=tuple(table for table in tables if table.rows),
    )

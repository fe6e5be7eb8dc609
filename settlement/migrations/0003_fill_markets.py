"""Gives the invoices, entries and open items that were stored without a market the one that they belong to."""

from typing import Any

from django.db import migrations
from django.db.models import Q

MARKETS = ("MACEE", "PCSU", "PZU", "balancing")


def _fill_invoices(invoices: Any) -> None:
    """By the rule of `implied_market` as it stands at this migration. The first rule that fits decides."""
    energy_or_tariff = Q(kind__in=("energy", "single-buyer", "administration"))
    rules = [
        (Q(keeper__isnull=False), "balancing"),
        *((Q(series=market), market) for market in MARKETS),
        (Q(kind="penalty"), "PCSU"),
        (energy_or_tariff & (Q(licence__isnull=False) | Q(series__in=("MCE", "MCT"))), "MACEE"),
    ]
    for condition, market in rules:
        invoices.filter(condition, market="", corrects=None).update(market=market)
    for market in MARKETS:
        originals = invoices.filter(market=market, corrects=None)
        invoices.filter(corrects__in=originals.values("pk")).update(market=market)


def fill_markets(apps: Any, _schema_editor: Any) -> None:
    invoices = apps.get_model("settlement", "Invoice").objects.all()
    open_items = apps.get_model("settlement", "OpenItem").objects.all()
    entries = apps.get_model("settlement", "Entry").objects.all()
    postings = apps.get_model("settlement", "Posting").objects.exclude(invoice=None)
    _fill_invoices(invoices)
    for market in MARKETS:
        open_items.filter(invoice__market=market).update(market=market)
        in_market = postings.filter(invoice__market=market).values("entry")
        in_others = postings.exclude(invoice__market=market).values("entry")
        entries.filter(pk__in=in_market).exclude(pk__in=in_others).update(market=market)


class Migration(migrations.Migration):
    dependencies = [("settlement", "0002_markets")]

    operations = [migrations.RunPython(fill_markets, migrations.RunPython.noop)]

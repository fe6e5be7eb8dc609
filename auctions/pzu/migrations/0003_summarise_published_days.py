"""Gives each day that is already published the summary that new bids are compared with."""

from decimal import Decimal
from typing import Any

from django.db import migrations


def summarise(apps: Any, schema_editor: Any) -> None:
    run_ids = apps.get_model("pzu", "Day").objects.exclude(run=None).values_list("run", flat=True)
    runs = apps.get_model("records", "Run").objects
    summaries = apps.get_model("pzu", "DaySummary").objects
    for run_id in list(run_ids):
        result = runs.values_list("result", flat=True).get(pk=run_id)
        priced = [interval for interval in result["intervals"] if interval["price"] is not None]
        if priced:
            figures = {
                "highest_price": max(Decimal(interval["price"]) for interval in priced),
                "largest_volume": max(Decimal(interval["volume"]) for interval in priced),
            }
            summaries.get_or_create(run_id=run_id, defaults=figures)


class Migration(migrations.Migration):
    dependencies = [("pzu", "0002_corrections")]
    operations = [migrations.RunPython(summarise, migrations.RunPython.noop)]

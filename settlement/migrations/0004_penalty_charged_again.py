"""A contract whose penalty was reversed can be charged again."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("pcsu", "0001_initial"),
        ("settlement", "0003_fill_markets"),
    ]

    operations = [
        migrations.AlterField(
            model_name="penalty",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="pcsu.contract"
            ),
        ),
    ]

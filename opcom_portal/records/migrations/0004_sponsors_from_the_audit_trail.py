"""Finds in the audit trail who opened or reset each existing login. The demo's logins are all one visitor's."""

from typing import Any

from django.db import migrations

ACTIONS = ("Opened an account", "Changed a password", "Removed a second factor")


def add_sponsors(apps: Any, _editor: Any) -> None:
    if apps.get_model("records", "Counter").objects.filter(name="demo").exists():
        return
    user_ids = dict(apps.get_model("registry", "User").objects.values_list("username", "pk"))
    entries = apps.get_model("records", "AuditEntry").objects.filter(action__in=ACTIONS).exclude(actor=None)
    pairs = {
        (user_ids.get(username), actor_id) for username, actor_id in entries.values_list("subject", "actor")
    }
    sponsor_model = apps.get_model("records", "LoginSponsor")
    sponsor_model.objects.bulk_create(
        sponsor_model(user_id=user_id, sponsor_id=sponsor_id)
        for user_id, sponsor_id in pairs
        if user_id not in (None, sponsor_id)
    )


class Migration(migrations.Migration):
    dependencies = [("records", "0003_safeguards")]
    operations = [migrations.RunPython(add_sponsors, migrations.RunPython.noop)]

from django.db import models


class Change(models.Model):
    """One write to a table, stored in the writer's transaction. Only ever added, so no writer waits for another."""

    name = models.CharField(max_length=100)
    token = models.BigIntegerField()
    """Random. Ids would not do: they commit out of order, and come back after a rollback."""

    class Meta:
        indexes = [models.Index(fields=["name", "token"], name="tokens_by_table")]

    def __str__(self) -> str:
        return self.name

from django.db import models

from opcom_portal.registry.models import User


class Allowance(models.Model):
    """How often a user has done something since its present window began."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    activity = models.CharField(max_length=20)
    since = models.DateTimeField()
    count = models.PositiveIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "activity"], name="one_allowance_each")]

    def __str__(self) -> str:
        return f"{self.activity}: {self.count}"

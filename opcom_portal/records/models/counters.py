"""Counters for series of numbers."""

from django.db import models


class Counter(models.Model):
    """The last number given in a series. Its row lock also serialises work that must not overlap."""

    name = models.CharField(max_length=100, unique=True)
    last = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.name}: {self.last}"

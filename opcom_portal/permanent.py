"""Rows that are written once and then neither changed nor deleted."""

from typing import Any, ClassVar, NoReturn, Self, TypeVar

from django.db import models

_Row = TypeVar("_Row", bound=models.Model)


class PermanentRecord(Exception):
    """Code tried to change or delete what is kept for good."""


class PermanentQuerySet(models.QuerySet[_Row]):
    def update(self, **changes: Any) -> NoReturn:
        raise PermanentRecord(self.model.__name__)

    def delete(self) -> NoReturn:
        raise PermanentRecord(self.model.__name__)


class PermanentManager(models.Manager[_Row]):
    def get_queryset(self) -> models.QuerySet[_Row]:
        return PermanentQuerySet(self.model, using=self._db)


class Permanent(models.Model):
    objects: ClassVar[PermanentManager[Self]] = PermanentManager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **options: Any) -> None:
        if not self._state.adding:
            raise PermanentRecord(type(self).__name__)
        super().save(*args, **options)

    def delete(self, *args: Any, **options: Any) -> NoReturn:
        raise PermanentRecord(type(self).__name__)

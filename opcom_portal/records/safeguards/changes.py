"""The kinds of change that are proposed with a reason, and that may need a second person.

An app subclasses `ReversalKind` to void one of its rows, or `ChangeKind` for any other such change, and registers
an instance. `approvals` carries both out, and the pages under `/approvals/` serve both.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar, Generic, TypeVar

from django.db.models import Model, QuerySet
from django_stubs_ext import StrOrPromise

from opcom_portal.market.typed_records import Record
from opcom_portal.records.models import Proposal
from opcom_portal.records.operations import locks
from opcom_portal.registry.models import Company, Role, User

Row = TypeVar("Row", bound=Model)
Arguments = TypeVar("Arguments", bound=Record)


@dataclass(frozen=True)
class Effect:
    """One thing that follows from a change. Give values as they are, not as words, and the unit in the label."""

    label: StrOrPromise
    before: object = None
    after: object = None
    """Leave both out for an effect that the label says in full."""
    about: object = None
    """The party, document or month that it concerns, if there are several."""


class NoArguments(Record):
    pass


class ChangeKind(ABC, Generic[Row, Arguments]):
    code: ClassVar[str]
    """It never changes once it is released."""
    title: ClassVar[StrOrPromise]
    """What is done, as a button would say it."""
    explanation: ClassVar[StrOrPromise] = ""
    """When to use it, and what to do next."""
    model: type[Row]
    arguments: type[Arguments]

    @abstractmethod
    def rows(self, user: User) -> QuerySet[Row]:
        """The rows for which this user may propose the change, whatever their state."""

    def lock(self, row: Row) -> None:
        """Takes the locks that the change needs, in their usual order, and reads the row again."""
        locks.lock_row(row)

    @abstractmethod
    def check(self, row: Row, arguments: Arguments, now: datetime) -> None:
        """Raises a Refusal that names the way forward, if the change cannot be made now."""

    @abstractmethod
    def effects(self, row: Row, arguments: Arguments, now: datetime) -> list[Effect]:
        """What would follow, the largest first. It changes nothing."""

    @abstractmethod
    def apply(
        self, row: Row, arguments: Arguments, proposal: Proposal, *, actor: User, now: datetime
    ) -> None:
        """Makes the locked and checked change. `actor` is whoever decided, and `proposal.reason` says why."""

    def needs_second_person(self, row: Row, arguments: Arguments) -> bool:
        """Only a change that moves neither money nor a published figure may do without one."""
        return True

    def brp(self, row: Row) -> Company | None:
        """The BRP whose staff decide, or None for the operator's staff."""
        return None

    def authors(self, row: Row, arguments: Arguments) -> Iterable[User]:
        """Those who, besides the proposer, supplied what the change rests on. None of them may approve it."""
        return ()

    def told(self, row: Row, arguments: Arguments) -> Iterable[Company | Role]:
        """Who is sent the title, the subject and the reason once it is done. They are not sent the effects."""
        return ()

    def subject(self, row: Row, arguments: Arguments) -> object:
        """What the queue, the audit trail and the message call the thing."""
        return row

    def address(self, row: Row) -> str:
        """The page to go back to."""
        return str(row.get_absolute_url())  # type: ignore[attr-defined]

    def address_for_parties(self, row: Row) -> str:
        """The page that the message links to."""
        return self.address(row)


class ReversalKind(ChangeKind[Row, NoArguments]):
    """Voids a row. A `Reversal` that names the row is stored before `apply` is called."""

    arguments = NoArguments
    once: ClassVar[bool] = True
    """False for a row that can get into the same wrong state again."""


CHANGE_KINDS: dict[str, ChangeKind[Any, Any]] = {}


def register_change_kinds(*kinds: ChangeKind[Any, Any]) -> None:
    CHANGE_KINDS.update({kind.code: kind for kind in kinds})

"""Warnings: the thing can be done, but looks wrong. The user accepts that explicitly, and the publisher sees it.

An operation that takes figures has an optional argument `accepted`, and passes it to `accept` inside its
transaction. A page passes what the user ticked. A program that passes nothing goes through, and its warnings are
stored for the publisher all the same.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from django.db.models import Model
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from opcom_portal.market.refusal import Refusal
from opcom_portal.market.typed_records import Json
from opcom_portal.records import audit_events
from opcom_portal.records.digests import digest_of
from opcom_portal.records.models import AcceptedWarning
from opcom_portal.records.operations import audit
from opcom_portal.records.safeguards import events
from opcom_portal.registry.models import Company, User

Accepted = Collection[str] | None
"""The codes of the warnings that the caller accepts, or the `fingerprint` of all that it was shown."""


@dataclass(frozen=True)
class RaisedWarning:
    code: str
    facts: Json
    """As `audit_events.encode` writes them."""
    size: float
    """How grave it is, such as its effect in lei or MWh. The gravest are shown first."""
    company: Company | None = None

    @property
    def message(self) -> str:
        """In the reader's language."""
        words = {name: audit_events.in_words(fact) for name, fact in self.facts.items()}
        try:
            return str(WARNING_KINDS[self.code].message) % words
        except KeyError:  # it was stored by a release that knew other facts
            return f"{self.code}: " + "; ".join(f"{name}: {text}" for name, text in words.items())


@dataclass(frozen=True)
class WarningKind:
    code: str
    message: StrOrPromise
    """Compares with something that the user knows, and gives the effect in lei or MWh. It names its facts."""

    def raised(
        self, *, size: Decimal | int, company: Company | None = None, **facts: object
    ) -> RaisedWarning:
        """Pass the facts as they are, not as words. `company` is the party whose figure it is, and also a fact."""
        named = {**facts, "company": company} if company else facts
        encoded = {name: audit_events.encode(fact) for name, fact in named.items()}
        return RaisedWarning(self.code, encoded, abs(float(size)), company)


WARNING_KINDS: dict[str, WarningKind] = {}


def warning_kind(code: str, message: StrOrPromise) -> WarningKind:
    """Defines a warning. Its code never changes once it is released, while its wording may."""
    if code in WARNING_KINDS:
        raise ValueError(f"the warning {code} is defined twice")
    WARNING_KINDS[code] = WarningKind(code, message)
    return WARNING_KINDS[code]


def gravest_first(warnings: Iterable[RaisedWarning]) -> list[RaisedWarning]:
    return sorted(warnings, key=lambda warning: -warning.size)


def fingerprint(warnings: Iterable[RaisedWarning]) -> str:
    """Accepting this accepts exactly these warnings with these figures, and none that arise afterwards."""
    return digest_of(sorted(digest_of(warning.code, warning.facts) for warning in warnings))[:32]


class WarningsNotAccepted(Refusal):
    def __init__(self, warnings: Iterable[RaisedWarning]) -> None:
        self.warnings = gravest_first(warnings)
        message = _("Nothing was stored yet. Read the warnings, and then correct the figures or accept them.")
        super().__init__(message, code="warnings.not_accepted")


def check_accepted(warnings: Sequence[RaisedWarning], accepted: Accepted) -> None:
    """Refuses unless the caller accepted all of the warnings, or did not ask about them."""
    if accepted is None or fingerprint(warnings) in accepted:
        return
    if any(warning.code not in accepted for warning in warnings):
        raise WarningsNotAccepted(warnings)


def store(
    warnings: Sequence[RaisedWarning], row: Model, accepted: Accepted, *, actor: User, now: datetime
) -> None:
    """Keeps checked warnings with the row that they are about. Use `accept` unless one call stores several rows."""
    if not warnings:
        return
    AcceptedWarning.objects.bulk_create(
        AcceptedWarning(
            row_type=row._meta.label_lower,
            row_id=row.pk,
            code=warning.code,
            facts=warning.facts,
            size=warning.size,
            company=warning.company,
            was_shown=accepted is not None,
            accepted_by=actor,
            accepted_at=now,
        )
        for warning in warnings
    )
    companies = {warning.company for warning in warnings}
    audit.record(
        events.WARNINGS_ACCEPTED,
        row,
        actor=actor,
        now=now,
        company=companies.pop() if len(companies) == 1 else None,
        data={"codes": sorted({warning.code for warning in warnings})},
    )


def accept(
    warnings: Sequence[RaisedWarning], row: Model, accepted: Accepted, *, actor: User, now: datetime
) -> None:
    """Checks and stores. A refusal rolls the caller's transaction back, so the row may already be saved."""
    check_accepted(warnings, accepted)
    store(warnings, row, accepted, actor=actor, now=now)

"""Warnings about a guarantee and its events. They are for staff, since one compares with other companies."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from opcom_portal.administration.warnings import thresholds
from opcom_portal.market.periods import local_day
from opcom_portal.market.rounding import round_to
from opcom_portal.records.models import Document
from opcom_portal.records.safeguards.thresholds import is_far
from opcom_portal.records.safeguards.warnings import RaisedWarning, WarningKind, warning_kind
from opcom_portal.registry.models import Guarantee, GuaranteeEvent

_Kind = GuaranteeEvent.Kind

FAR_FROM_OTHERS = warning_kind(
    "guarantee.far_from_others",
    _(
        "%(company)s: %(amount)s lei is far from its other guarantees, of which the nearest is %(known)s lei. "
        "The whole amount will count as cover."
    ),
)
FAR_FROM_EARLIER = warning_kind(
    "guarantee.far_from_earlier",
    _(
        "%(company)s: %(amount)s lei is far from this guarantee's earlier amount, %(known)s lei. "
        "The difference in cover is %(difference)s lei."
    ),
)
FAR_FROM_MARKET = warning_kind(
    "guarantee.far_from_market",
    _(
        "%(company)s: its first guarantee on this market is %(amount)s lei, while the usual one is %(known)s lei. "
        "The whole amount will count as cover."
    ),
)
UNUSUALLY_LARGE = warning_kind(
    "guarantee.unusually_large",
    _("%(company)s: %(amount)s lei will count as cover, and a guarantee is rarely above %(known)s lei."),
)
REFERENCE_ELSEWHERE = warning_kind(
    "guarantee.reference_elsewhere",
    _(
        "%(company)s: this bank's letter %(reference)s is already registered for %(other)s. "
        "Its %(amount)s lei would count twice."
    ),
)
ALREADY_EXPIRED = warning_kind(
    "guarantee.already_expired",
    _(
        "%(company)s: the last day, %(day)s, has passed, so these %(amount)s lei give no cover. Check the year."
    ),
)
DAY_FAR_OFF = warning_kind(
    "guarantee.day_far_off",
    _(
        "%(company)s: this change of %(amount)s lei takes effect on %(day)s, %(days)s days from today. Check the date."
    ),
)
LARGE_EXECUTION = warning_kind(
    "guarantee.large_execution",
    _(
        "%(company)s: drawing %(amount)s lei leaves only %(left)s lei of the %(known)s lei that are available."
    ),
)
UNUSUAL_EXECUTION = warning_kind(
    "guarantee.unusual_execution",
    _(
        "%(company)s: %(amount)s lei is far from its earlier executions, of which the nearest was %(known)s lei."
    ),
)
REPEATED_EXECUTION = warning_kind(
    "guarantee.repeated_execution",
    _(
        "%(company)s: %(amount)s lei were already drawn on %(day)s (%(reference)s). "
        "If this is the same execution, the cover would fall twice."
    ),
)
RELEASED_WHILE_NEEDED = warning_kind(
    "guarantee.released_while_needed",
    _("%(company)s: the guarantee was released although that left its cover %(amount)s lei short."),
)


def _raised(kind: WarningKind, guarantee: Guarantee, amount: Decimal, **facts: object) -> RaisedWarning:
    """Every decimal among the facts is an amount in lei."""
    in_lei = {name: round_to(fact, 2) if isinstance(fact, Decimal) else fact for name, fact in facts.items()}
    return kind.raised(size=amount, company=guarantee.company, amount=round_to(Decimal(amount), 2), **in_lei)


def _nearest_if_far(amount: Decimal, known: Sequence[Decimal], today: date) -> Decimal | None:
    """The largest known amount if this one is far above it, or the smallest if this one is far below."""
    known = [figure for figure in known if figure]
    if known and amount > max(known) * thresholds.TIMES_LARGER.on_or_default(today):
        return max(known)
    if known and amount * thresholds.TIMES_SMALLER.on_or_default(today) < min(known):
        return min(known)
    return None


def _first_amount_warnings(guarantee: Guarantee, today: date) -> Iterator[RaisedWarning]:
    """A company's first guarantee on a market is compared with the median there, or else with a ceiling."""
    amounts = (
        Guarantee.objects.filter(market=guarantee.market).order_by("amount").values_list("amount", flat=True)
    )
    if count := amounts.count():
        median = amounts[count // 2]
        if is_far(guarantee.amount, median, thresholds.TIMES_FROM_MARKET.on_or_default(today)):
            yield _raised(FAR_FROM_MARKET, guarantee, guarantee.amount, known=median)
    elif guarantee.amount > (ceiling := thresholds.LARGEST_GUARANTEE.on_or_default(today)):
        yield _raised(UNUSUALLY_LARGE, guarantee, guarantee.amount, known=ceiling)


def _new_amount_warnings(guarantee: Guarantee, today: date) -> Iterator[RaisedWarning]:
    others = Guarantee.objects.filter(company=guarantee.company, market=guarantee.market).exclude(
        pk=guarantee.pk
    )
    known = list(others.values_list("amount", flat=True))
    if not known:
        yield from _first_amount_warnings(guarantee, today)
    elif nearest := _nearest_if_far(guarantee.amount, known, today):
        yield _raised(FAR_FROM_OTHERS, guarantee, guarantee.amount, known=nearest)


def _changed_amount_warnings(
    guarantee: Guarantee, amount: Decimal, earlier: Sequence[Decimal], today: date
) -> Iterator[RaisedWarning]:
    if nearest := _nearest_if_far(amount, earlier, today):
        yield _raised(FAR_FROM_EARLIER, guarantee, amount, known=nearest, difference=abs(amount - nearest))


def _reference_warnings(guarantee: Guarantee) -> Iterator[RaisedWarning]:
    if guarantee.kind == Guarantee.Kind.CASH:
        return
    same_letters = Guarantee.objects.filter(
        reference=guarantee.reference, bank__iexact=guarantee.bank, amount=guarantee.amount
    )
    if other := same_letters.exclude(company=guarantee.company).exclude(pk=guarantee.pk).first():
        yield _raised(
            REFERENCE_ELSEWHERE, guarantee, guarantee.amount, reference=other.reference, other=other.company
        )


def guarantee_warnings(guarantee: Guarantee, today: date) -> Iterator[RaisedWarning]:
    stored = Guarantee.objects.filter(pk=guarantee.pk).first() if guarantee.pk else None
    if stored is None or stored.company_id != guarantee.company_id:
        yield from _new_amount_warnings(guarantee, today)
        yield from _reference_warnings(guarantee)
    else:
        yield from _changed_amount_warnings(guarantee, guarantee.amount, [stored.amount], today)
    is_new_last_day = stored is None or stored.last_day != guarantee.last_day
    if is_new_last_day and guarantee.last_day and guarantee.last_day < today:
        yield _raised(ALREADY_EXPIRED, guarantee, guarantee.amount, day=guarantee.last_day)


def _amendment_warnings(amendment: GuaranteeEvent, today: date) -> Iterator[RaisedWarning]:
    """Making a guarantee whole after an execution is ordinary, so the amount before executions is known too."""
    guarantee = amendment.guarantee
    amendments = [event for event in guarantee.standing_events() if event.kind == _Kind.AMENDMENT]
    earlier = [guarantee.balance_on(amendment.day).amount, guarantee.balance_after(amendments).amount]
    if amendment.amount not in earlier:
        yield from _changed_amount_warnings(guarantee, amendment.amount, earlier, today)


def _execution_warnings(execution: GuaranteeEvent, today: date) -> Iterator[RaisedWarning]:
    """An execution that the portal itself requested was worked out from the invoices, and is not asked about."""
    guarantee = execution.guarantee
    amount = execution.amount
    earlier = GuaranteeEvent.objects.filter(
        guarantee__company=guarantee.company, kind=_Kind.EXECUTION, voided_by=None
    )
    is_requested = Document.objects.filter(company=guarantee.company, number=execution.reference).exists()
    if is_requested and not earlier.filter(reference=execution.reference).exists():
        return
    available = guarantee.available_on(execution.day)
    if amount * 100 > available * thresholds.EXECUTED_SHARE.on_or_default(today):
        yield _raised(LARGE_EXECUTION, guarantee, amount, known=available, left=available - amount)
    if nearest := _nearest_if_far(amount, [event.amount for event in earlier], today):
        yield _raised(UNUSUAL_EXECUTION, guarantee, amount, known=nearest)
    same = earlier.filter(amount=amount).last()
    if same and abs((execution.day - same.day).days) <= thresholds.DAYS_OFF.on_or_default(today):
        yield _raised(REPEATED_EXECUTION, guarantee, amount, day=same.day, reference=same.reference)


def event_warnings(event: GuaranteeEvent) -> list[RaisedWarning]:
    """For an event that is about to be saved."""
    today = local_day(event.recorded_at)
    raised = []
    days = abs((event.day - today).days)
    if days > thresholds.DAYS_OFF.on_or_default(today):
        raised.append(_raised(DAY_FAR_OFF, event.guarantee, event.amount, day=event.day, days=days))
    if event.kind == _Kind.AMENDMENT:
        raised += _amendment_warnings(event, today)
    elif event.kind == _Kind.EXECUTION:
        raised += _execution_warnings(event, today)
    return raised


def released_while_needed(release: GuaranteeEvent, shortfall: Decimal) -> RaisedWarning:
    return _raised(RELEASED_WHILE_NEEDED, release.guarantee, shortfall)

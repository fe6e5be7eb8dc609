"""What removing a parameter's value or a guarantee would do."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Model
from django.utils.translation import gettext_lazy as _

from opcom_portal.administration.guarantees import shortfall
from opcom_portal.market import quarters
from opcom_portal.market.rounding import round_to, truncate_to
from opcom_portal.records.safeguards.warnings import RaisedWarning, warning_kind
from opcom_portal.registry.models import Guarantee, Parameter
from opcom_portal.registry.parameters import DEFINED, TIME_OF_DAY

EARLIER_VALUE_RETURNS = warning_kind(
    "parameter.earlier_value_returns",
    _(
        "“%(name)s” (%(unit)s) would go from %(value)s back to %(earlier)s, for the days from %(since)s on that "
        "have no later value. What was published with %(value)s may need a correction."
    ),
)
LEFT_WITHOUT_VALUE = warning_kind(
    "parameter.left_without_value",
    _(
        "“%(name)s” (%(unit)s) is %(value)s from %(since)s, and has no earlier value to go back to. Whatever "
        "needs it on those days will be refused. To mend a wrong value, edit it instead."
    ),
)
COVER_REMOVED = warning_kind(
    "guarantee.cover_removed",
    _(
        "%(company)s: %(amount)s lei would no longer count as cover on %(market)s, on any day. Delete only a "
        "guarantee that was registered by mistake. If it was given back, record its release instead."
    ),
)
REMOVED_WHILE_NEEDED = warning_kind(
    "guarantee.removed_while_needed",
    _("%(company)s: without this guarantee, its cover would be %(amount)s lei short."),
)


def _value_of(row: Parameter) -> Decimal | date | str | None:
    unit = DEFINED[row.key].unit
    if row.number is None or unit.places == "date":
        return row.day
    return quarters.clock(int(row.number)) if unit is TIME_OF_DAY else truncate_to(row.number, unit.places)


def _parameter_warnings(row: Parameter) -> Iterator[RaisedWarning]:
    definition = DEFINED[row.key]
    value = _value_of(row)
    facts = {"name": definition.label, "unit": definition.unit.label, "value": value, "since": row.since}
    earlier = Parameter.objects.filter(key=row.key, since__lt=row.since).order_by("since").last()
    if earlier is None:
        yield LEFT_WITHOUT_VALUE.raised(size=1, company=None, **facts)
    elif _value_of(earlier) != value:
        yield EARLIER_VALUE_RETURNS.raised(size=1, company=None, earlier=_value_of(earlier), **facts)


def _shortfall_without(guarantee: Guarantee, day: date) -> Decimal:
    """Tries the removal and rolls it back, because only each market knows what cover it needs."""
    with transaction.atomic():
        Guarantee.objects.filter(pk=guarantee.pk).delete()
        lacking = shortfall(guarantee, day)
        transaction.set_rollback(True)
    return lacking


def _guarantee_warnings(guarantee: Guarantee, today: date) -> Iterator[RaisedWarning]:
    company = guarantee.company
    amount = round_to(guarantee.amount, 2)
    yield COVER_REMOVED.raised(size=amount, company=company, amount=amount, market=guarantee.market)
    day = max(today, guarantee.first_day)
    lacking = round_to(_shortfall_without(guarantee, day), 2)
    if lacking > round_to(shortfall(guarantee, day), 2):
        yield REMOVED_WHILE_NEEDED.raised(size=lacking, company=company, amount=lacking)


def warnings_about_removing(record: Model, today: date) -> list[RaisedWarning]:
    """For a stored record that nothing protects from removal."""
    match record:
        case Guarantee():
            return list(_guarantee_warnings(record, today))
        case Parameter() if record.key in DEFINED:
            return list(_parameter_warnings(record))
    return []

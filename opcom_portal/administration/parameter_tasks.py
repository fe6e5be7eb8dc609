"""What is due from staff about parameters: those that have no value on a day, and dates that lapse."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Exists, OuterRef
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from opcom_portal.catalogue import Task
from opcom_portal.market import language
from opcom_portal.records.safeguards.thresholds import SINCE_THE_START
from opcom_portal.registry import parameters
from opcom_portal.registry.models import Parameter, ParameterGap, User
from opcom_portal.registry.parameters import DAYS, DEFINED, OUR_DEFAULT, Definition, ParameterUnset, define

LAPSE_NOTICE = define(
    "reminders.lapse_notice",
    gettext_lazy("Reminders: time before a date parameter lapses"),
    DAYS,
    (SINCE_THE_START, 60, OUR_DEFAULT),
)
_GAP_MEMORY = timedelta(days=7)
"""A gap that nothing has run into for this long no longer matters."""


def _form_address(definition: Definition, since: date) -> str:
    return f"{reverse('admin:registry_parameter_add')}?key={definition.key}&since={since}"


def note_gap(unset: ParameterUnset, today: date) -> None:
    """Remembers it for staff, whose own tasks may never need the parameter on that day."""
    key = unset.definition.key
    if not ParameterGap.objects.filter(key=key, day=unset.day, noticed_on=today).exists():
        ParameterGap.objects.update_or_create(key=key, day=unset.day, defaults={"noticed_on": today})


def task_to_set(definition: Definition, day: date) -> Task:
    title = _("Set the parameter “%(name)s”") % {"name": definition.label}
    detail = _("It has no value on %(day)s.") % {"day": language.day(day)}
    return Task(title, _form_address(definition, day), detail=detail)


def missing(today: date) -> list[Task]:
    """One task for each parameter that has no value today or on a day that was needed, naming the earliest."""
    first_days = dict.fromkeys(parameters.unset(today), today)
    values = Parameter.objects.filter(key=OuterRef("key"), since__lte=OuterRef("day"))
    gaps = ParameterGap.objects.filter(~Exists(values), key__in=DEFINED, noticed_on__gte=today - _GAP_MEMORY)
    for gap in gaps:
        definition = DEFINED[gap.key]
        first_days[definition] = min(gap.day, first_days.get(definition, gap.day))
    return [task_to_set(definition, day) for definition, day in first_days.items()]


def lapsing(user: User, today: date) -> Iterator[Task]:
    """The date parameters whose day is near or past, until staff extend them or confirm that they end."""
    if not user.is_operator:
        return
    notice = timedelta(days=int(LAPSE_NOTICE.on_or_default(today)))
    for definition, last_day in parameters.last_days():
        if last_day - today > notice:
            continue
        if last_day < today:
            title = _("The parameter “%(name)s” lapsed on %(day)s")
        else:
            title = _("The parameter “%(name)s” lapses on %(day)s")
        yield Task(
            title % {"name": definition.label, "day": language.day(last_day)},
            _form_address(definition, last_day + timedelta(days=1)),
            due=last_day,
            detail=_("If the law extends it, enter the new date. If it does end, enter the same date again."),
        )

"""What can happen, and how an audit entry about it is worded.

An entry stores its event's code and its facts as data. Both are put into words for each reader.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Choices
from django.utils import timezone, translation
from django.utils.translation import gettext
from django_stubs_ext import StrOrPromise

from opcom_portal.market import language
from opcom_portal.market.periods import BUCHAREST, Month
from opcom_portal.market.typed_records import Json
from opcom_portal.records.models import AuditEntry


@dataclass(frozen=True)
class Event:
    code: str
    action: StrOrPromise
    labels: Mapping[str, StrOrPromise]
    """The label of each fact that its entries may hold."""


@dataclass(frozen=True)
class Change:
    """A fact that went from one value to another."""

    before: object
    after: object


@dataclass(frozen=True)
class Labelled:
    """A fact that brings its own label, for events whose facts are not known beforehand, such as an edit's."""

    label: object
    value: object


EVENTS: dict[str, Event] = {}


def event(code: str, action: StrOrPromise, /, **labels: StrOrPromise) -> Event:
    """Defines an event. Its code never changes once it is released, while its wording may."""
    if code in EVENTS:
        raise ValueError(f"the audit event {code} is defined twice")
    EVENTS[code] = Event(code, action, labels)
    return EVENTS[code]


def names_of(things: Sequence[object]) -> list[tuple[str, str]]:
    """What each thing is called now, in English and in Romanian."""
    with translation.override("en"):
        english = [str(thing) for thing in things]
    with translation.override("ro"):
        romanian = [str(thing) for thing in things]
    return list(zip(english, romanian, strict=True))


def encode(value: object) -> Any:
    """A fact as JSON. Texts, whole numbers and truth values stay as they are, and the rest say what they are."""
    match value:
        case Choices():
            return {"choice": value.value} | encode(value.label)
        case None | bool() | int() | str():
            return value
        case Decimal():
            return {"number": f"{value:f}"}
        case datetime():
            return {"time": value.isoformat()}
        case date():
            return {"day": value.isoformat()}
        case Month():
            return {"month": str(value)}
        case Change():
            return {"before": encode(value.before), "after": encode(value.after)}
        case Labelled():
            return {"label": encode(value.label), "value": encode(value.value)}
        case list() | tuple():
            return [encode(item) for item in value]
    english, romanian = names_of([value])[0]  # a row, or a lazily translated text
    return {"en": english, "ro": romanian}


def in_words(value: Any) -> str:
    """An encoded fact in the reader's language."""
    match value:
        case None | "":
            return "—"
        case bool():
            return gettext("yes") if value else gettext("no")
        case list():
            return ", ".join(in_words(item) for item in value)
        case {"number": number}:
            return language.number(number, len(number.partition(".")[2]))
        case {"time": moment}:
            return f"{timezone.localtime(datetime.fromisoformat(moment), BUCHAREST):%d.%m.%Y %H:%M}"
        case {"day": day}:
            return language.day(date.fromisoformat(day))
        case {"month": month}:
            return Month.parse(month).label
        case {"before": before, "after": after}:
            return f"{in_words(before)} → {in_words(after)}"
        case {"label": label, "value": inner}:
            return f"{in_words(label)} {in_words(inner)}"
        case {"en": english, "ro": romanian}:
            return str(romanian if language.is_romanian() else english)
    return str(value)


@dataclass(frozen=True)
class Worded:
    """An encoded fact that puts itself into the reader's language when it is printed."""

    fact: Any

    def __str__(self) -> str:
        return in_words(self.fact)


def facts_in_words(happened: Event, data: Json) -> dict[str, str]:
    """Each fact's text under its label, in the reader's language."""
    declared = [name for name in happened.labels if name in data]
    worded = {str(happened.labels[name]): in_words(data[name]) for name in declared}
    for name, fact in data.items():
        if name not in happened.labels:
            is_labelled = isinstance(fact, dict) and "label" in fact
            label = in_words(fact["label"]) if is_labelled else name
            worded[label] = in_words(fact["value"] if is_labelled else fact)
    return worded


def action_of(entry: AuditEntry) -> str:
    return str(EVENTS[entry.code].action) if entry.code in EVENTS else gettext(entry.action)


def subject_of(entry: AuditEntry) -> str:
    return entry.romanian_subject if entry.romanian_subject and language.is_romanian() else entry.subject


def details_of(entry: AuditEntry) -> dict[str, str]:
    """An entry of the first release has only the words of whoever acted."""
    if entry.code in EVENTS:
        return facts_in_words(EVENTS[entry.code], entry.data or {})
    return dict(entry.details)

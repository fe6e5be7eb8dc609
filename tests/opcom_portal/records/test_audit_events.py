from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from opcom_portal.market.periods import Month
from opcom_portal.records import audit_events
from opcom_portal.records.audit_events import Change, Event, Labelled
from opcom_portal.records.models import AuditEntry, Receipt
from opcom_portal.records.operations import audit
from tests.support.market import at

FACTS = {
    "lei": Change(Decimal("1234.50"), None),
    "day": date(2024, 5, 31),
    "reason": "<b>as typed</b>",
    "channel": Receipt.Channel.PAPER,
    "unused": None,
    "when": Labelled(_("period"), [Month(2024, 5), at("2024-05-31 09:30")]),
}


@pytest.fixture
def event(monkeypatch):
    labels = {
        "lei": "lei",
        "day": _("day"),
        "reason": _("reason"),
        "channel": _("channel"),
        "unused": "unused",
    }
    event = Event("test.changed", _("Changed a record"), labels)
    monkeypatch.setitem(audit_events.EVENTS, event.code, event)
    return event


@pytest.mark.parametrize("actors_language", ["en", "ro"])
def test_an_entry_is_worded_for_its_reader_whoever_wrote_it(market, event, client, actors_language):
    with translation.override(actors_language):
        audit.record(event, _("Payment file"), actor=market.clerk, now=at("2024-06-01"), data=FACTS)
    entry = AuditEntry.objects.get(code="test.changed")
    assert entry.data["lei"] == {"before": {"number": "1234.50"}, "after": None}
    assert entry.data["channel"]["choice"] == "paper"
    client.force_login(market.anre)

    def newest_row(language):
        exported = client.get(
            reverse("records:audit"),
            {"export": "csv", "since": "2024-06-01", "until": "2024-06-01"},
            HTTP_ACCEPT_LANGUAGE=language,
        )
        return exported.content.decode().splitlines()[1]

    english, romanian = newest_row("en"), newest_row("ro")
    assert "Changed a record,Payment file" in english
    assert (
        "lei: 1,234.50 → —; day: 31.05.2024; reason: <b>as typed</b>; channel: Paper or fax; "
        "period: May 2024, 31.05.2024 09:30"
    ) in english
    assert "1.234,50 → —" in romanian and "mai 2024" in romanian
    assert not [
        word for word in ("Changed", "Payment file", "Paper", "reason", "period:") if word in romanian
    ]


def test_rewording_an_event_rewords_its_old_entries(market, event, monkeypatch):
    audit.record(event, "A thing", actor=None, now=at("2024-06-01"), data={"day": date(2024, 5, 31)})
    monkeypatch.setitem(audit_events.EVENTS, event.code, Event(event.code, "Edited", {"day": "effective on"}))
    entry = AuditEntry.objects.get(code=event.code)
    assert audit_events.action_of(entry) == "Edited"
    assert audit_events.details_of(entry) == {"effective on": "31.05.2024"}


def test_an_entry_of_the_first_release_is_shown_in_its_own_words(market, client):
    AuditEntry.objects.create(
        at=at("2024-06-01"), action="Published a run", subject="x", details={"motiv": "urgent"}
    )
    client.force_login(market.anre)
    assert "motiv: urgent" in client.get(reverse("records:audit")).text


def test_a_fact_without_a_label_and_a_code_used_twice_are_programming_errors(db, event):
    with pytest.raises(ValueError, match="has no label for amount"):
        audit.record(event, "A thing", actor=None, now=at("2024-06-01"), data={"amount": 1})
    with pytest.raises(ValueError, match="defined twice"):
        audit_events.event("run.published", "Again")

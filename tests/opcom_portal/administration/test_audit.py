"""Changes to the registry are stored as data, and worded in each reader's language."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import translation

from opcom_portal.administration import accounts, editing, guarantees
from opcom_portal.records import audit_events
from opcom_portal.records.models import AuditEntry
from opcom_portal.registry.models import Contact, DayOff, Guarantee, User
from tests.support.market import at


@pytest.fixture
def staff(market):
    return {"actor": market.clerk, "now": at("2023-11-01")}


def latest_entry():
    return AuditEntry.objects.latest("pk")


def read_in(language):
    """The subject and the details of the latest entry."""
    entry = latest_entry()
    with translation.override(language):
        return audit_events.subject_of(entry), audit_events.details_of(entry)


def test_an_edit_made_in_romanian_is_read_in_either_language(market, staff, visit):
    contact = Contact(company=market.companies["hydro"], name="Ana", email="ana@hidro.example")
    editing.save_record(contact, **staff)
    contact.is_active = False
    with translation.override("ro"):
        editing.save_record(contact, **staff)

    entry = latest_entry()
    assert entry.code == "registry.record_changed"
    assert entry.data["is_active"]["value"] == {"before": True, "after": False}
    assert read_in("en") == ("authorised contact: Ana <ana@hidro.example>", {"in force": "yes → no"})
    assert read_in("ro") == ("persoană autorizată: Ana <ana@hidro.example>", {"în vigoare": "da → nu"})
    assert "in force: yes → no" in visit(market.anre).get(reverse("records:audit")).text


def test_a_new_record_lists_only_what_is_filled_in(market, staff):
    deposit = Guarantee(
        company=market.companies["hydro"],
        kind="cash",
        reference="D1",
        amount=Decimal("1500.50"),
        first_day=date(2024, 1, 1),
    )
    editing.save_record(deposit, **staff)
    assert latest_entry().data.keys() == {"company", "market", "kind", "reference", "amount", "first_day"}
    _subject, english = read_in("en")
    _subject, romanian = read_in("ro")
    assert {"Cash deposit", "1,500.50", "01.01.2024"} <= set(english.values())
    assert "1.500,50" in romanian.values()
    assert "Cash deposit" not in romanian.values()


def test_a_removed_record_keeps_its_name_and_what_it_held(staff):
    day_off = editing.save_record(DayOff(day=date(2024, 5, 2), reason="Punte"), **staff)
    editing.delete_record(day_off, **staff)
    assert latest_entry().code == "registry.record_removed"
    assert read_in("en") == ("added non-working day: 02.05.2024", {"day": "02.05.2024", "reason": "Punte"})


def test_an_account_is_audited_with_its_companies_and_without_its_password(market, staff):
    hydro = market.companies["hydro"]
    user = accounts.save_user(User(username="new", password="secret"), [hydro], **staff)
    assert latest_entry().code == "account.opened"
    assert "password" not in latest_entry().data
    assert latest_entry().details["companies"] == hydro.name
    accounts.save_user(user, [], **staff)
    assert read_in("en") == ("new", {"companies": "—"})


def test_an_execution_is_audited_with_its_amount_and_day(staff):
    guarantee = Guarantee.objects.first()
    guarantees.record_event(guarantee, "execution", date(2024, 2, 1), "CE 1", Decimal("1000.00"), **staff)
    assert latest_entry().data == {
        "amount": {"number": "1000.00"},
        "day": {"day": "2024-02-01"},
        "reference": "CE 1",
    }
    _subject, romanian = read_in("ro")
    assert romanian["lei"] == "1.000,00"
